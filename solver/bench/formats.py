"""Compares `sinkscope grad --dtype` with the same loop in PyTorch, on seeded problems of many kinds.

    python3 solver/bench/formats.py [--problems 320] [--seed 0]

The error of a gradient is its distance from the float64 gradient of the same K steps. The script fails unless the
verdict on NaN agrees in nine problems of ten, and the two errors are within a factor of 10 in every finite gradient
that is an array. That in ε is one number, whose error can be near zero by chance, so it is only counted.
"""

import argparse
import itertools
import json
import math
import subprocess
import sys
import tempfile
from pathlib import Path
from typing import Any, Optional

import numpy as np
import torch

ROOT = Path(__file__).resolve().parents[2]
ORDERS = ("cols-rows-cols", "cols-rows", "rows-cols", "rows-cols-rows")
KINDS = ("cost", "points", "scores", "mask", "dustbin", "unbalanced", "relaxed", "eps")
FACTOR, AGREEMENT = 10, 0.9

Flags = dict[str, Any]  # those of grad; an array stands for a file


def draw(kind: str, random: np.random.Generator) -> Flags:
    """Return a problem whose ε ranges from easy to far past what the exp domain can hold."""
    n, m = (int(size) for size in random.integers(4, 65, 2))
    flags: Flags = {"order": random.choice(ORDERS), "iters": random.choice([3, 10, 20, 50, 100])}
    if kind in ("scores", "mask", "dustbin"):
        scores = random.normal(size=(n, m))
        if kind == "mask":
            scores[random.random((n, m)) < 0.15 * (min(n, m) > 12)] = -np.inf
        flags.update(scores=scores, eps=10 ** random.uniform(-2, 0.3), wrt="scores")
        if kind == "dustbin":
            return flags | {"dustbin": 1.0, "log-cotangent": -1.0 * (random.random((n + 1, m + 1)) < 0.1)}
        return flags | {"cotangent": random.normal(size=(n, m)), "mass": random.choice([1, n])}
    angles = random.uniform(0, 2 * np.pi, m)
    source, target = random.random((n, 2)), 0.5 + np.stack([np.cos(angles), np.sin(angles)], 1) * random.uniform(0.3, 1)
    a, b = random.uniform(0.2, 1, n), random.uniform(0.2, 1, m)
    flags.update(a=a / a.sum(), b=b / b.sum(), eps=10 ** random.uniform(-3, -0.5), wrt="cost")
    if kind == "points":
        return flags | {"source": source, "target": target, "wrt": "source"}
    extra: dict[str, Flags] = {"unbalanced": {"rho": 0.5}, "relaxed": {"omega": 1.25}, "eps": {"wrt": "eps"}}
    return flags | {"cost": ((source[:, None] - target[None]) ** 2).sum(-1)} | extra.get(kind, {})


def plan_of(logits: Any, a: Any, b: Any, tau: Any, flags: Flags, domain: str) -> tuple[Any, Any]:
    """Return P and log P after the loop, written as its users write it."""
    steps = flags["order"].split("-")
    weights, omega, kernel = (a, b), flags.get("omega", 1), logits.exp()
    p = [torch.zeros_like(w) if domain == "log" else torch.ones_like(w) for w in weights]
    for half in range(2 * flags["iters"] + len(steps) - 2):
        side = (half + (steps[0] == "cols")) % 2
        relax = omega != 1 and half >= 2
        if domain == "log":
            new = weights[side].log() - (logits + p[1 - side].unsqueeze(side)).logsumexp(1 - side)
            new = new if tau is None else tau * new
            p[side] = (1 - omega) * p[side] + omega * new if relax else new
        else:
            new = weights[side] / ((kernel.T if side else kernel) @ p[1 - side])
            new = new if tau is None else new**tau
            p[side] = p[side] ** (1 - omega) * new**omega if relax else new
    if domain == "log":
        log_plan = p[0][:, None] + logits + p[1]
        return log_plan.exp(), log_plan
    plan = p[0][:, None] * kernel * p[1]
    return plan, None


def in_pytorch(flags: Flags, dtype: str, domain: str) -> Optional[Any]:
    """Return the gradient, or None if it or the loss is not finite."""
    def tensor(value: Any) -> Any:
        return torch.tensor(value, dtype=torch.float64).to(getattr(torch, dtype))

    t = {name: tensor(value) for name, value in flags.items() if isinstance(value, (np.ndarray, float))}
    theta, mass = t[flags["wrt"]].requires_grad_(), int(flags.get("mass", 1))
    if "source" in t:
        cost = ((t["source"][:, None] - t["target"][None]) ** 2).sum(-1)
    else:
        cost = t["cost"] if "cost" in t else -t["scores"]
    n, m = cost.shape
    a, b = t.get("a", tensor([1 / n] * n)), t.get("b", tensor([1 / m] * m))
    if "dustbin" in t:
        cost, mass = torch.nn.functional.pad(cost, (0, 1, 0, 1), value=-flags["dustbin"]), n + m
        a, b = tensor(np.array([1] * n + [m]) / mass), tensor(np.array([1] * m + [n]) / mass)
    logits, tau = -cost / t["eps"], None
    if "rho" in t:
        logits, tau = logits + a.log()[:, None] + b.log(), t["rho"] / (t["rho"] + t["eps"])
    plan, log_plan = plan_of(logits, a, b, tau, flags, domain)
    if "log-cotangent" in t:
        used = t["log-cotangent"] != 0
        logs = plan[used].log() if log_plan is None else log_plan[used]
        loss = (t["log-cotangent"][used] * (logs + math.log(mass))).sum()
    else:
        loss = (t.get("cotangent", cost) * (plan * mass)).sum()
    loss.backward()
    return theta.grad.double().numpy() if loss.isfinite() and theta.grad.isfinite().all() else None


def in_sinkscope(program: Path, flags: Flags) -> Optional[Any]:
    """Return the gradient, or None if the status is not_finite."""
    words = [str(program), "grad", "--method", "unrolled", "--format", "json"]
    for name, value in flags.items():
        if isinstance(value, np.ndarray):
            np.save(program.parent / name, value)
            value = program.parent / f"{name}.npy"
        words += [f"--{name}", str(value)]
    done = subprocess.run(words, capture_output=True, text=True)
    if done.returncode not in (0, 3):
        sys.exit(done.stderr)
    answer = json.loads(done.stdout)
    return None if answer["status"] == "not_finite" else np.array(answer["gradient"])


def compare(program: Path, problems: list[tuple[Flags, Any]], dtype: str, domain: str) -> bool:
    """Print one row of the table, and return whether it meets the aims."""
    agreed, broken = 0, 0
    of_arrays: list[float] = []
    of_eps: list[float] = []
    for flags, exact in problems:
        theirs = in_pytorch(flags, dtype, domain)
        ours = in_sinkscope(program, flags | {"dtype": dtype, "domain": domain})
        agreed, broken = agreed + ((ours is None) == (theirs is None)), broken + (theirs is None)
        if ours is not None and theirs is not None:
            our_error, their_error = (np.linalg.norm(g.ravel() - exact.ravel()) for g in (ours, theirs))
            (of_eps if flags["wrt"] == "eps" else of_arrays).append(our_error / their_error)
    near = [sum(1 / FACTOR <= ratio <= FACTOR for ratio in ratios) for ratios in (of_arrays, of_eps)]
    print(
        f"| {dtype}, {domain} | {broken} | {agreed} of {len(problems)} | {near[0]} of {len(of_arrays)} "
        f"| {min(of_arrays):.2g} to {max(of_arrays):.2g} | {near[1]} of {len(of_eps)} |"
    )
    return agreed >= AGREEMENT * len(problems) and near[0] == len(of_arrays)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--problems", type=int, default=320)
    parser.add_argument("--seed", type=int, default=0)
    options = parser.parse_args()
    torch.set_num_threads(1)
    random = np.random.default_rng(options.seed)
    drawn = [draw(kind, random) for kind in itertools.islice(itertools.cycle(KINDS), options.problems)]
    problems = [(flags, in_pytorch(flags, "float64", "log")) for flags in drawn]
    print("| Loop | Not finite in PyTorch | Same verdict | Within 10×, θ an array | Ratios | Within 10×, θ = ε |")
    print("|---|--:|--:|--:|--:|--:|")
    with tempfile.TemporaryDirectory() as folder:
        program = Path(folder) / "sinkscope"
        subprocess.run(["go", "build", "-o", program, "."], cwd=ROOT, check=True)
        loops = itertools.product(("float32", "bfloat16"), ("log", "exp"))
        sys.exit(not all([compare(program, problems, dtype, domain) for dtype, domain in loops]))


if __name__ == "__main__":
    main()
