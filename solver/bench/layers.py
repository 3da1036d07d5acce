"""Records Sinkhorn layers that are written in many different ways, and checks what sinkscope says of each.

    python3 solver/bench/layers.py [--program PATH] [--seeds N] [LAYER ...]

It needs PyTorch. A layer passes if sinkscope gives its true errors, which are found here in float64, or refuses it
where that is expected. A layer that no plain loop can replay must not be called recognised.
"""
import argparse
import json
import subprocess
import sys
import tempfile
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Callable, Optional

import torch
from torch import Tensor

ROOT = Path(__file__).resolve().parents[2]
ITEMS, N = 12, 8


def normalise(Z: Tensor, dim: int) -> Tensor:
    return Z - Z.logsumexp(dim, keepdim=True)


def in_place(S: Tensor, iterations: int = 8) -> Tensor:
    for _ in range(iterations):
        S = normalise(normalise(S, -1), -2)
    return S.exp()


def with_potentials(S: Tensor, schedule: list[float], keep: float = 0, detach: bool = False) -> Tensor:
    """Update f and g at each ε of the schedule. A step keeps that share of the old potential."""
    f, g = torch.zeros_like(S[..., :1]), torch.zeros_like(S[..., :1, :])
    for eps in schedule:
        f = keep * f - (1 - keep) * eps * ((S + g) / eps).logsumexp(-1, keepdim=True)
        f = f.detach() if detach else f
        g = keep * g - (1 - keep) * eps * ((S + f) / eps).logsumexp(-2, keepdim=True)
    return ((S + f + g) / schedule[-1]).exp()


def until_close(S: Tensor) -> Tensor:
    while ((S.exp().sum(-1) - 1).abs() > 0.05).any():
        S = normalise(normalise(S, -1), -2)
    return S.exp()


def each_until_close(S: Tensor) -> Tensor:
    return torch.stack([until_close(item) for item in S])


def scalings(S: Tensor, constant: float) -> Tensor:
    K, v = S.exp(), torch.ones_like(S[..., :1, :])
    for _ in range(8):
        u = 1 / ((K * v).sum(-1, keepdim=True) + constant)
        v = 1 / ((K * u).sum(-2, keepdim=True) + constant)
    return u * K * v


def softmax_plus_constant(S: Tensor) -> Tensor:
    P = S.softmax(-1) + 1e-6
    for _ in range(8):
        P = P / (P.sum(-1, keepdim=True) + 1e-6)
        P = P / (P.sum(-2, keepdim=True) + 1e-6)
    return P


def anderson(S: Tensor) -> Tensor:
    """Extrapolate the column potential from its last two values, and end on the rows."""
    def step(g: Tensor) -> Tensor:
        return -(S - (S + g).logsumexp(-1, keepdim=True)).logsumexp(-2, keepdim=True)

    before = torch.zeros_like(S[..., :1, :])
    g = step(before)
    for _ in range(4):
        residual, change = step(g) - g, step(g) - g - step(before) + before
        share = ((residual * change).sum(-1, keepdim=True) / (change * change + 1e-9).sum(-1, keepdim=True)).detach()
        before, g = g, step(g) - share.clamp(-2, 2) * (step(g) - step(before))
    return normalise(S + g, -1).exp()


def last_steps_only(S: Tensor) -> Tensor:
    with torch.no_grad():
        shift = in_place(S, 6).log() - S
    return in_place(S + shift, 2)


class WrongBackward(torch.autograd.Function):
    """An implicit backward pass that leaves out the term for the columns."""

    @staticmethod
    def forward(ctx: Any, S: Tensor) -> Tensor:
        ctx.plan = in_place(S)
        return ctx.plan.clone()

    @staticmethod
    def backward(ctx: Any, W: Tensor) -> Tensor:
        return ctx.plan * (W - (ctx.plan * W).sum(-1, keepdim=True))


def no_gradient(S: Tensor) -> Tensor:
    with torch.no_grad():
        Q = S.exp()
        for _ in range(3):
            Q /= Q.sum(-2, keepdim=True)
            Q /= Q.sum(-1, keepdim=True)
    return Q


def off_diagonal(S: Tensor) -> Tensor:
    return S.masked_fill(torch.eye(N, dtype=torch.bool), -1e9)


def with_dustbin(S: Tensor, iterations: int) -> Tensor:
    Z = torch.nn.functional.pad(S, (0, 1, 0, 1), value=0.8)
    log_weights = torch.tensor([1.0] * N + [N], dtype=S.dtype).log()
    for _ in range(iterations):
        Z = normalise(normalise(Z, -1) + log_weights[:, None], -2) + log_weights
    return Z


def converged(S: Tensor) -> Tensor:
    return in_place(S, 3000)


@dataclass(frozen=True)
class Layer:
    run: Callable[[Tensor], Tensor]
    recognised: Optional[bool]  # None means that sinkscope must refuse the layer.
    limit: Callable[[Tensor], Tensor] = converged
    dtype: torch.dtype = torch.float32
    weights: Optional[list[float]] = None
    is_log: bool = False


LAYERS = {
    "in place": Layer(in_place, True),
    "costs and potentials": Layer(lambda C: with_potentials(-C, [0.7] * 9), True, lambda C: converged(-C / 0.7)),
    "scalings": Layer(lambda S: scalings(S, 0), True),
    "own stopping rule": Layer(until_close, True),
    "own stopping rule for each item": Layer(each_until_close, False),
    "detached potential": Layer(lambda S: with_potentials(S, [1] * 8, detach=True), False),
    "last steps only": Layer(last_steps_only, True),
    "averaged updates": Layer(lambda S: with_potentials(S, [1] * 8, keep=0.5), None),
    "averaged updates, weights given": Layer(lambda S: with_potentials(S, [1] * 8, keep=0.5), False, weights=[1] * N),
    "schedule for ε": Layer(lambda S: with_potentials(S, [8, 4, 2, 1.5, 1, 1]), False),
    "Anderson": Layer(anderson, False),
    "constant in the sums": Layer(lambda S: scalings(S, 1e-3), None),
    "constant after the softmax": Layer(softmax_plus_constant, False),
    "bfloat16": Layer(lambda S: in_place(S, 4), True, dtype=torch.bfloat16),
    "bfloat16 with potentials": Layer(lambda S: with_potentials(S, [1] * 4), True, dtype=torch.bfloat16),
    "planted bug": Layer(WrongBackward.apply, False),
    "planted bug in bfloat16": Layer(WrongBackward.apply, False, dtype=torch.bfloat16),
    "converged": Layer(lambda S: in_place(S / 3, 200), True, lambda S: converged(S / 3)),
    "no gradient": Layer(no_gradient, True),
    "mask inside": Layer(lambda S: in_place(off_diagonal(S)), True, lambda S: converged(off_diagonal(S))),
    "dustbin": Layer(lambda S: with_dustbin(S, 5), True, lambda S: with_dustbin(S, 3000), is_log=True),
    "noise inside": Layer(lambda S: in_place(S + 0.3 * torch.randn_like(S)), None),
    "ε for each item": Layer(lambda S: in_place(S / S.detach().std((-1, -2), keepdim=True)), None),
}


def true_errors(layer: Layer, S: Tensor, output: Tensor, W: Tensor) -> list[Optional[float]]:
    exact_input = S.detach().double().requires_grad_()
    limit = layer.limit(exact_input)
    plan, exact_plan = (x.detach().double().exp() if layer.is_log else x.detach().double() for x in (output, limit))
    plan_error = float((plan - exact_plan).norm() / exact_plan.norm())
    if S.grad is None:
        return [plan_error, None]
    exact_gradient, = torch.autograd.grad(limit, exact_input, W.double())
    return [plan_error, float((S.grad - exact_gradient).norm() / exact_gradient.norm())]


def agrees(got: Optional[float], want: Optional[float]) -> bool:
    if got is None or want is None:
        return got is want
    return abs(got - want) <= 0.03 * want + 1e-6


def check(name: str, seed: int, program: str, folder: Path, record: Any) -> bool:
    layer = LAYERS[name]
    torch.manual_seed(seed)
    S = (2.5 * torch.randn(ITEMS, N, N)).to(layer.dtype).requires_grad_()
    output = record(layer.run, f"{name} {seed}", folder, a=layer.weights, b=layer.weights)(S)
    W = torch.randn_like(output)
    if output.requires_grad:
        output.backward(W)
    command = [program, "advise", "--load", str(folder / f"{name} {seed}" / "0.npz"), "--format", "json"]
    done = subprocess.run(command, capture_output=True, text=True)
    if done.returncode == 2 or layer.recognised is None:
        passed = done.returncode == 2 and layer.recognised is None
        print(f"{'ok  ' if passed else 'FAIL'} {name}: exit {done.returncode}, {done.stderr.strip()[:150]}")
        return passed
    answer = json.loads(done.stdout)
    found, errors = answer["recording"], [answer["now"]["plan_error"], answer["now"]["gradient_error"]]
    expected = true_errors(layer, S, output, W)
    same = all(map(agrees, errors, expected))
    passed = same and found["recognised"] == layer.recognised
    print(f"{'ok  ' if passed else 'FAIL'} {name}: errors {errors}, true {expected}, {found}")
    return passed


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("layers", nargs="*", default=list(LAYERS), metavar="LAYER")
    parser.add_argument("--program", default="sinkscope")
    parser.add_argument("--seeds", type=int, default=1)
    arguments = parser.parse_args()
    torch.set_num_threads(1)
    sys.path.append(str(ROOT / "ui/internal/recorder"))
    from sinkscope_recorder import record
    with tempfile.TemporaryDirectory() as folder:
        results = [check(name, seed, arguments.program, Path(folder), record)
                   for name in arguments.layers for seed in range(arguments.seeds)]
    print(f"{sum(results)} of {len(results)} as expected")
    return 0 if all(results) else 1


if __name__ == "__main__":
    sys.exit(main())
