"""Measures our side of each row in two builds, by turns, so that both meet the same load."""

import math
from collections import defaultdict
from pathlib import Path
from typing import Any, Callable, Sequence

from programs import Case, Problem, Process, Programs, check_out
from rows import ROWS
from table import at_most, duration, megabytes

ROUNDS, ALLOWED_RATIO = 5, 1.05


class Comparison(Programs):
    """Prints a line for each time and peak memory that a row asks for. It runs no peer."""

    def __init__(self, folder: Path, other: str) -> None:
        """Build this tree and the other, which is a checkout's folder or a commit."""
        super().__init__(folder, "")
        tree, self.met = Path(other), True
        (folder / "other").mkdir()
        if not tree.is_dir():
            tree = check_out(other, folder / "other")
        self.builds = (Programs(folder, ""), Programs(folder / "other", "", tree))

    def report(self, names: list[str]) -> bool:
        print("| Work | Problem | This tree | Other | Ratio |", "|---|---|--:|--:|--:|", sep="\n", flush=True)
        for name in names:
            list(ROWS[name](self))
        return self.met

    def by_turns(self, job: Callable[[Programs], Any], rounds: int) -> list[tuple[Any, Any]]:
        return [(job(self.builds[0]), job(self.builds[1])) for _ in range(rounds)]

    def show(self, work: str, case: Case, pairs: Sequence[Sequence[float]], unit: Callable[[float], str]) -> None:
        r = at_most(min(ours for ours, _ in pairs), min(other for _, other in pairs), ALLOWED_RATIO, unit)
        self.met &= r.met
        print(f"| {work} | {case.n} × {case.m}, ε = {case.eps:g} | {r.ours} | {r.other} | {r.ratio} |", flush=True)

    def sinkscope(self, case: Problem, *arguments: str, runs: int = 1, text: bool = False) -> Process:
        assert isinstance(case, Case)
        pairs = self.by_turns(lambda b: b.sinkscope(case, *arguments, text=text), ROUNDS * runs)
        work = " ".join(arguments)
        self.show(f"`{work}`", case, [(a.seconds, b.seconds) for a, b in pairs], duration)
        self.show(f"`{work}`, peak memory", case, [(a.peak_bytes, b.peak_bytes) for a, b in pairs], megabytes)
        return pairs[0][0]

    def bench(self, case: Case, *job: str, k: int = 0) -> Any:
        pairs = self.by_turns(lambda b: b.bench(case, *job, k=k), ROUNDS if job[0] == "time" else 1)
        for work in job[1:]:
            self.show(work, case, [(a[work], b[work]) for a, b in pairs], duration)
        return pairs[0][0]

    def peer(self, case: Case, job: str, k: int = 0) -> Any:
        return defaultdict(list, seconds=math.nan)
