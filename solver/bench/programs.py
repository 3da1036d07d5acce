"""Builds and runs the three programs of the benchmark: sinkscope, the Go half, and the peers."""

import json
import os
import subprocess
import sys
import tempfile
import time
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any, Protocol

from inputs import Inputs

HERE = Path(__file__).resolve().parent
ROOT = HERE.parents[1]

RELEASE = "0f8fb9f"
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


class Programs:
    def __init__(self, folder: Path, python: str, tree: Path = ROOT) -> None:
        """Build the Go programs of tree into folder. The peers will run under python."""
        self.folder, self.python = folder, python
        self.inputs = Inputs(folder, python)
        self.tree = tree
        subprocess.run(["go", "build", "-o", folder, ".", "./solver/bench"], cwd=tree, check=True)

    def sinkscope(self, case: Problem, *arguments: str, runs: int = 1, text: bool = False) -> Process:
        """Return the fastest of some runs of a command. With text it prints its report, and no JSON."""
        return fastest([str(self.folder / "sinkscope"), *arguments, *case.flags()], runs, text)

    def has_flag(self, command: str, flag: str) -> bool:
        asked = subprocess.run([self.folder / "sinkscope", command, flag, "--help"], capture_output=True)
        return asked.returncode == 0

    @cached_property
    def release(self) -> "Programs":
        """Build the released programs when they are first needed."""
        tree = check_out(RELEASE, self.folder / "release")
        return Programs(tree, self.python, tree)

    def relink_bench(self, seed: int) -> None:
        """Link the benchmark program again, with its functions in a random order."""
        command = ["go", "build", f"-ldflags=-randlayout={seed}", "-o", str(self.folder), "./solver/bench"]
        subprocess.run(command, cwd=self.tree, check=True)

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


def fastest(command: list[str], runs: int, text: bool) -> Process:
    return min((measure(command, text) for _ in range(runs)), key=lambda process: process.seconds)


def measure(command: list[str], text: bool) -> Process:
    command = command if text else [*command, "--format=json"]
    # A child inherits this process's peak memory, so that peak is first reset to the memory now in use.
    Path("/proc/self/clear_refs").write_text("5")
    with tempfile.TemporaryFile() as notices:
        start = time.perf_counter()
        with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=notices) as child:
            assert child.stdout is not None
            output = child.stdout.read()
            _, status, usage = os.wait4(child.pid, 0)
            seconds = time.perf_counter() - start
            child.returncode = os.waitstatus_to_exitcode(status)
        # A run that ends at its cap has still done the work, and so has advice on a loop that misses its tolerance.
        if child.returncode != 0 and not (child.returncode == NOT_CONVERGED and command[1] in ("run", "advise")):
            notices.seek(0)
            sys.stderr.buffer.write(notices.read())
            raise subprocess.CalledProcessError(child.returncode, command)
    peak = usage.ru_maxrss * 1024  # Linux counts in KiB
    return Process(None if text else json.loads(output), seconds, peak)
