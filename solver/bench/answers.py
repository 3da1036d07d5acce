"""What two builds of sinkscope must agree on, for each command."""

from array import array
from typing import Any, Callable, Sequence

from table import Agreement

Numbers = Sequence[float]

SAME_LIMIT = 1e-7  # Each build finds the limit by its own steps, and a small gap magnifies their rounding.
SAME_COUNTS = 1e-4  # A tolerance near the rounding floor is crossed a step or two apart, even by two vector kernels.
SAME_ADVICE = 1e-3  # The errors that advise measures include the rounding of the loop's dtype.
NO_ERROR = 1e-9  # Smaller errors are mostly rounding, so they all count as equal.


def grad(report: Any) -> dict[str, Numbers]:
    if isinstance(report, array):
        return {"gradient": report}
    return {key: [report[key]] for key in ("value", "gradient")}


def run(report: Any) -> dict[str, Numbers]:
    counts = report["iterations_to_tol"]
    numbers = {**{part: counts[part] for part in ("plan", "derivative")}, "gap": report["spectral_gap"]}
    return {key: [number] for key, number in numbers.items() if number is not None}


def sweep(report: Any) -> dict[str, Numbers]:
    return {key: [point[key] for point in report["points"]] for key in ("plan_iterations", "derivative_iterations")}


def solve(report: Any) -> dict[str, Numbers]:
    pairs = report["heaviest"] + report["most_sensitive"]
    columns: dict[str, Numbers] = {key: [pair[key] for pair in pairs] for key in ("source", "target", "plan", "dplan")}
    return {"cost": [report["cost"]], "f": report["f"], **columns}


def spectrum(report: Any) -> dict[str, Numbers]:
    return {"gaps": [1 - value for value in report["eigenvalues"]]}


def advise(report: Any) -> dict[str, Numbers]:
    """Return the errors of the current loop, and the least count of iterations for each kind of change."""
    now = report["now"] or {}  # With no iteration count, advise reports no present setting.
    numbers = {key: max(now[key], NO_ERROR) for key in ("plan_error", "gradient_error") if now.get(key) is not None}
    if now:
        numbers["iterations"] = now["iterations"]
    for option in report["options"]:
        change = option["change"]
        numbers[change] = min(option["iterations"], numbers.get(change, option["iterations"]))
    return {key: [number] for key, number in numbers.items() if number is not None}


READERS: dict[str, tuple[Callable[[Any], dict[str, Numbers]], float]] = {
    "grad": (grad, SAME_LIMIT),
    "run": (run, SAME_COUNTS),
    "sweep": (sweep, SAME_COUNTS),
    "solve": (solve, SAME_LIMIT),
    "spectrum": (spectrum, SAME_LIMIT),
    "advise": (advise, SAME_ADVICE),
}


def agreement(command: str, ours: Any, theirs: Any) -> Agreement:
    """Compare the numbers that both outputs of a command have. Two builds need not offer the same kinds of advice."""
    read, tolerance = READERS[command]
    our_numbers, their_numbers = read(ours), read(theirs)
    return Agreement(tolerance, *((our_numbers[key], their_numbers[key]) for key in our_numbers.keys() & their_numbers))
