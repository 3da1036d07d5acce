"""The rows on hard problems: small ε, plans near a permutation and large clouds, against the release."""

from statistics import median
from typing import Any, Callable, Iterator, Optional

from inputs import Logits, Squares, read_npy
from programs import Case, Process, Programs
from table import Agreement, Line, at_most, faster, fits

Lines = Iterator[Line]

SAME_LIMIT = 1e-7  # each side finds it by its own steps, and a small gap magnifies their rounding
SAME_COUNTS = 1e-4  # a tolerance near the rounding floor is crossed a step or two apart, even by two vector kernels
RELEASE = "The release"
MARGIN = 1.05  # the release runs this much longer than a target needs, before it is cut off


def same(tolerance: float, ours: Any, theirs: Any, *keys: str) -> Agreement:
    return Agreement(tolerance, *(([ours[key]], [theirs[key]]) for key in keys))


def same_gradient(ours: Process, theirs: Process) -> Optional[Agreement]:
    return None if theirs.cut_off else same(SAME_LIMIT, ours.output, theirs.output, "value", "gradient")


def outruns(run: Programs, work: str, case: Case, command: str, times: float,
            agree: Callable[[Process, Process], Optional[Agreement]] = same_gradient) -> tuple[Line, Process, Process]:
    ours = run.sinkscope(case, command)
    theirs = run.release(case, command, needed=MARGIN * times * ours.seconds)
    line = Line(work, RELEASE, faster(ours.seconds, theirs.seconds, times, theirs.cut_off), agree(ours, theirs))
    return line, ours, theirs


def permutation(run: Programs) -> Lines:
    """grad on plans near a permutation, past the size at which the release stalls"""
    smaller, against = Squares(run.folder, 1200, 1e-5), "The release at 1200² points; answers at "
    theirs = run.release(smaller, "grad")
    yield Line("`grad`, 2000² points in a square, ε = 1e-5", against + "1200²",
               at_most(run.sinkscope(Squares(run.folder, 2000, 1e-5), "grad", runs=3).seconds, theirs.seconds, 1),
               same_gradient(run.sinkscope(smaller, "grad"), theirs))

    def in_cost(program: Callable[..., Process], n: int) -> tuple[float, Any]:
        out = run.folder / "gradient.npy"
        seconds = program(Logits(run.folder, n), "grad", "--wrt=cost", f"--out={out}", "--force", text=True).seconds
        return seconds, read_npy(out)

    yield Line("`grad --wrt cost`, 1500² logits of deviation 30, ε = 1", against + "800²",
               at_most(in_cost(run.sinkscope, 1500)[0], theirs.seconds, 2),
               Agreement(SAME_LIMIT, (in_cost(run.sinkscope, 800)[1], in_cost(run.release, 800)[1])))


def run_1000(run: Programs) -> Lines:
    """run at ε = 1e-4, with the same counts"""
    def counts(ours: Process, theirs: Process) -> Optional[Agreement]:
        if theirs.cut_off:
            return None
        key = "iterations_to_tol"
        return same(SAME_COUNTS, ours.output[key], theirs.output[key], "plan", "derivative")

    yield outruns(run, "`run`, 1000², ε = 1e-4", Case(1000, 1000, 1e-4), "run", 5, agree=counts)[0]


def run_2000(run: Programs) -> Lines:
    """the same at 2000², which is the longest row"""
    case, early = Case(2000, 2000, 1e-4), ("run", "--iters=500")
    ours, theirs = run.sinkscope(case, *early).output, run.release(case, *early).output
    agreement = same(SAME_LIMIT, ours, theirs, "spectral_gap", "plan_error", "derivative_error")
    yield outruns(run, "`run`, 2000², ε = 1e-4; answers at k = 500", case, "run", 10, agree=lambda *_: agreement)[0]


def sweep(run: Programs) -> Lines:
    """sweep, with the same counts"""
    def counts(ours: Process, theirs: Process) -> Optional[Agreement]:
        def of(process: Process) -> list[float]:
            return [at[f"{part}_iterations"] for at in process.output["points"] for part in ("plan", "derivative")]

        return None if theirs.cut_off else Agreement(SAME_COUNTS, (of(ours), of(theirs)))

    yield outruns(run, "`sweep`, 2000²", Case(2000, 2000), "sweep", 3, agree=counts)[0]


def cold(run: Programs) -> Lines:
    """grad at ε = 1e-6"""
    yield outruns(run, "`grad`, 2000², ε = 1e-6", Case(2000, 2000, 1e-6), "grad", 5)[0]


def clouds(run: Programs) -> Lines:
    """grad on 20,000 and 100,000 points a side"""
    work = "`grad`, 20,000², ε = 1e-4"
    line, ours, theirs = outruns(run, work, Case(20_000, 20_000, 1e-4), "grad", 5)
    yield line
    yield Line(work + ", peak memory", "", fits(ours.peak_bytes, 800e6))

    work, smaller = "`grad`, 100,000² points in a square, ε = 1e-4", Squares(run.folder, 4000, 2.5e-3)
    ours = run.sinkscope(Squares(run.folder, 100_000, 1e-4), "grad")
    yield Line(work, "The release at 20,000² above; answers at 4000², ε = 2.5e-3",
               at_most(ours.seconds, theirs.seconds, 4, cut_off=theirs.cut_off),
               same_gradient(run.sinkscope(smaller, "grad"), run.release(smaller, "grad")))
    yield Line(work + ", peak memory", "", fits(ours.peak_bytes, 4e9))


def unstored(run: Programs) -> Lines:
    """grad where nothing is sparse, and the kernel does not fit"""
    smaller, ours = Case(3000, 3000, 0.05), run.sinkscope(Case(60_000, 60_000, 0.05), "grad")
    recomputed, stored = run.bench(smaller, "unstored"), run.release(smaller, "grad").output
    yield Line("`grad`, 60,000², ε = 0.05, peak memory", "Answer: unstored against the release, at 3000²",
               fits(ours.peak_bytes, 500e6, ours.seconds),
               same(SAME_LIMIT, recomputed, stored, "value", "gradient"))


def start(run: Programs) -> Lines:
    """a quick grad, where start-up counts"""
    case, rounds = Case(1000, 1000), 100  # by turns, since the machine's speed drifts by more than the margin
    turns = [(run.sinkscope(case, "grad"), run.release(case, "grad")) for _ in range(rounds)]
    ours, theirs = (median(process.seconds for process in side) for side in zip(*turns))
    yield Line(f"`grad`, 1000², median of {rounds}", RELEASE, faster(ours, theirs, 1.5), same_gradient(*turns[0]))


def advise(run: Programs) -> Lines:
    """advise, against the release's run"""
    case = Case(1000, 1000)
    ours, theirs = run.sinkscope(case, "advise", runs=2), run.release(case, "run", runs=2)
    yield Line("`advise`, 1000²", "The release's `run`", at_most(ours.seconds, theirs.seconds, 15))


HARD_ROWS: dict[str, Callable[[Programs], Lines]] = {
    row.__name__: row for row in (permutation, run_1000, run_2000, sweep, cold, clouds, unstored, start, advise)
}
