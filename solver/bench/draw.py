"""Saves an array of seeded random numbers as a .npy file. The file's name is the seed.

    draw.py FILE DTYPE DISTRIBUTION SCALE SIZE...

It has a process to itself, because Linux counts the memory of a parent in the peak memory of its children.
"""

import sys
from pathlib import Path

import numpy as np


def main() -> None:
    path, dtype, distribution, scale, *sizes = sys.argv[1:]
    shape = tuple(map(int, sizes))
    generator = np.random.default_rng(list(Path(path).name.encode()))
    values = generator.random(shape) if distribution == "uniform" else generator.standard_normal(shape)
    values *= float(scale)
    np.save(path, values.astype(dtype))


if __name__ == "__main__":
    main()
