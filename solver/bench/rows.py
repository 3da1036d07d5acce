"""What the benchmark measures: one function for each group of lines in its table."""

import math
from typing import Callable, Iterator

from inputs import Inputs, Layer, read_npy
from programs import Case, Programs
from table import Agreement, Line, at_most, faster, fits, megabytes

Lines = Iterator[Line]

COMPARED_AT = 20  # an iterate that is still far from the limit
RUNS = 5  # of a quick command, for its best time

SAME_ARITHMETIC = 1e-9  # the tolerance where both sides do the same steps
POT_STOPS_EARLY = 1e-4  # and where POT stops at its default residual, short of the limit


def step(run: Programs) -> Lines:
    """a step with its derivative, against NumPy"""
    for case, times in ((Case(100, 50), 3), (Case(1000, 1000), 2), (Case(4000, 4000), 2)):
        ours, theirs = run.bench(case, "answer", k=COMPARED_AT), run.peer(case, "step", k=COMPARED_AT)
        yield Line(
            f"A step with its derivative, {case.n} × {case.m}", "The same recursion in NumPy",
            faster(run.bench(case, "time", "step")["step"], theirs["seconds"], times),
            Agreement(SAME_ARITHMETIC, (ours["plan"], theirs["plan"]), (ours["dplan"], theirs["dplan"])))


def read(run: Programs) -> Lines:
    """a step, against reading its bytes"""
    seconds = run.bench(Case(4000, 4000), "time", "step", "read")
    yield Line("A step with its derivative, 4000 × 4000", "A vectorised read of the same bytes",
               at_most(seconds["step"], seconds["read"], 1.5))


def errors(run: Programs) -> Lines:
    """a step with both error norms, against one without"""
    case = Case(1000, 1000)
    seconds, norms = run.bench(case, "time", "tracked", "step"), run.bench(case, "errors", k=COMPARED_AT)
    yield Line("A step with both error norms, 1000²", "A step without them",
               at_most(seconds["tracked"], seconds["step"], 2),
               Agreement(SAME_ARITHMETIC, *(([a], [b]) for a, b in zip(norms["fused"], norms["whole"]))))


def pot(run: Programs) -> Lines:
    """grad, against POT's plan"""
    case = Case(2000, 2000, 1e-3)
    ours, theirs = run.sinkscope(case, "grad", runs=RUNS), run.peer(case, "sinkhorn")
    yield Line("`grad`, whole process, 2000², ε = 1e-3", "POT's `ot.sinkhorn`, plan only",
               faster(ours.seconds, theirs["seconds"], 15),
               Agreement(POT_STOPS_EARLY, ([ours.output["value"]], [theirs["value"]])))


def torch(run: Programs) -> Lines:
    """grad, against backpropagation through POT"""
    case = Case(1000, 1000)
    ours, theirs = run.sinkscope(case, "grad", runs=RUNS), run.peer(case, "backpropagation")
    yield Line("`grad`, whole process, 1000², ε = 1e-2", "POT with PyTorch backpropagation",
               faster(ours.seconds, theirs["seconds"], 30),
               Agreement(POT_STOPS_EARLY, *(([ours.output[key]], [theirs[key]]) for key in ("value", "gradient"))))


def spectrum(run: Programs) -> Lines:
    """the memory of spectrum --top 5"""
    top, small = 5, Case(2000, 2000)
    command = ("spectrum", f"--top={top}")
    ours, theirs = run.sinkscope(small, *command).output, run.peer(small, "eigenvalues")
    yield Line("`spectrum --top 5`, 10,000², peak memory", "Answer: NumPy's SVD, at 2000²",
               fits(run.sinkscope(Case(10_000, 10_000), *command).peak_bytes, 2.6e9),
               Agreement(1e-7, (ours["eigenvalues"], theirs["eigenvalues"][:top])))


def unrolled(run: Programs) -> Lines:
    """the memory of backpropagation through 5000 steps"""
    case, steps = Case(1000, 1000, 1e-3), 5000
    ours = run.sinkscope(case, "grad", "--method=unrolled", f"--iters={steps}", "--wrt=source")
    pairs = zip(ours.output["gradient"], run.bench(case, "points")["source"])
    along_dilation = math.fsum(g * x for gradient, point in pairs for g, x in zip(gradient, point))
    yield Line("`grad --method unrolled --iters 5000 --wrt source`, 1000², ε = 1e-3, peak memory",
               "Answer: forward mode in NumPy", fits(ours.peak_bytes, 150e6),
               Agreement(SAME_ARITHMETIC, ([along_dilation], [run.peer(case, "dilation", k=steps)["derivative"]])))


def scaling(run: Programs) -> Lines:
    """ten times the entries, at sizes that are both past the caches"""
    cases, against, about_ten = (Case(10_000, 10_000), Case(3162, 3162)), "3162², a tenth of the entries", 15
    large_step, small_step = (run.bench(case, "time", "step")["step"] for case in cases)
    yield Line("A step with its derivative, 10,000²", against, at_most(large_step, small_step, about_ten))
    large, small = (run.sinkscope(case, "grad", runs=2) for case in cases)
    yield Line("`grad`, whole process, 10,000²", against, at_most(large.seconds, small.seconds, about_ten))
    yield Line("`grad`, 10,000², peak memory", against,
               at_most(large.peak_bytes, small.peak_bytes, about_ten, megabytes))


def subnormals(run: Programs) -> Lines:
    """a step at ε = 1e-4, where most of the kernel underflows"""
    small, usual = (run.bench(Case(1000, 1000, eps), "time", "step")["step"] for eps in (1e-4, 1e-2))
    yield Line("A step with its derivative, 1000², ε = 1e-4", "The same at ε = 1e-2", at_most(small, usual, 1.25))


def batch_layers(inputs: Inputs) -> list[Layer]:
    return [Layer(inputs, (16_384, 4, 4)), Layer(inputs, (256, 64, 64))]


def batches(run: Programs) -> Lines:
    """grad on a layer's batch with the exact gradient too, against backpropagation alone"""
    for layer, times in zip(batch_layers(run.inputs), (1, 2)):
        out, theirs = run.folder / "gradient.npy", run.folder / "peer.npy"
        ours = run.sinkscope(layer, "grad", f"--out={out}", "--force", runs=RUNS, text=True)
        seconds = run.ask_peer({"job": "gumbel", **layer.files, "out": str(theirs)})["seconds"]
        yield Line(f"`grad`, whole process, {layer}",
                   "PyTorch's float64 backpropagation", faster(ours.seconds, seconds, times),
                   Agreement(SAME_ARITHMETIC, (read_npy(out), read_npy(theirs))))


ROWS: dict[str, Callable[[Programs], Lines]] = {
    row.__name__: row for row in (step, read, errors, pot, torch, spectrum, unrolled, scaling, subnormals)
}
