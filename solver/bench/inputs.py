"""Seeded problems that no preset has, as .npy files."""

import subprocess
from array import array
from dataclasses import dataclass
from pathlib import Path


@dataclass(frozen=True)
class Inputs:
    """A folder of random arrays. Each is drawn when it is first needed, by a Python that has NumPy."""

    folder: Path
    python: str

    def draw(self, name: str, shape: tuple[int, ...], scale: float = 1, dtype: str = "float64",
             distribution: str = "normal") -> Path:
        arguments = [dtype, distribution, str(scale), *map(str, shape)]
        path = self.folder / f"{name}-{'-'.join(arguments)}.npy"
        if not path.exists():
            subprocess.run([self.python, str(Path(__file__).with_name("draw.py")), str(path), *arguments], check=True)
        return path


@dataclass(frozen=True)
class Squares:
    """Two clouds of n points, uniform in the unit square."""

    inputs: Inputs
    n: int
    eps: float

    def flags(self) -> list[str]:
        source, target = (self.inputs.draw(name, (self.n, 2), distribution="uniform") for name in "xy")
        return [f"--source={source}", f"--target={target}", f"--eps={self.eps}"]

    def __str__(self) -> str:
        return f"{self.n:,}² points in a square, ε = {self.eps:g}"


@dataclass(frozen=True)
class Embeddings:
    """Two clouds of n standard normal points in many dimensions."""

    inputs: Inputs
    n: int
    dimensions: int
    eps: float
    dtype: str = "float64"

    def flags(self) -> list[str]:
        source, target = (self.inputs.draw(name, (self.n, self.dimensions), dtype=self.dtype) for name in "xy")
        return [f"--source={source}", f"--target={target}", f"--eps={self.eps}"]

    def __str__(self) -> str:
        return f"{self.n:,}² points in {self.dimensions} dimensions, {self.dtype}, ε = {self.eps:g}"


@dataclass(frozen=True)
class Logits:
    """An n × n cost of normal entries with deviation 30, at ε = 1."""

    inputs: Inputs
    n: int

    def flags(self) -> list[str]:
        return [f"--cost={self.inputs.draw('cost', (self.n, self.n), 30)}", "--eps=1"]

    def __str__(self) -> str:
        return f"{self.n}² logits"


@dataclass(frozen=True)
class Layer:
    """Normal scores for a known loop, and the standard normal cotangent that such a layer would get."""

    inputs: Inputs
    shape: tuple[int, ...]
    dtype: str = "float64"
    like: str = "gumbel"
    deviation: float = 3

    @property
    def files(self) -> dict[str, str]:
        files = {"scores": self.inputs.draw("scores", self.shape, self.deviation, self.dtype)}
        if self.like == "superglue":  # Its loss reads log P, which has a row and a column for the dustbin.
            *batch, n, m = self.shape
            files["log-cotangent"] = self.inputs.draw("cotangent", (*batch, n + 1, m + 1), 1, self.dtype)
        elif self.like != "swav":  # SwAV takes no gradient through its loop.
            files["cotangent"] = self.inputs.draw("cotangent", self.shape, 1, self.dtype)
        return {flag: str(path) for flag, path in files.items()}

    def flags(self) -> list[str]:
        return [f"--like={self.like}", *(f"--{name}={path}" for name, path in self.files.items())]

    def __str__(self) -> str:
        return f"{' × '.join(f'{size:,}' for size in self.shape)} scores like {self.like}, {self.dtype}"


def read_npy(path: Path) -> "array[float]":
    """Read what sinkscope saves: little-endian float64, in C order."""
    data = path.read_bytes()
    header = 10 if data[6] == 1 else 12
    return array("d", data[header + int.from_bytes(data[8:header], "little"):])
