"""Checks that the recorder leaves a small model's results as they are, and measures the time that it costs.

    python3 solver/bench/recorder.py [--steps N]

It needs PyTorch. Two copies of a model train on the same batches, and one of them records its layer at the default
rate. They take turns step by step, so a busy machine slows both alike. The cost is the median difference between
their steps, taken apart for the steps that save a recording and for those that do not.
"""
import argparse
import copy
import statistics
import sys
import tempfile
import time
from pathlib import Path
from typing import Callable

import torch
from torch import Tensor

ROOT = Path(__file__).resolve().parents[2]
EVERY = 100  # This is the recorder's default.
LARGEST_COST = 0.02
ITEMS, SIZE, WIDTH, ITERATIONS = 64, 8, 64, 20


def sinkhorn(scores: Tensor) -> Tensor:
    for _ in range(ITERATIONS):
        scores = scores - scores.logsumexp(-1, keepdim=True)
        scores = scores - scores.logsumexp(-2, keepdim=True)
    return scores.exp()


class Training:
    """A network that learns to sort numbers through a Sinkhorn layer."""

    def __init__(self, network: torch.nn.Module, layer: Callable[[Tensor], Tensor]) -> None:
        self.network, self.layer = copy.deepcopy(network), layer
        self.optimiser = torch.optim.Adam(self.network.parameters(), lr=1e-3)
        self.seconds: list[float] = []

    def step(self, numbers: Tensor) -> list[Tensor]:
        """Take one timed step, and return the layer's output and the gradient of each parameter."""
        start = time.perf_counter()
        self.optimiser.zero_grad()
        plan = self.layer(self.network(numbers))
        ((plan.transpose(-1, -2) @ numbers - numbers.sort(-2).values) ** 2).mean().backward()
        self.optimiser.step()
        self.seconds.append(time.perf_counter() - start)
        return [plan.detach(), *(p.grad for p in self.network.parameters() if p.grad is not None)]


def same_bits(first: Tensor, second: Tensor) -> bool:
    return bool(first.numpy().tobytes() == second.numpy().tobytes())


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--steps", type=int, default=1500)
    steps = parser.parse_args().steps
    sys.path.append(str(ROOT / "ui/internal/recorder"))
    from sinkscope_recorder import record
    torch.set_num_threads(1)
    torch.manual_seed(0)
    network = torch.nn.Sequential(torch.nn.Linear(1, WIDTH), torch.nn.ReLU(), torch.nn.Linear(WIDTH, SIZE))

    with tempfile.TemporaryDirectory() as folder:
        plain, recorded = Training(network, sinkhorn), Training(network, record(sinkhorn, "sort", folder))
        is_same = True
        for step in range(steps):
            numbers = torch.rand(ITEMS, SIZE, 1)
            plain_goes_first = (step + step // EVERY) % 2 == 0
            turns = (plain, recorded) if plain_goes_first else (recorded, plain)
            first, second = (training.step(numbers) for training in turns)
            is_same = is_same and all(map(same_bits, first, second))
        files = len(list(Path(folder, "sort").glob("*.npz")))

    extra = [with_recorder - without for with_recorder, without in zip(recorded.seconds, plain.seconds)]
    saving = statistics.median(extra[::EVERY])
    passing = statistics.median(seconds for step, seconds in enumerate(extra) if step % EVERY)
    step_seconds = statistics.median(plain.seconds)
    cost = (saving + (EVERY - 1) * passing) / (EVERY * step_seconds)
    print(f"{steps} steps saved {files} recordings. Outputs and gradients are the same to the bit: {is_same}.")
    print(f"A step takes {1e3 * step_seconds:.2f} ms. The recorder adds {1e3 * saving:.2f} ms to a step that saves, "
          f"and {1e3 * passing:.3f} ms to any other.")
    print(f"Training is {cost:.2%} slower. The plain totals give {sum(extra) / sum(plain.seconds):.2%}.")
    return 0 if is_same and files == len(extra[::EVERY]) and cost < LARGEST_COST else 1


if __name__ == "__main__":
    sys.exit(main())
