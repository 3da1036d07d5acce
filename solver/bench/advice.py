"""Pastes the code that `advise` prints into PyTorch and POT, and measures the error that it promised.

Usage: python3 solver/bench/advice.py PATH_TO_SINKSCOPE
"""
import json
import subprocess
import sys
import tempfile
from typing import Any

import numpy as np
import ot
import torch

CASES = [
    ((8, 6, 6), "--like gumbel --iters 5"),
    ((7, 5), "--iters 3"),
    ((7, 5), "--iters 3 --order rows-cols-rows"),
    ((7, 5), "--iters 3 --order cols-rows --omega 1.2 --omega-after 2"),
    ((7, 5), "--iters 2 --rho 20"),
    ((7, 5), "--like pot --iters 3"),
    ((7, 5), "--iters 3 --mass 4 --omega 1.2 --omega-after 0"),
    ((7, 5), "--iters 3 --loss kl --method envelope"),
]


def gradient(code: str, scores: np.ndarray, weights: np.ndarray, flags: str, eps: float) -> np.ndarray:
    """Runs the code with the names that its lead sentence defines, and returns the gradient of <W, P>."""
    leaf = torch.tensor(scores, requires_grad=True)
    n, m = scores.shape[-2:]
    a, b = torch.full((n,), 1 / n, dtype=leaf.dtype), torch.full((m,), 1 / m, dtype=leaf.dtype)
    logits = leaf / eps + (torch.outer(a, b).log() if "--rho" in flags else 0)
    names: dict[str, Any] = {"torch": torch, "ot": ot, "L": logits, "C": -leaf, "a": a, "b": b, "eps": eps}
    total = 4 if "--mass" in flags and "Z = L" in code else 1  # that form takes the sums themselves
    names.update(log_a=(total * a).log(), log_b=(total * b).log(), rho1=20, rho2=20)
    exec(code, names)
    if "--loss" not in flags:
        (names["P"] * torch.tensor(weights)).sum().backward()
    elif "backward" not in code:  # kl, less a constant
        plan = names["P"][leaf.isfinite()]
        (eps * plan * (plan.log() - 1 - (leaf / eps)[leaf.isfinite()] - np.log(1 / (n * m)))).sum().backward()
    assert leaf.grad is not None
    return leaf.grad.numpy()


def check(program: str, folder: str, shape: tuple[int, ...], flags: str) -> bool:
    random = np.random.default_rng(0)
    scores, weights = 4 * random.normal(size=shape), random.normal(size=shape)
    scores[..., 1, 2] = -np.inf
    np.save(f"{folder}/s.npy", scores)
    np.save(f"{folder}/w.npy", weights)

    def ask(command: str, *more: str) -> Any:
        loss = [] if "--loss" in flags else ["--cotangent", f"{folder}/w.npy"]
        words = [command, "--scores", f"{folder}/s.npy", *loss, *flags.split(), *more]
        return json.loads(subprocess.run([program, *words, "--format", "json"], capture_output=True).stdout)

    agree = True
    for option in ask("advise")["options"]:
        if option["code"] is None:
            continue
        eps = float(option["flags"][option["flags"].index("--eps") + 1]) if option["change"] == "eps" else 1.0
        exact = np.array(ask("grad", "--eps", str(eps), "--method", "limit")["gradient"])
        error = np.linalg.norm(gradient(option["code"], scores, weights, flags, eps) - exact) / np.linalg.norm(exact)
        agree = agree and bool(abs(error - option["gradient_error"]) < 1e-9)
        print(f"{flags:58} {option['change']:9} promised {option['gradient_error']:.9f}, measured {error:.9f}")
    return agree


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        sys.exit(not all([check(sys.argv[1], scratch, shape, flags) for shape, flags in CASES]))
