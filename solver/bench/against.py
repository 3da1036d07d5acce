"""Times each row in two builds of sinkscope. The builds take turns, so that both meet the same load."""

import math
import time
from collections import defaultdict
from dataclasses import replace
from pathlib import Path
from typing import Any, Callable, Optional, Sequence, TypeVar

from answers import agreement
from commands import Work, hard_work, learning_work
from programs import Case, Problem, Process, Programs, check_out
from rows import ROWS, batch_layers
from table import Agreement, Line, at_most, duration, megabytes

T = TypeVar("T")

ROUNDS, ALLOWED_RATIO = 5, 1.05
# A command is repeated until this many seconds have passed, but no more often than MOST_ROUNDS.
SECONDS_FOR_A_COMMAND, MOST_ROUNDS = 12, 100
# On a virtual machine, the build that runs first also pays for the host to map its memory. One round would be unfair.
FEWEST_ROUNDS = 2

HEADER = """\
| Work | Problem | This tree | Other | Ratio | Answers differ by | Verdict |
|---|---|--:|--:|--:|--:|---|"""


class Comparison(Programs):
    """Prints a line for each time and peak memory that a row asks for. It runs no peer."""

    def __init__(self, folder: Path, python: str, other: str) -> None:
        """Build this tree and the other, which is a checkout's folder or a commit."""
        super().__init__(folder, python)
        tree, self.met = Path(other), True
        (folder / "other").mkdir()
        if not tree.is_dir():
            tree = check_out(other, folder / "other")
        self.ours, self.other = Programs(folder, python), Programs(folder / "other", python, tree)

    def report(self, names: list[str]) -> bool:
        batches = [Work(layer, "grad", saves=True) for layer in batch_layers(self.inputs)]
        commands = {"batches": batches, **hard_work(self.inputs), **learning_work(self.inputs)}
        print(HEADER, flush=True)
        for name in names:
            if name in ROWS:
                list(ROWS[name](self))
            for work in commands.get(name, []):
                self.compare(work)
        return self.met

    def compare(self, work: Work) -> None:
        """Time a command in both builds, and check that their answers agree."""
        turns = self.repeat(work.problem, work.measure)
        ours, other = turns[0]
        if not all(self.other.has_flag(work.name, flag) for flag in work.release_flags):
            ours = work.measure(self.ours, *work.release_flags)
        self.show_processes(work.command, work.problem, turns, agreement(work.name, ours.output, other.output))

    def by_turns(self, job: Callable[[Programs], T], rounds: int) -> list[tuple[T, T]]:
        return [(job(self.ours), job(self.other)) for _ in range(rounds)]

    def repeat(self, case: Problem, job: Callable[[Programs], Process]) -> list[tuple[Process, Process]]:
        case.flags()  # This writes the problem's files, which must not count against the time allowed.
        deadline = time.monotonic() + SECONDS_FOR_A_COMMAND
        turns = self.by_turns(job, 1)
        while len(turns) < FEWEST_ROUNDS or len(turns) < MOST_ROUNDS and time.monotonic() < deadline:
            turns += self.by_turns(lambda build: replace(job(build), output=None), 1)  # One answer is enough to keep.
        return turns

    def show(self, work: str, case: Problem, pairs: Sequence[Sequence[float]], unit: Callable[[float], str],
             answers: Optional[Agreement] = None) -> None:
        r = at_most(min(ours for ours, _ in pairs), min(other for _, other in pairs), ALLOWED_RATIO, unit)
        verdict = Line(work, "", r, answers).verdict()
        self.met &= verdict == "met"
        print(f"| {work} | {case} | {r.ours} | {r.other} | {r.ratio} | {answers or ''} | {verdict} |", flush=True)

    def show_processes(self, command: str, case: Problem, turns: list[tuple[Process, Process]],
                       answers: Optional[Agreement] = None) -> None:
        self.show(f"`{command}`", case, [(a.seconds, b.seconds) for a, b in turns], duration, answers)
        self.show(f"`{command}`, peak memory", case, [(a.peak_bytes, b.peak_bytes) for a, b in turns], megabytes)

    def sinkscope(self, case: Problem, *arguments: str, runs: int = 1, text: bool = False) -> Process:
        turns = self.repeat(case, lambda build: build.sinkscope(case, *arguments, text=text))
        self.show_processes(" ".join(arguments), case, turns)
        return turns[0][0]

    def bench(self, case: Case, *job: str, k: int = 0) -> Any:
        # The addresses of the functions alone can change a small step's time by half.
        # So each round links both builds in another order.
        pairs = []
        for seed in range(1, ROUNDS + 1 if job[0] == "time" else 2):
            self.by_turns(lambda b: b.relink_bench(seed), 1)
            pairs += self.by_turns(lambda b: b.bench(case, *job, k=k), 1)
        for work in job[1:]:
            self.show(work, case, [(a[work], b[work]) for a, b in pairs], duration)
        return pairs[0][0]

    def peer(self, case: Case, job: str, k: int = 0) -> Any:
        return defaultdict(list, seconds=math.nan)
