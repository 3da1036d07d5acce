"""The lines of the benchmark's Markdown table, and their verdicts."""

import math
from dataclasses import dataclass
from typing import Callable, Optional, Sequence

HEADER = """\
| Work | Against | sinkscope | Other | Ratio | Target | Answers differ by | Verdict |
|---|---|--:|--:|--:|---|--:|---|"""


def duration(seconds: float) -> str:
    for unit, size in (("µs", 1e-6), ("ms", 1e-3)):
        if seconds < 999.5 * size:
            return f"{seconds / size:.3g} {unit}"
    return f"{seconds:.3g} s"


def megabytes(size: float) -> str:
    return f"{size / 1e6:,.0f} MB"


class Agreement:
    """How far our answer is from another, relative to the other's norm."""

    def __init__(self, tolerance: float, *pairs: tuple[Sequence[float], Sequence[float]]) -> None:
        self.tolerance, self.pairs = tolerance, pairs

    @property
    def difference(self) -> float:
        differences = [relative_distance(ours, theirs) for ours, theirs in self.pairs]
        return math.nan if any(map(math.isnan, differences)) else max(differences, default=math.nan)

    def __str__(self) -> str:
        return f"{self.difference:.0e}"


def relative_distance(ours: Sequence[float], theirs: Sequence[float]) -> float:
    if len(ours) != len(theirs):
        return math.nan
    return math.dist(ours, theirs) / (math.hypot(*theirs) or 1)


@dataclass(frozen=True)
class Result:
    ours: str
    other: str = ""
    ratio: str = ""
    goal: str = ""
    met: bool = True


def faster(ours: float, theirs: float, times: float) -> Result:
    ratio = theirs / ours
    return Result(duration(ours), duration(theirs), f"{ratio:.3g}× faster", f"{times:g}× faster", ratio >= times)


def at_most(ours: float, other: float, times: float, show: Callable[[float], str] = duration) -> Result:
    ratio = ours / other
    return Result(show(ours), show(other), f"{ratio:.2f}×", f"at most {times:g}×", ratio <= times)


def share(ours: float, theirs: float) -> Result:
    return Result(duration(ours), duration(theirs), f"{theirs / ours:.0%} of its speed")


def alone(seconds: float, size: float) -> Result:
    return Result(f"{duration(seconds)}, {megabytes(size)}")


def fits(size: float, limit: float) -> Result:
    return Result(megabytes(size), "", f"{size / limit:.2f}× the target", f"at most {megabytes(limit)}", size <= limit)


@dataclass(frozen=True)
class Line:
    work: str
    against: str
    result: Result
    agreement: Optional[Agreement] = None  # None where the two sides do not compute the same thing

    def verdict(self) -> str:
        if self.agreement and not self.agreement.difference <= self.agreement.tolerance:
            return "answers differ"
        if not self.result.goal:
            return ""
        return "met" if self.result.met else "missed"

    def __str__(self) -> str:
        r = self.result
        cells = (self.work, self.against, r.ours, r.other, r.ratio, r.goal, str(self.agreement or ""), self.verdict())
        return "| " + " | ".join(cells) + " |"
