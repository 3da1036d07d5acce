"""The rows that time whole commands: on hard problems, and on the inputs of machine learning."""

from dataclasses import dataclass, replace
from typing import Callable, Iterator, Optional

from answers import agreement
from inputs import Embeddings, Inputs, Layer, Logits, Squares, read_npy
from programs import Case, Problem, Process, Programs
from table import Agreement, Line, alone, at_most, faster, fits, megabytes, share

Lines = Iterator[Line]

ROUNDS = 3  # Beside the release, each build runs this often, by turns, and its best time counts.
SAME_PRODUCT = 1e-12  # The Go half checks X Yᵀ w against X (Yᵀ w), and reports the relative error.
# In low precision, the release updates the potentials where --like gumbel normalises in place, so they round apart.
RELEASE_FORM = ("--form=potentials",)


@dataclass(frozen=True)
class Work:
    """A command on a problem, with its targets."""

    problem: Problem
    command: str
    times: Optional[float] = None  # It must be this many times as fast as the release.
    max_bytes: Optional[float] = None
    saves: bool = False  # The answer is an array, which the command saves instead of printing it.
    release_flags: tuple[str, ...] = ()  # These flags make the command compute what the release computes.

    def measure(self, run: Programs, *flags: str) -> Process:
        if not self.saves:
            return run.sinkscope(self.problem, *self.command.split(), *flags)
        out = run.folder / "gradient.npy"
        process = run.sinkscope(self.problem, *self.command.split(), *flags, f"--out={out}", "--force", text=True)
        return replace(process, output=read_npy(out))

    @property
    def name(self) -> str:
        return self.command.split()[0]

    def __str__(self) -> str:
        return f"`{self.command}`, {self.problem}"


def hard_work(inputs: Inputs) -> dict[str, list[Work]]:
    """Return the rows on small ε, plans near a permutation and large clouds."""
    return {
        "permutation": [
            Work(Squares(inputs, 2000, 1e-5), "grad"),
            Work(Logits(inputs, 1500), "grad --wrt=cost", saves=True),
        ],
        "run_1000": [Work(Case(1000, 1000, 1e-4), "run")],
        "run_2000": [Work(Case(2000, 2000, 1e-4), "run")],
        "sweep": [Work(Case(2000, 2000), "sweep")],
        "cold": [Work(Case(2000, 2000, 1e-6), "grad")],
        "clouds": [
            Work(Case(20_000, 20_000, 1e-4), "grad", max_bytes=800e6),
            Work(Squares(inputs, 100_000, 1e-4), "grad", max_bytes=4e9),
        ],
        "unstored": [Work(Case(60_000, 60_000, 0.05), "grad", max_bytes=500e6)],
        "start": [Work(Case(1000, 1000), "grad")],
        "advise": [Work(Case(1000, 1000), "advise")],
    }


def learning_work(inputs: Inputs) -> dict[str, list[Work]]:
    """Return the rows on embeddings and on the batches of real layers, whose targets are set against the release."""
    gumbel = Layer(inputs, (65_536, 4, 4), "float32")
    superglue = Layer(inputs, (4, 1024, 1024), "float32", "superglue", deviation=2)
    swav = Layer(inputs, (4096, 3000), "float32", "swav", deviation=0.1)  # SwAV's scores are cosines.
    clouds = Case(20_000, 20_000, 1e-4)
    return {
        "embeddings": [
            Work(Embeddings(inputs, 4000, 512, 20), "grad --wrt=source", times=5, saves=True),
            Work(Embeddings(inputs, 1000, 512, 10, "float32"), "advise --iters=20", times=6),
        ],
        "gumbel": [Work(gumbel, "advise", times=5, max_bytes=250e6, release_flags=RELEASE_FORM)],
        "superglue": [Work(superglue, "advise", times=3, max_bytes=600e6)],
        "swav": [Work(swav, "advise", times=3, max_bytes=800e6)],
        "bfloat16": [Work(gumbel, "grad --dtype=bfloat16", times=5, saves=True, release_flags=RELEASE_FORM)],
        "solve": [Work(clouds, "solve", times=1.8)],
        "top": [Work(clouds, "spectrum --top=5", times=2)],
    }


def lines_of(run: Programs, work: Work) -> Lines:
    """Measure one command, beside the release if it has a target for speed."""
    ours = work.measure(run)
    if work.times:
        theirs = work.measure(run.release)
        for _ in range(ROUNDS - 1):
            ours = replace(ours, seconds=min(ours.seconds, work.measure(run).seconds))
            theirs = replace(theirs, seconds=min(theirs.seconds, work.measure(run.release).seconds))
        answer = work.measure(run, *work.release_flags) if work.release_flags else ours
        yield Line(str(work), "The release", faster(ours.seconds, theirs.seconds, work.times),
                   agreement(work.name, answer.output, theirs.output))
    else:
        yield Line(str(work), "", alone(ours.seconds, ours.peak_bytes))
    if work.max_bytes:
        yield Line(f"{work}, peak memory", "", fits(ours.peak_bytes, work.max_bytes))


def growth(run: Programs) -> Lines:
    """advise at ten times the items"""
    items = 16_384
    few, many = (Work(Layer(run.inputs, (size, 4, 4), "float32"), "advise") for size in (items, 10 * items))
    small, large, against = few.measure(run), many.measure(run), f"{items:,} items"
    yield Line(str(many), against, at_most(large.seconds, small.seconds, 10))
    yield Line(f"{many}, peak memory", against, at_most(large.peak_bytes, small.peak_bytes, 10, megabytes))


def product(run: Programs) -> Lines:
    """the matrix product, as a share of the speed of OpenBLAS"""
    n, dimensions = 4000, 512
    ours = run.bench(Case(n, n), f"--d={dimensions}", "product")
    theirs = run.ask_peer({"job": "product", "n": n, "dimensions": dimensions})
    yield Line(f"X Yᵀ, {n:,}² points in {dimensions} dimensions, at {ours['gflops']:.0f} Gflop/s", theirs["blas"],
               share(ours["seconds"], theirs["seconds"]), Agreement(SAME_PRODUCT, ([1 + ours["error"]], [1])))


OTHER_LEARNING_ROWS: dict[str, Callable[[Programs], Lines]] = {row.__name__: row for row in (growth, product)}
