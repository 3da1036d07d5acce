"""Trains a small network to sort numbers twice: with the usual Sinkhorn loop, and with sinkscope's advice.

    python docs/examples/faster.py

Both runs aim for a gradient within 1% of the converged one. The logits sharpen as the network learns, so each run
asks for new advice whenever it has grown a quarter longer. The usual loop takes only its number of iterations from
that advice. The times leave out the asking. The script needs sinkscope on the PATH.
"""
import json
import subprocess
import tempfile
import time
from typing import Any

import numpy as np
import torch

ITEMS, SIZE = 64, 12
STEPS, CHECK_INTERVAL = 300, 5
TOLERANCE = 0.01

USUAL_LOOP = """
Z = L
for k in range({iterations}):
    Z = Z - Z.logsumexp(-1, keepdim=True)
    Z = Z - Z.logsumexp(-2, keepdim=True)
P = Z.exp()
"""


def layer(code: Any, scores: torch.Tensor) -> torch.Tensor:
    """Runs code that reads L and leaves P. In your own model, paste the code instead."""
    log_sums = scores.new_zeros(SIZE)  # Each row and column sums to 1.
    names: dict[str, Any] = {"torch": torch, "L": scores, "log_a": log_sums, "log_b": log_sums}
    exec(code, names)
    return names["P"]


def sorting_loss(plan: torch.Tensor, numbers: torch.Tensor) -> torch.Tensor:
    return ((plan.mT @ numbers - numbers.sort(dim=-2).values) ** 2).mean()


def ask(scores: torch.Tensor, numbers: torch.Tensor, follow: bool) -> str:
    """Returns the code of the leading advice if `follow` is set, or else the usual loop with enough iterations."""
    plan = layer(USUAL_LOOP.format(iterations=100), scores.detach()).requires_grad_()
    cotangent, = torch.autograd.grad(sorting_loss(plan, numbers), plan)
    with tempfile.NamedTemporaryFile(suffix=".npz") as file:
        np.savez(file.name, S=scores.detach().numpy(), W=cotangent.numpy())
        command = ["sinkscope", "advise", "--like", "gumbel", "--tol", str(TOLERANCE), "--format", "json",
                   "--scores", f"{file.name}:S", "--cotangent", f"{file.name}:W"]
        options = json.loads(subprocess.run(command, capture_output=True).stdout)["options"]
    if follow:
        return next(option for option in options if option["change"] != "eps")["recommended"]["code"]
    more_iterations = next(option for option in options if option["change"] == "iters")
    return USUAL_LOOP.format(iterations=more_iterations["recommended"]["iterations"])


def gradient_error(code: Any, scores: torch.Tensor, numbers: torch.Tensor) -> float:
    """Returns the relative distance of the layer's gradient from that of 500 iterations in float64."""
    def gradient(code: Any, dtype: torch.dtype) -> torch.Tensor:
        leaf = scores.detach().to(dtype).requires_grad_()
        return torch.autograd.grad(sorting_loss(layer(code, leaf), numbers.to(dtype)), leaf)[0]

    exact = gradient(USUAL_LOOP.format(iterations=500), torch.float64)
    return float((gradient(code, torch.float32) - exact).norm() / exact.norm())


def train(follow: bool) -> float:
    """Trains the network, prints how that went, and returns the mean seconds of a step."""
    torch.manual_seed(0)
    network = torch.nn.Sequential(torch.nn.Linear(1, 32), torch.nn.ReLU(), torch.nn.Linear(32, SIZE))
    optimiser = torch.optim.Adam(network.parameters(), lr=0.01)
    seconds, losses, errors = [], [], []
    next_advice = 0
    for step in range(STEPS):
        numbers = torch.rand(ITEMS, SIZE, 1)
        if step == next_advice:
            next_advice += 1 + step // 4
            code = compile(ask(network(numbers), numbers, follow), "the layer", "exec")
        if step % CHECK_INTERVAL == 0:
            errors.append(gradient_error(code, network(numbers), numbers))
        start = time.perf_counter()
        loss = sorting_loss(layer(code, network(numbers)), numbers)
        optimiser.zero_grad()
        loss.backward()
        optimiser.step()
        seconds.append(time.perf_counter() - start)
        losses.append(loss.item())
    print(f"{'With the advice' if follow else 'With the usual loop'}: {1000 * np.mean(seconds):.2f} ms a step, "
          f"and a final loss of {np.mean(losses[-20:]):.2e}. "
          f"The gradient was within {TOLERANCE:.0%} on {sum(np.less(errors, TOLERANCE))} of {len(errors)} batches.")
    return float(np.mean(seconds))


if __name__ == "__main__":
    print(f"The advice makes a step {train(follow=False) / train(follow=True):.1f} times as fast.")
