"""Times each row in two builds of sinkscope. The builds take turns, so that both meet the same load."""

import math
import time
from collections import defaultdict
from pathlib import Path
from typing import Any, Callable, Sequence

from inputs import Layer, Logits, Squares
from programs import Case, Problem, Process, Programs, check_out
from rows import ROWS
from table import at_most, duration, megabytes

ROUNDS, ALLOWED_RATIO = 5, 1.05
# A command is repeated until this many seconds have passed, but no more often than MOST_ROUNDS.
SECONDS_FOR_A_COMMAND, MOST_ROUNDS = 12, 100


def commands(folder: Path) -> dict[str, list[tuple[Problem, str]]]:
    """Return the problems and commands that the rows on batches and hard problems time."""
    save = f"--out={folder / 'gradient.npy'} --force"
    return {
        "batches": [(Layer(folder, 16_384, 4), f"grad {save}"), (Layer(folder, 256, 64), f"grad {save}")],
        "permutation": [(Squares(folder, 2000, 1e-5), "grad"), (Logits(folder, 1500), f"grad --wrt=cost {save}")],
        "run_1000": [(Case(1000, 1000, 1e-4), "run")],
        "run_2000": [(Case(2000, 2000, 1e-4), "run")],
        "sweep": [(Case(2000, 2000), "sweep")],
        "cold": [(Case(2000, 2000, 1e-6), "grad")],
        "clouds": [(Case(20_000, 20_000, 1e-4), "grad"), (Squares(folder, 100_000, 1e-4), "grad")],
        "unstored": [(Case(60_000, 60_000, 0.05), "grad")],
        "start": [(Case(1000, 1000), "grad")],
        "advise": [(Case(1000, 1000), "advise")],
    }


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
            if name in ROWS:
                list(ROWS[name](self))
            for problem, command in commands(self.folder).get(name, []):
                self.sinkscope(problem, *command.split(), text=True)
        return self.met

    def by_turns(self, job: Callable[[Programs], Any], rounds: int) -> list[tuple[Any, Any]]:
        return [(job(self.builds[0]), job(self.builds[1])) for _ in range(rounds)]

    def show(self, work: str, case: Problem, pairs: Sequence[Sequence[float]], unit: Callable[[float], str]) -> None:
        r = at_most(min(ours for ours, _ in pairs), min(other for _, other in pairs), ALLOWED_RATIO, unit)
        self.met &= r.met
        print(f"| {work} | {case} | {r.ours} | {r.other} | {r.ratio} |", flush=True)

    def sinkscope(self, case: Problem, *arguments: str, runs: int = 1, text: bool = False) -> Process:
        case.flags()  # This writes the problem's files, which must not count against the time allowed.
        deadline = time.monotonic() + SECONDS_FOR_A_COMMAND
        pairs: list[tuple[Process, Process]] = []
        while len(pairs) < MOST_ROUNDS and time.monotonic() < deadline:
            pairs += self.by_turns(lambda b: b.sinkscope(case, *arguments, text=text), 1)
        work = " ".join(word for word in arguments if not word.startswith(("--out", "--force")))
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
