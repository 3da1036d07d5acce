"""Seeded problems that no preset has, as .npy files."""

import math
import random
from array import array
from dataclasses import dataclass
from pathlib import Path
from typing import Iterable


def write_npy(path: Path, shape: tuple[int, ...], values: Iterable[float]) -> Path:
    if not path.exists():
        header = repr({"descr": "<f8", "fortran_order": False, "shape": shape}).ljust(117) + "\n"
        path.write_bytes(b"\x93NUMPY\x01\x00" + len(header).to_bytes(2, "little") + header.encode()
                         + array("d", values).tobytes())
    return path


def normal(path: Path, shape: tuple[int, ...], deviation: float) -> Path:
    draw = random.Random(path.name)
    return write_npy(path, shape, (draw.gauss(0, deviation) for _ in range(math.prod(shape))))


@dataclass(frozen=True)
class Squares:
    """Two clouds of n points, uniform in the unit square."""

    folder: Path
    n: int
    eps: float

    def cloud(self, name: str) -> Path:
        draw = random.Random(name)
        return write_npy(self.folder / f"{name}-{self.n}.npy", (self.n, 2), (draw.random() for _ in range(2 * self.n)))

    def flags(self) -> list[str]:
        return [f"--source={self.cloud('x')}", f"--target={self.cloud('y')}", f"--eps={self.eps}"]

    def __str__(self) -> str:
        return f"{self.n:,}² points in a square, ε = {self.eps:g}"


@dataclass(frozen=True)
class Logits:
    """An n × n cost of normal entries with deviation 30, at ε = 1."""

    folder: Path
    n: int

    def flags(self) -> list[str]:
        return [f"--cost={normal(self.folder / f'cost-{self.n}.npy', (self.n, self.n), 30)}", "--eps=1"]

    def __str__(self) -> str:
        return f"{self.n}² logits"


@dataclass(frozen=True)
class Layer:
    """A batch of n × n normal logits with deviation 3, and a cotangent for each."""

    folder: Path
    size: int
    n: int

    def file(self, name: str, deviation: float) -> Path:
        path = self.folder / f"{name}-{self.size}-{self.n}.npy"
        return normal(path, (self.size, self.n, self.n), deviation)

    @property
    def files(self) -> dict[str, str]:
        return {"scores": str(self.file("scores", 3)), "cotangent": str(self.file("cotangent", 1))}

    def flags(self) -> list[str]:
        return ["--like=gumbel", *(f"--{name}={path}" for name, path in self.files.items())]

    def __str__(self) -> str:
        return f"{self.size:,} × {self.n}² logits"


def read_npy(path: Path) -> "array[float]":
    """Read what sinkscope saves: little-endian float64, in C order."""
    data = path.read_bytes()
    header = 10 if data[6] == 1 else 12
    return array("d", data[header + int.from_bytes(data[8:header], "little"):])
