"""Builds and runs the three programs of the benchmark: sinkscope, the Go half, and the peers."""

import json
import os
import subprocess
import time
from dataclasses import dataclass
from pathlib import Path
from typing import Any

HERE = Path(__file__).resolve().parent
ROOT = HERE.parents[1]

# These would hold OpenBLAS to an older kernel, or a peer to fewer cores.
PEER_RESTRICTIONS = {"OPENBLAS_CORETYPE", "OPENBLAS_L2_SIZE", "OPENBLAS_NUM_THREADS", "OMP_NUM_THREADS"}


@dataclass(frozen=True)
class Case:
    """The paper's problem at one size and ε."""

    n: int
    m: int
    eps: float = 1e-2

    def flags(self) -> list[str]:
        return [f"--n={self.n}", f"--m={self.m}", f"--eps={self.eps}"]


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
        subprocess.run(["go", "build", "-o", folder, ".", "./solver/bench"], cwd=tree, check=True)

    def sinkscope(self, case: Case, *arguments: str, runs: int = 1) -> Process:
        """Return the fastest of some runs of a command."""
        command = [str(self.folder / "sinkscope"), *arguments, *case.flags(), "--format=json"]
        return min((measure(command) for _ in range(runs)), key=lambda process: process.seconds)

    def bench(self, case: Case, *job: str, k: int = 0) -> Any:
        return json.loads(subprocess.check_output([str(self.folder / "bench"), *case.flags(), f"--k={k}", *job]))

    def peer(self, case: Case, job: str, k: int = 0) -> Any:
        """Run a job of peers.py on the very points that sinkscope draws."""
        request = json.dumps({**self.bench(case, "points"), "eps": case.eps, "k": k, "job": job})
        env = {name: value for name, value in os.environ.items() if name not in PEER_RESTRICTIONS}
        return json.loads(subprocess.check_output([self.python, HERE / "peers.py"], input=request, env=env, text=True))


def measure(command: list[str]) -> Process:
    start = time.perf_counter()
    with subprocess.Popen(command, stdout=subprocess.PIPE) as child:
        assert child.stdout is not None
        output = child.stdout.read()
        _, status, usage = os.wait4(child.pid, 0)
        seconds = time.perf_counter() - start
        child.returncode = os.waitstatus_to_exitcode(status)
    if child.returncode != 0:
        raise subprocess.CalledProcessError(child.returncode, command)
    return Process(json.loads(output), seconds, usage.ru_maxrss * 1024)  # Linux counts in KiB
