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
        differences = [math.dist(ours, theirs) / math.hypot(*theirs) for ours, theirs in self.pairs]
        return math.nan if any(map(math.isnan, differences)) else max(differences)


@dataclass(frozen=True)
class Result:
    ours: str
    other: str
    ratio: str
    goal: str
    met: bool
    bound: bool = False  # the other side was cut off, so a miss is not certain


def faster(ours: float, theirs: float, times: float, cut_off: bool = False) -> Result:
    ratio, over = theirs / ours, "over " if cut_off else ""
    return Result(duration(ours), over + duration(theirs), f"{over}{ratio:.3g}× faster", f"{times:g}× faster",
                  ratio >= times, cut_off)


def at_most(ours: float, other: float, times: float, show: Callable[[float], str] = duration,
            cut_off: bool = False) -> Result:
    ratio, (over, under) = ours / other, ("over ", "under ") if cut_off else ("", "")
    return Result(show(ours), over + show(other), f"{under}{ratio:.2f}×", f"at most {times:g}×", ratio <= times,
                  cut_off)


def fits(size: float, limit: float, seconds: Optional[float] = None) -> Result:
    ours = megabytes(size) + (f", in {duration(seconds)}" if seconds else "")
    return Result(ours, "", f"{size / limit:.2f}× the target", f"at most {megabytes(limit)}", size <= limit)


@dataclass(frozen=True)
class Line:
    work: str
    against: str
    result: Result
    agreement: Optional[Agreement] = None  # None where the two sides do not compute the same thing

    def verdict(self) -> str:
        if self.agreement and not self.agreement.difference <= self.agreement.tolerance:
            return "answers differ"
        return "met" if self.result.met else "undecided" if self.result.bound else "missed"

    def __str__(self) -> str:
        r = self.result
        difference = f"{self.agreement.difference:.0e}" if self.agreement else ""
        cells = (self.work, self.against, r.ours, r.other, r.ratio, r.goal, difference, self.verdict())
        return "| " + " | ".join(cells) + " |"
