"""Runs the code that `advise` prints in PyTorch and POT, and measures the error that it promised.

Usage: python3 solver/bench/advice.py PATH_TO_SINKSCOPE [WORD]

With WORD, it runs only the layers whose description has that word.
"""
import sys
import tempfile
from typing import Any

import numpy as np
import ot
import torch

from advice_layer import Data, Layer, Pasted, eps_of

GUMBEL, SUPERGLUE = "--like gumbel --iters 5", "--like superglue --iters 5"
FORBIDDEN = -np.inf

LAYERS = [
    Layer((8, 6, 6), GUMBEL, sums="columns", mask=FORBIDDEN),
    Layer((2, 16, 4, 4), GUMBEL, sums="columns", mask=-1e9, batch_weights=True),
    Layer((32, 8, 8), GUMBEL, deviation=8, sums="columns"),
    Layer((20, 5, 9), GUMBEL, sums="columns", loss="log-cotangent", mask=FORBIDDEN),
    Layer((3, 60, 4), "--like sinkformer --iters 2", sums="rows"),
    Layer((60, 4), "--iters 2", weights="random"),
    Layer((7, 5), "--iters 3", mask=FORBIDDEN),
    Layer((7, 5), "--iters 3 --order cols-rows", loss="log-cotangent"),
    Layer((7, 5), "--iters 3 --order cols-rows --omega 1.2 --omega-after 2", mask=FORBIDDEN),
    Layer((7, 5), "--iters 3 --mass n --omega 1.2 --omega-after 0", sums="rows", mask=FORBIDDEN),
    Layer((6, 6), "--iters 3 --mass n --omega 1.2 --omega-after 0", sums="rows"),
    Layer((7, 5), "--iters 3 --backprop 0"),
    Layer((7, 5), "--iters 2", unbalanced=True, mask=FORBIDDEN),
    Layer((4, 5, 7), "--iters 2", unbalanced=True, weights="zeros", loss="log-cotangent"),
    Layer((20, 7, 5), "--iters 3", weights="zeros", mask=FORBIDDEN),
    Layer((4, 7, 5), "--iters 3 --mass 1 --like swav", weights="zeros"),
    Layer((40, 6), "--like swav", sums="rows"),
    Layer((40, 6), "--like swav", sums="rows", deviation=30),
    Layer((4, 9, 12), SUPERGLUE, dustbin=True, loss="log-cotangent"),
    Layer((7, 5), "--iters 3 --method envelope", loss="kl", mask=FORBIDDEN),
    Layer((6, 7, 5), "--iters 2", loss="ot", batch_weights=True, weights="zeros"),
    Layer((7, 5), "--like pot --iters 3", mask=FORBIDDEN),
    Layer((2, 3, 7, 5), "--like pot --iters 3", weights="random", batch_weights=True),
    Layer((4, 7, 5), "--like pot --iters 3", loss="log-cotangent"),
    Layer((4, 7, 5), "--like pot --iters 2", loss="ot", batch_weights=True),
    Layer((2, 400, 390), GUMBEL, sums="columns", deviation=6, mask=FORBIDDEN),
    Layer((390, 400), "--iters 3", deviation=6, weights="zeros", loss="log-cotangent"),
    Layer((8, 6, 6), GUMBEL + " --dtype float32", sums="columns", mask=FORBIDDEN),
    Layer((8, 6, 6), GUMBEL + " --dtype float32 --domain exp", sums="columns", mask=FORBIDDEN),
    Layer((4, 7, 5), "--iters 3 --dtype float32 --domain exp", weights="zeros", loss="log-cotangent"),
    Layer((4, 7, 5), "--iters 3 --dtype float32", weights="zeros"),
    Layer((8, 7, 7), GUMBEL, sums="columns", padding=FORBIDDEN),
    Layer((20, 6, 9), GUMBEL, sums="columns", padding=-1e9, batch_weights=True),
    Layer((20, 9, 6), "--like sinkformer", sums="rows", padding=-1e4, loss="log-cotangent"),
    Layer((5, 8, 9), "--iters 3", padding=FORBIDDEN, loss="ot", batch_weights=True),
    Layer((5, 8, 9), "--iters 3", padding=FORBIDDEN, weights="random"),
    Layer((5, 8, 9), "--iters 3 --mass n --omega 1.2 --omega-after 0", sums="rows", padding=FORBIDDEN),
    Layer((5, 8, 9), "--iters 3", padding=FORBIDDEN, unbalanced=True),
    Layer((5, 30, 6), "--like swav", sums="rows", padding=FORBIDDEN),
    Layer((4, 9, 12), SUPERGLUE, dustbin=True, padding=FORBIDDEN, loss="log-cotangent"),
    Layer((20, 9, 7), SUPERGLUE, dustbin=True, padding=-1e9),
    Layer((40, 6), "--like swav", sums="rows", loss="none"),
    Layer((20, 7, 7), GUMBEL, sums="columns", loss="none", padding=FORBIDDEN),
    Layer((3, 7, 5), "--like pot --iters 3", loss="none"),
]


def exact_result(data: Data, eps: float) -> np.ndarray:
    """Returns the converged gradient from sinkscope, or the converged plan from a long loop of our own."""
    if data.layer.loss != "none":
        gradient = data.ask("grad", "--eps", str(eps), "--method", "limit", "--dtype", "float64")["gradient"]
        return np.reshape(gradient, data.layer.shape)
    plan = np.exp(data.scores / eps)
    for _ in range(20000):
        plan *= data.row_sums[..., None] / (plan.sum(-1, keepdims=True) + 1e-300)
        plan *= data.column_sums[..., None, :] / (plan.sum(-2, keepdims=True) + 1e-300)
    return plan


def allowed_difference(option: dict[str, Any], layer: Layer, dtype: torch.dtype) -> float:
    """Returns how far a measured error may be from the promised one, because of rounding or an iterative solve."""
    if dtype == torch.float32 or "--dtype" in layer.flags or "Conjugate" in option["code"]:
        return 1e-4
    return 1e-9


def check(data: Data) -> tuple[int, int]:
    """Runs each option and each recommendation in both dtypes. Returns the counts of runs and of failures."""
    runs = failures = 0
    exact: dict[float, np.ndarray] = {}
    for listed in data.ask("advise")["options"]:
        for option in (listed, listed.get("recommended")):
            if option is None or option["code"] is None or listed["predicted"]:
                continue
            if "ot.solve" in option["code"] and not hasattr(ot, "solve"):
                print(f"{data.layer}: POT {ot.__version__} has no ot.solve, so its code was not run")
                continue
            eps, promised = eps_of(option), option["plan_error" if data.layer.loss == "none" else "gradient_error"]
            if eps not in exact:
                exact[eps] = exact_result(data, eps)
            for dtype in (torch.float32, torch.float64):
                result = Pasted(option["code"], data, dtype, eps).result()
                error = np.linalg.norm(result - exact[eps]) / np.linalg.norm(exact[eps])
                runs += 1
                if not abs(error - promised) < allowed_difference(option, data.layer, dtype):
                    failures += 1
                    print(f"{data.layer}: {listed['change']} in {dtype} promised {promised:.9f}, gave {error:.9f}")
    return runs, failures


def main(program: str, word: str = "") -> bool:
    with tempfile.TemporaryDirectory() as folder:
        counts = [check(Data(layer, program, folder)) for layer in LAYERS if word in str(layer)]
    runs, failures = np.sum(counts, axis=0)
    print(f"{runs - failures} of {runs} runs on {len(counts)} layers gave the promised error.")
    return bool(failures == 0)


if __name__ == "__main__":
    sys.exit(not main(*sys.argv[1:]))
