"""Times the code that `advise` prints in PyTorch, and holds its ranking and its estimates to those times.

Usage: python3 solver/bench/advice_times.py PATH_TO_SINKSCOPE

None of these shapes is among those to which advice_fit.py fits the estimates.
"""
import re
import sys
import tempfile
from dataclasses import dataclass
from typing import Any

import numpy as np
import torch

from advice_layer import Data, Layer, Pasted, eps_of

PADDED = -np.inf


def gumbel(shape: tuple[int, ...], deviation: float, iterations: int = 20, **more: Any) -> Layer:
    return Layer(shape, f"--like gumbel --iters {iterations}", deviation, sums="columns", **more)


def superglue(shape: tuple[int, ...], deviation: float, **more: Any) -> Layer:
    return Layer(shape, "--like superglue --iters 100", deviation, loss="log-cotangent", dustbin=True, **more)


LAYERS = [
    gumbel((4, 2000), 4), gumbel((2000, 4), 4), gumbel((16, 16), 4), gumbel((100, 100), 5, 50),
    gumbel((512, 512), 5), gumbel((32, 8, 8), 3), gumbel((64, 16, 16), 3), gumbel((16, 64, 64), 4),
    gumbel((128, 32, 32), 3), gumbel((2, 256, 256), 4), gumbel((512, 4, 4), 2), gumbel((16384, 4, 4), 1.5),
    gumbel((2048, 8, 8), 2), gumbel((32, 10, 40), 4), gumbel((8, 128, 32), 4), gumbel((4, 7, 7), 2, 100),
    gumbel((32, 20, 20), 3, padding=PADDED), gumbel((8, 50, 70), 4, padding=PADDED),
    gumbel((256, 6, 6), 2, padding=-1e9), superglue((200, 240), 4), superglue((4, 64, 80), 4),
    superglue((16, 30, 30), 3, padding=PADDED), Layer((16, 48, 48), "--like sinkformer", 3, sums="rows"),
    Layer((1024, 100), "--like swav", 4, sums="rows", loss="none"),
    Layer((8, 40, 60), "--iters 30", 5, loss="ot", weights="random"), Layer((120, 80), "--like pot --iters 30", 5),
]


@dataclass
class Timed:
    """One way to run a layer. Its estimate and its time are relative to the present loop."""

    change: str
    estimate: float
    time: float


def time_options(data: Data, advice: dict[str, Any]) -> list[Timed]:
    """Times each recommendation that keeps ε, in the order of the advice."""
    options = [option for option in advice["options"] if option["change"] != "eps" and option["recommended"]]
    own_loop = next(option["code"] for option in options if option["change"] == "iters")
    present = re.sub(r"(range\(|numItermax=)\d+", rf"\g<1>{advice['now']['iterations']}", own_loop)
    offered = [option["recommended"] for option in options]
    codes = [Pasted(present, data, torch.float32)]
    codes += [Pasted(option["code"], data, torch.float32, eps_of(option)) for option in offered]
    seconds = [code.seconds(0.1) for code in codes]
    return [Timed(option["change"], option["recommended"]["relative_time"], time / seconds[0])
            for option, time in zip(options, seconds[1:])]


def report(results: list[tuple[Layer, list[Timed]]]) -> bool:
    """Prints each layer's times and a summary. Returns whether nine in ten of the leads and estimates are good."""
    for layer, timed in results:
        print(f"{layer}\n    " + ", ".join(f"{t.change} {t.time:.2f} (estimated {t.estimate:.2f})" for t in timed))
    leads = [timed[0] for _, timed in results]
    behind = np.array([timed[0].time / min(t.time for t in timed) for _, timed in results])
    savings = np.array([lead.time for lead in leads if lead.estimate <= 0.8])
    misses = np.array([max(t.time / t.estimate, t.estimate / t.time) for _, timed in results for t in timed])
    print(f"The lead is within 1.25× of the fastest on {sum(behind <= 1.25)} of {len(behind)} layers "
          f"(at worst {max(behind):.2f}×).")
    print(f"Of {len(savings)} leads that are called a saving, {sum(savings > 1)} are slower than the present loop "
          f"(median {np.median(savings):.2f}×, at worst {max(savings):.2f}×).")
    print(f"{sum(misses <= 1.5)} of {len(misses)} estimates are within 1.5× (at worst {max(misses):.2f}×).")
    return bool(np.mean(behind <= 1.25) >= 0.9 and max(savings) <= 1 and np.mean(misses <= 1.5) >= 0.9)


def main(program: str) -> bool:
    results = []
    with tempfile.TemporaryDirectory() as folder:
        for layer in LAYERS:
            data = Data(layer, program, folder, "float32")
            results.append((layer, time_options(data, data.ask("advise"))))
    return report(results)


if __name__ == "__main__":
    sys.exit(not main(sys.argv[1]))
