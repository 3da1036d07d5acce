"""Trains a small model with two Sinkhorn layers, and records each of them with one line.

    sinkscope recorder > sinkscope_recorder.py
    PYTHONPATH=. python docs/examples/train.py [--mixing ITERATIONS] [--matching ITERATIONS]
    sinkscope advise --load recordings

Each point has four parts, which arrive shuffled. The layer "mixing" learns to put them back in order. The layer
"matching" then learns to match the points with noisy copies. The sets of points differ in size, so it is padded.
"""
import argparse

import torch
from sinkscope_recorder import record
from torch import Tensor

SETS, POINTS, PARTS, WIDTH = 6, 8, 4, 4
STEPS, EVERY = 600, 50


def sinkhorn(scores: Tensor, iterations: int) -> Tensor:
    for _ in range(iterations):
        scores = scores - scores.logsumexp(-1, keepdim=True)
        scores = scores - scores.logsumexp(-2, keepdim=True)
    return scores.exp()


def padded_sinkhorn(scores: Tensor, padding: Tensor, iterations: int) -> Tensor:
    scores = scores.masked_fill(padding, -1e9)
    for _ in range(iterations):
        scores = (scores - scores.logsumexp(-1, keepdim=True)).masked_fill(padding, -1e9)
        scores = (scores - scores.logsumexp(-2, keepdim=True)).masked_fill(padding, -1e9)
    return scores.exp()


def draw_batch() -> tuple[Tensor, Tensor, Tensor]:
    """Return points with shuffled parts, their noisy copies, and which of the points are real."""
    points = torch.randn(SETS, POINTS, PARTS, WIDTH) + 2 * torch.eye(PARTS, WIDTH)
    shuffle = torch.rand(SETS, POINTS, PARTS, 1).argsort(-2).expand_as(points)
    is_real = torch.arange(POINTS) < torch.randint(4, POINTS + 1, (SETS, 1))
    return points.gather(-2, shuffle), points + 1.5 * torch.randn_like(points), is_real


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--mixing", type=int, default=5, help="iterations of the mixing layer")
    parser.add_argument("--matching", type=int, default=4, help="iterations of the matching layer")
    parser.add_argument("--folder", default="recordings", help="where the recordings go")
    arguments = parser.parse_args()

    mixing = record(sinkhorn, "mixing", arguments.folder, every=EVERY)
    matching = record(padded_sinkhorn, "matching", arguments.folder, every=EVERY)

    torch.manual_seed(0)
    place, embed = torch.nn.Linear(WIDTH, PARTS), torch.nn.Linear(PARTS * WIDTH, PARTS * WIDTH)
    optimiser = torch.optim.Adam([*place.parameters(), *embed.parameters()], lr=0.002)
    for step in range(STEPS):
        shuffled, copies, is_real = draw_batch()
        points = mixing(place(shuffled), arguments.mixing).transpose(-1, -2) @ shuffled
        scores = embed(points.flatten(-2)) @ copies.flatten(-2).transpose(-1, -2) / 8
        plan = matching(scores, ~(is_real[:, :, None] & is_real[:, None, :]), arguments.matching)
        loss = -plan.diagonal(dim1=-2, dim2=-1)[is_real].log().mean()
        optimiser.zero_grad()
        loss.backward()
        optimiser.step()
        if step % EVERY == 0:
            print(f"step {step}: loss {loss.item():.3f}")


if __name__ == "__main__":
    main()
