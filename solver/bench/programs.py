"""Builds and runs the three programs of the benchmark: sinkscope, the Go half, and the peers."""

import json
import math
import os
import signal
import subprocess
import sys
import threading
import time
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Optional, Protocol

HERE = Path(__file__).resolve().parent
ROOT = HERE.parents[1]

RELEASE = "9890d61"
NOT_CONVERGED = 3  # an exit status

# These would hold OpenBLAS to an older kernel, or a peer to fewer cores.
PEER_RESTRICTIONS = {"OPENBLAS_CORETYPE", "OPENBLAS_L2_SIZE", "OPENBLAS_NUM_THREADS", "OMP_NUM_THREADS"}


class Problem(Protocol):
    def flags(self) -> list[str]: ...


@dataclass(frozen=True)
class Case:
    """The paper's problem at one size and ε."""

    n: int
    m: int
    eps: float = 1e-2

    def flags(self) -> list[str]:
        return [f"--n={self.n}", f"--m={self.m}", f"--eps={self.eps}"]

    def __str__(self) -> str:
        return f"{self.n} × {self.m}, ε = {self.eps:g}"


@dataclass(frozen=True)
class Process:
    """One whole run of sinkscope."""

    output: Any
    seconds: float
    peak_bytes: int
    cut_off: bool = False  # The process was killed, so it has no output and its seconds are a lower bound.


class Programs:
    # The release may run for `patience` seconds, or longer if that is needed to show that a target is met.
    # It is always killed after `limit` seconds.
    patience, limit = 100.0, math.inf

    def __init__(self, folder: Path, python: str, tree: Path = ROOT) -> None:
        """Build the Go programs of tree into folder. The peers will run under python."""
        self.folder, self.python = folder, python
        subprocess.run(["go", "build", "-o", folder, ".", "./solver/bench"], cwd=tree, check=True)

    def sinkscope(self, case: Problem, *arguments: str, runs: int = 1, text: bool = False) -> Process:
        """Return the fastest of some runs of a command. With text it prints its report, and no JSON."""
        return fastest([str(self.folder / "sinkscope"), *arguments, *case.flags()], runs, text)

    def release(self, case: Problem, *arguments: str, runs: int = 1, text: bool = False,
                needed: Optional[float] = None) -> Process:
        """Do the same with the released program. Given the seconds that a target needs of it, it may be cut off."""
        tree = self.folder / "release"
        if not tree.exists():
            subprocess.run(["go", "build", "-o", "sinkscope", "."], cwd=check_out(RELEASE, tree), check=True)
        most = None if needed is None else min(max(needed, self.patience), self.limit)
        return fastest([str(tree / "sinkscope"), *arguments, *case.flags()], runs, text, most)

    def bench(self, case: Case, *job: str, k: int = 0) -> Any:
        return json.loads(subprocess.check_output([str(self.folder / "bench"), *case.flags(), f"--k={k}", *job]))

    def peer(self, case: Case, job: str, k: int = 0) -> Any:
        """Run a job of peers.py on the very points that sinkscope draws."""
        return self.ask_peer({**self.bench(case, "points"), "eps": case.eps, "k": k, "job": job})

    def ask_peer(self, request: dict[str, Any]) -> Any:
        env = {name: value for name, value in os.environ.items() if name not in PEER_RESTRICTIONS}
        command = [self.python, str(HERE / "peers.py")]
        return json.loads(subprocess.check_output(command, input=json.dumps(request), env=env, text=True))


def check_out(commit: str, tree: Path) -> Path:
    tree.mkdir(exist_ok=True)
    archive = subprocess.check_output(["git", "archive", commit], cwd=ROOT)
    subprocess.run(["tar", "-x", "-C", tree], input=archive, check=True)
    return tree


def fastest(command: list[str], runs: int, text: bool, most: Optional[float] = None) -> Process:
    return min((measure(command, text, most) for _ in range(runs)), key=lambda process: process.seconds)


def measure(command: list[str], text: bool, most: Optional[float]) -> Process:
    command = command if text else [*command, "--format=json"]
    cut_off, start = threading.Event(), time.perf_counter()
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.PIPE) as child:
        def cut() -> None:
            cut_off.set()
            os.kill(child.pid, signal.SIGKILL)

        timer = threading.Timer(most or 0, cut)
        if most is not None:
            timer.start()
        assert child.stdout is not None and child.stderr is not None
        output, notices = child.stdout.read(), child.stderr.read()  # the notices are a few lines, and fill no pipe
        timer.cancel()
        _, status, usage = os.wait4(child.pid, 0)
        seconds = time.perf_counter() - start
        child.returncode = os.waitstatus_to_exitcode(status)
    # A run that ends at its cap on iterations has still done the work.
    if not cut_off.is_set() and child.returncode != 0 and not (child.returncode == NOT_CONVERGED and "run" in command):
        sys.stderr.buffer.write(notices)
        raise subprocess.CalledProcessError(child.returncode, command)
    peak = usage.ru_maxrss * 1024  # Linux counts in KiB
    return Process(None if text or cut_off.is_set() else json.loads(output), seconds, peak, cut_off.is_set())
