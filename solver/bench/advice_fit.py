"""Fits the prices of the cost model in solver/advice/timing.go to the times of the printed code in PyTorch.

Usage: python3 solver/bench/advice_fit.py PATH_TO_SINKSCOPE > prices.go
Then run gofmt on that file, and move it to solver/advice/timing_prices.go. advice_times.py judges the result,
on other shapes than these.
"""
import math
import re
import sys
import tempfile
from collections import defaultdict
from dataclasses import replace
from typing import Any

import numpy as np
import scipy.optimize
import torch

from advice_layer import Data, Layer, Pasted, eps_of

SHAPES = [
    (5, 5), (12, 30), (6, 700), (1500, 6), (300, 12), (48, 48), (150, 100), (300, 300), (450, 700), (3, 10, 10),
    (8, 20, 20), (6, 90, 90), (24, 6, 6), (48, 12, 12), (40, 24, 24), (20, 56, 56), (300, 8, 8), (200, 18, 10),
    (1000, 5, 5), (6000, 3, 3), (3000, 6, 6), (12, 5, 200), (4, 200, 200),
]
GUMBEL = "--like gumbel --iters 10"
CACHE_BYTES = 8e6


def layers() -> list[Layer]:
    """Returns Gumbel's layer on each shape, and two other kinds of layer in turn."""
    kinds: list[dict[str, Any]] = [
        dict(flags=GUMBEL, sums="columns", padding=-np.inf),
        dict(flags="--like superglue --iters 10", dustbin=True, loss="log-cotangent"),
        dict(flags="--like swav", sums="rows", loss="none"),
        dict(flags="--iters 5", loss="ot", weights="random"),
        dict(flags="--like pot --iters 5"),
        dict(flags="--iters 5", unbalanced=True),
        dict(flags="--like swav", sums="rows"),
        dict(flags=GUMBEL, sums="columns", loss="none"),
        dict(flags="--iters 5 --dtype float32 --domain exp"),
    ]
    chosen = []
    for i, shape in enumerate(SHAPES):
        deviation = 2.5 if math.prod(shape[:-2]) > 100 else 4 + i % 3
        chosen.append(Layer(shape, GUMBEL, deviation, sums="columns"))
        for kind in (kinds[2 * i % len(kinds)], kinds[(2 * i + 1) % len(kinds)]):
            if "pot" not in kind["flags"] or math.prod(shape[:-2]) < 50:
                chosen.append(Layer(shape, deviation=deviation, **kind))
    return chosen


def half_step_pieces(code: str, layer: Layer) -> dict[str, float]:
    """Counts the operations of one half step, as addHalfSteps does."""
    weighted, relaxed = "log_r" in code, "over-relax" in code
    if "log_softmax" in code:
        main = "logSoftmaxItemsLast" if "movedim" in code else "logSoftmax"
        return {main: 1, "matrixSum": weighted, "matrixLerp": relaxed}
    if "kernel" in code or "ot." in code:
        return {"matVec": 1, "vectorOperation": 1 + 3 * relaxed + layer.unbalanced}
    if "x, y =" in code:
        return {"logSumExp": 1, "vectorOperation": 1 + 3 * relaxed + layer.unbalanced}
    return {"divide" if "P = P / " in code else "logSumExp": 1, "vectorOperation": weighted + relaxed}


def terms(layer: Layer, option: dict[str, Any]) -> dict[str, float]:
    """Returns what multiplies each constant in the time of an option's code, as costOf does."""
    code, iterations = option["code"], option["iterations"]
    n, m = (size + layer.dustbin for size in layer.shape[-2:])
    items, calls = math.prod(layer.shape[:-2]), 1
    if "ot." in code:
        items, calls = 1, items
    entries, lines = items * n * m, items * (n + m)
    total: dict[str, float] = defaultdict(float)

    def add(piece: str, count: float, lines: float = lines) -> None:
        for name, size in (("overhead", 1), ("perEntry", entries), ("perLine", lines)):
            total[f"{piece}.{name}"] += calls * count * size

    half_steps = 2 * iterations + ("--like" not in layer.flags)
    taped = 0 if "no_grad" in code or layer.loss == "none" else half_steps
    truncated = "--backprop" in option["flags"]
    if truncated:
        taped = min(taped, 2 * int(option["flags"][option["flags"].index("--backprop") + 1]))
    for piece, count in half_step_pieces(code, layer).items():
        add(f"{piece}.untaped", count * (half_steps - taped))
        add(f"{piece}.taped", count * taped)
    if "log_0" in code and "log_1" not in code:
        add("underflow.untaped", half_steps - taped)
        add("underflow.taped", taped)
    add("potChecks", half_steps * ("ot." in code))
    add("once.untaped" if layer.loss == "none" or "in place of loss" in code else "once.taped", 1)
    add("rearrange", "contiguous" in code)
    add("mask", "log_0" in code)
    add("reattach", truncated)

    short, long = min(n, m), max(n, m)
    has_solve = "ImplicitGradient" in code and layer.loss != "none"
    add("solve", has_solve, items * short)
    if has_solve and "Conjugate" in code:
        total["conjugateGradients"] = entries * math.sqrt(iterations)
    elif has_solve:
        total["perMultiplication"] = items * short * short * (long + short / 3)
    kept = 3 * entries + taped * lines if taped and re.search(r"kernel|ot\.", code) else (taped + 1) * entries
    total["perUncachedByte"] = 0 if layer.loss == "none" else max(0, 4 * calls * kept - CACHE_BYTES)
    return total


def fit(rows: list[dict[str, float]], seconds: list[float]) -> dict[str, float]:
    """Returns the prices, in nanoseconds and none negative, that give the least relative errors."""
    names = sorted({name for row in rows for name in row})
    shares = np.array([[row.get(name, 0) / (1e9 * time) for name in names] for row, time in zip(rows, seconds)])
    scales = np.linalg.norm(shares, axis=0) + 1e-300
    weights = np.ones(len(rows))
    for _ in range(10):  # These weights make an estimate of half as bad as one of double.
        prices = scipy.optimize.nnls(weights[:, None] * shares / scales, weights)[0] / scales
        weights = 1 / np.sqrt(shares @ prices)
    within = np.mean(np.abs(np.log(shares @ prices)) < np.log(1.5))
    print(f"{within:.0%} of {len(rows)} times are fitted within 1.5×.", file=sys.stderr)
    return dict(zip(names, prices))


def go_source(prices: dict[str, float]) -> str:
    def literal(prefix: str) -> str:
        if prefix in prices:
            return f"{prices[prefix]:.3g}"
        if f"{prefix}.taped.overhead" in prices:
            return f"tapePrices{{\nuntaped: {literal(prefix + '.untaped')},\ntaped: {literal(prefix + '.taped')},\n}}"
        fields = (f"{name}: {prices[f'{prefix}.{name}']:.3g}" for name in ("overhead", "perEntry", "perLine"))
        return f"price{{{', '.join(fields)}}}"

    pieces = sorted({name.split(".")[0] for name in prices})
    return "\n".join([
        "// Code generated by solver/bench/advice_fit.py. DO NOT EDIT.\n\npackage advice\n",
        f"// prices was fitted to the times of PyTorch {torch.__version__[:4]} on a CPU.\nvar prices = priceList{{",
        *(f"{piece}: {literal(piece)}," for piece in pieces), "}",
    ])


def runnable_options(data: Data) -> list[dict[str, Any]]:
    """Returns the options that have code, and that are short enough to time."""
    most_work = 1e8
    return [option for option in data.ask("advise")["options"]
            if option["code"] and "ot.solve" not in option["code"]
            and option["iterations"] * (data.scores.size + 1e5) < most_work]


def measure(data: Data, options: list[dict[str, Any]]) -> list[tuple[dict[str, float], float]]:
    """Returns the terms and the seconds of each option. It also times each loop without its backward pass."""
    without_loss = Data(replace(data.layer, loss="none"), data.program, str(data.folder), "float32")
    runs = [(data, option) for option in options]
    if data.layer.loss != "none":
        runs += [(without_loss, option) for option in options if ".backward()" not in option["code"]]
    return [(terms(run.layer, option), Pasted(option["code"], run, torch.float32, eps_of(option)).seconds(0.05))
            for run, option in runs]


def main(program: str) -> None:
    measured = []
    with tempfile.TemporaryDirectory() as folder:
        for layer in layers():
            data = Data(layer, program, folder, "float32")
            measured += measure(data, runnable_options(data))
    print(go_source(fit([row for row, _ in measured], [seconds for _, seconds in measured])))


if __name__ == "__main__":
    main(sys.argv[1])
