"""Trains a small network to sort numbers through a Sinkhorn layer, and holds sinkscope to its gradient.

    python docs/examples/layer.py [float32|float64]

It writes layer.npz and gradient.npy into the current folder, and needs sinkscope on the PATH.
"""
import subprocess
import sys

import numpy as np
import torch

ITEMS, SIZE, ITERATIONS = 32, 8, 20


def sinkhorn(scores: torch.Tensor) -> torch.Tensor:
    for _ in range(ITERATIONS):
        scores = scores - scores.logsumexp(dim=-1, keepdim=True)
        scores = scores - scores.logsumexp(dim=-2, keepdim=True)
    return scores.exp()


def array(tensor: torch.Tensor) -> np.ndarray:
    return tensor.detach().cpu().numpy()


def step(network: torch.nn.Module, save: bool) -> torch.Tensor:
    """Backpropagates the loss of one batch, and returns its scores."""
    numbers = torch.rand(ITEMS, SIZE, 1)
    scores = network(numbers)
    scores.retain_grad()
    plan = sinkhorn(scores)
    if save:
        plan.register_hook(lambda grad: np.savez("layer.npz", S=array(scores), W=array(grad)))
    ((plan.transpose(-1, -2) @ numbers - numbers.sort(dim=-2).values) ** 2).sum().backward()
    return scores


def main() -> None:
    torch.set_default_dtype(getattr(torch, sys.argv[1] if len(sys.argv) > 1 else "float32"))
    torch.manual_seed(0)
    network = torch.nn.Sequential(torch.nn.Linear(1, 32), torch.nn.ReLU(), torch.nn.Linear(32, SIZE))
    optimiser = torch.optim.Adam(network.parameters(), lr=0.03)
    for _ in range(100):
        step(network, save=False)
        optimiser.step()
        optimiser.zero_grad()
    scores = step(network, save=True)
    assert scores.grad is not None

    layer = ["--like", "gumbel", "--scores", "layer.npz:S", "--cotangent", "layer.npz:W"]
    subprocess.run(["sinkscope", "grad", *layer, "--out", "gradient.npy", "--force"], check=True)
    difference = np.linalg.norm(np.load("gradient.npy") - array(scores.grad)) / np.linalg.norm(array(scores.grad))
    print(f"\nsinkscope's unrolled gradient differs from scores.grad by {difference:.1e} of its norm.")


if __name__ == "__main__":
    main()
