"""Compares `sinkscope grad --dtype` with the same loop in PyTorch, on seeded problems of many kinds.

    python3 solver/bench/formats.py [--problems 320] [--layers 200] [--seed 0]

The error of a gradient is its distance from the float64 gradient of the same K steps. Each table has a row for each
dtype, domain and form of the loop.

The first table is for problems from easy to hopeless. The script fails unless the verdict on NaN agrees in nine
problems of ten, and the two errors are within a factor of 10 in every finite gradient that is an array. That in ε is
one number, whose error can be near zero by chance, so it is only counted.

The second table is for layers, whose logits have a deviation from 1 to 20. The script fails unless, in nine layers of
ten, the two errors are within a factor of 3 or both loops break down.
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
LAYER_KINDS = ("square", "square", "rectangle", "weights", "mask", "dustbin", "relaxed", "truncated")
FACTOR, LAYER_FACTOR, AGREEMENT = 10, 3, 0.9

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


def draw_layer(kind: str, random: np.random.Generator) -> Flags:
    """Return a layer whose logits have a deviation between 1 and 20."""
    n, m = (int(size) for size in random.choice([4, 8, 16, 32, 64], 2))
    if kind not in ("rectangle", "dustbin"):
        m = n
    scores = random.normal(size=(n, m)) * 20 ** random.random()
    flags: Flags = {"scores": scores, "eps": 1.0, "wrt": "scores", "order": random.choice(ORDERS)}
    flags["iters"] = random.choice([3, 10, 20, 50])
    if kind == "dustbin":
        labels = random.random((n + 1, m + 1)) < 0.1
        labels[0, 0] = True
        return flags | {"dustbin": 1.0, "log-cotangent": -1.0 * labels}
    flags.update(cotangent=random.normal(size=(n, m)), mass=n if flags["order"].endswith("rows") else m)
    if kind == "mask":
        scores[(random.random((n, m)) < 0.2) & ~np.eye(n, dtype=bool)] = -np.inf
    if kind == "weights":
        a, b = random.uniform(0.2, 1, n), random.uniform(0.2, 1, m)
        flags.update(a=a / a.sum(), b=b / b.sum(), mass=1)
    extra: dict[str, Flags] = {"relaxed": {"omega": 1.25}, "truncated": {"backprop": 2}}
    return flags | extra.get(kind, {})


def half_steps(flags: Flags) -> list[tuple[int, bool, bool]]:
    """Return each half step's side (0 for the rows), whether it is relaxed, and whether the tape starts before it."""
    steps = flags["order"].split("-")
    count = 2 * flags["iters"] + len(steps) - 2
    first_recorded = count - 2 * flags["backprop"] if "backprop" in flags else None
    return [
        ((half + (steps[0] == "cols")) % 2, "omega" in flags and half >= 2, half == first_recorded)
        for half in range(count)
    ]


def plan_in_place(logits: Any, targets: tuple[Any, Any], flags: Flags, domain: str) -> tuple[Any, Any]:
    """Return P and log P after a loop that normalises its matrix until the sums are the targets."""
    z = logits if domain == "log" else logits.exp()
    # A plain layer with equal weights, whose last half step gives sums of 1, has no weights in its loop.
    last_side = half_steps(flags)[-1][0]
    weighted = any(name in flags for name in ("a", "dustbin", "omega")) or bool((targets[last_side] != 1).any())
    for side, relax, starts_tape in half_steps(flags):
        if starts_tape:
            zeros = (logits - logits.detach()).nan_to_num()
            z = z.detach() + zeros if domain == "log" else z.detach() * zeros.exp()
        target = targets[side].unsqueeze(1 - side)
        if domain == "log":
            sums = z.logsumexp(1 - side, keepdim=True)
            if relax:
                z = z + flags["omega"] * (target.log() - sums)
            else:
                z = z - sums + target.log() if weighted else z - sums
        else:
            sums = z.sum(1 - side, keepdim=True)
            if relax:
                z = z * (target / sums) ** flags["omega"]
            else:
                z = z / sums * target if weighted else z / sums
    return (z.exp(), z) if domain == "log" else (z, None)


def plan_of(logits: Any, a: Any, b: Any, tau: Any, flags: Flags, domain: str) -> tuple[Any, Any]:
    """Return P and log P of mass 1, after a loop that keeps potentials."""
    weights, omega, kernel = (a, b), flags.get("omega", 1), logits.exp()
    p = [torch.zeros_like(w) if domain == "log" else torch.ones_like(w) for w in weights]
    for side, relax, starts_tape in half_steps(flags):
        if starts_tape:
            p = [potential.detach() for potential in p]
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


def in_pytorch(flags: Flags, dtype: str, domain: str, form: str) -> Optional[Any]:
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
    weights = flags.get("a", np.full(n, 1 / n)), flags.get("b", np.full(m, 1 / m))
    if "dustbin" in t:
        cost, mass = torch.nn.functional.pad(cost, (0, 1, 0, 1), value=-flags["dustbin"]), n + m
        weights = np.array([1] * n + [m]) / mass, np.array([1] * m + [n]) / mass
    a, b = tensor(weights[0]), tensor(weights[1])
    logits, tau = -cost / t["eps"], None
    if "rho" in t:
        logits, tau = logits + a.log()[:, None] + b.log(), t["rho"] / (t["rho"] + t["eps"])
    if form == "in-place":
        plan, log_plan = plan_in_place(logits, (tensor(mass * weights[0]), tensor(mass * weights[1])), flags, domain)
        mass = 1
    else:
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


def compare(program: Path, problems: list[tuple[Flags, Any]], dtype: str, domain: str, form: str) -> bool:
    """Print one row of the first table, and return whether it meets the aims."""
    if form == "in-place":
        problems = [(flags, exact) for flags, exact in problems if "rho" not in flags]
    agreed, broken = 0, 0
    of_arrays: list[float] = []
    of_eps: list[float] = []
    for flags, exact in problems:
        theirs = in_pytorch(flags, dtype, domain, form)
        ours = in_sinkscope(program, flags | {"dtype": dtype, "domain": domain, "form": form})
        agreed, broken = agreed + ((ours is None) == (theirs is None)), broken + (theirs is None)
        if ours is not None and theirs is not None:
            our_error, their_error = (np.linalg.norm(g.ravel() - exact.ravel()) for g in (ours, theirs))
            (of_eps if flags["wrt"] == "eps" else of_arrays).append(our_error / their_error)
    near = [sum(1 / FACTOR <= ratio <= FACTOR for ratio in ratios) for ratios in (of_arrays, of_eps)]
    print(
        f"| {dtype}, {domain}, {form} | {broken} | {agreed} of {len(problems)} | {near[0]} of {len(of_arrays)} "
        f"| {min(of_arrays):.2g} to {max(of_arrays):.2g} | {near[1]} of {len(of_eps)} |"
    )
    return agreed >= AGREEMENT * len(problems) and near[0] == len(of_arrays)


def compare_layers(program: Path, layers: list[tuple[Flags, Any]], dtype: str, domain: str, form: str) -> bool:
    """Print one row of the second table, and return whether it meets the aim."""
    both_broken = 0
    ratios: list[float] = []
    errors: list[float] = []
    for flags, exact in layers:
        theirs = in_pytorch(flags, dtype, domain, form)
        ours = in_sinkscope(program, flags | {"dtype": dtype, "domain": domain, "form": form})
        both_broken += ours is None and theirs is None
        if ours is not None and theirs is not None:
            our_error, their_error = (float(np.linalg.norm(g.ravel() - exact.ravel())) for g in (ours, theirs))
            ratios.append(our_error / their_error)
            errors.append(their_error / float(np.linalg.norm(exact)))
    near = sum(1 / LAYER_FACTOR <= ratio <= LAYER_FACTOR for ratio in ratios)
    one_broken = len(layers) - both_broken - len(ratios)
    print(
        f"| {dtype}, {domain}, {form} | {near} of {len(ratios)} | {np.median(ratios):.2f} | {np.median(errors):.2g} "
        f"| {both_broken} | {one_broken} |"
    )
    return near + both_broken >= AGREEMENT * len(layers)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--problems", type=int, default=320)
    parser.add_argument("--layers", type=int, default=200)
    parser.add_argument("--seed", type=int, default=0)
    options = parser.parse_args()
    torch.set_num_threads(1)
    random = np.random.default_rng(options.seed)
    drawn = [draw(kind, random) for kind in itertools.islice(itertools.cycle(KINDS), options.problems)]
    problems = [(flags, in_pytorch(flags, "float64", "log", "potentials")) for flags in drawn]
    drawn = [draw_layer(kind, random) for kind in itertools.islice(itertools.cycle(LAYER_KINDS), options.layers)]
    layers = [(flags, in_pytorch(flags, "float64", "log", "potentials")) for flags in drawn]
    loops = list(itertools.product(("float32", "bfloat16"), ("log", "exp"), ("potentials", "in-place")))
    passed: list[bool] = []
    with tempfile.TemporaryDirectory() as folder:
        program = Path(folder) / "sinkscope"
        subprocess.run(["go", "build", "-o", program, "."], cwd=ROOT, check=True)
        if problems:
            print("| Loop | Not finite in PyTorch | Same verdict | Within 10×, θ an array | Ratios "
                  "| Within 10×, θ = ε |\n|---|--:|--:|--:|--:|--:|")
            passed += [compare(program, problems, *loop) for loop in loops]
        if layers:
            print("\n| Loop | Within 3× | Median ratio | PyTorch's median error | Both break down | Only one does |")
            print("|---|--:|--:|--:|--:|--:|")
            passed += [compare_layers(program, layers, *loop) for loop in loops]
    sys.exit(not all(passed))


if __name__ == "__main__":
    main()
