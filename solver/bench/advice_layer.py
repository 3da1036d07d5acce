"""A Sinkhorn layer on random scores: what `advise` says of it, and how to run the code that it prints."""
import json
import subprocess
import time
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Optional

import numpy as np
import ot
import torch

DUSTBIN = 1.0
RHO = 20.0


@dataclass(frozen=True)
class Layer:
    shape: tuple[int, ...]
    flags: str
    deviation: float = 3.0
    loss: str = "cotangent"  # This may also be log-cotangent, ot, kl or none.
    sums: str = "total"  # This says what sums to 1: the total, the rows or the columns. A dustbin overrides it.
    mask: Optional[float] = None  # This score goes to one pair of each item.
    padding: Optional[float] = None  # This score fills some last rows and columns of each item.
    weights: str = "uniform"  # This may also be random, or zeros for random weights of which some are 0.
    batch_weights: bool = False
    dustbin: bool = False
    unbalanced: bool = False

    def __str__(self) -> str:
        changed = [f"{name}={value}" for name, value in vars(self).items()
                   if name not in ("shape", "flags", "sums") and value != getattr(Layer, name)]
        return " ".join(["×".join(map(str, self.shape)), self.flags, *changed])


class Data:
    """The arrays of a layer, in memory and in a file for sinkscope."""

    def __init__(self, layer: Layer, program: str, folder: str, dtype: str = "float64") -> None:
        self.layer, self.program, self.folder = layer, program, Path(folder)
        random = np.random.default_rng(0)
        *batch, n, m = layer.shape
        self.scores = (layer.deviation * random.normal(size=layer.shape)).astype(dtype)
        if layer.mask is not None:
            self.scores[..., 1, 2] = layer.mask
        self.a, self.b = (self.draw_weights(random, (*batch, size)) for size in (n, m))
        if layer.padding is not None:
            share = random.uniform(0.5, 1, size=(*batch, 1))
            self.a, self.b = self.a * (np.arange(n) < share * n), self.b * (np.arange(m) < share * m)
            self.scores[(self.a[..., None] == 0) | (self.b[..., None, :] == 0)] = layer.padding
        self.row_sums, self.column_sums = self.sums()
        self.allowed = (self.row_sums[..., None] > 0) & (self.column_sums[..., None, :] > 0)
        self.allowed[..., :n, :m] &= self.scores > -1e3
        self.cotangent = random.normal(size=self.allowed.shape) * self.allowed
        self.batch_weights = random.uniform(0.2, 3, size=batch) if layer.batch_weights else np.ones(batch)
        np.savez(self.folder / "layer.npz", S=self.scores, W=self.cotangent, a=self.a, b=self.b, w=self.batch_weights)

    def draw_weights(self, random: np.random.Generator, shape: tuple[int, ...]) -> np.ndarray:
        if self.layer.weights == "uniform":
            return np.ones(shape)
        weights = random.uniform(0.5, 2, size=shape)
        if self.layer.weights == "zeros":
            weights[..., 0] = 0
        return weights / weights.sum(-1, keepdims=True)

    def sums(self) -> tuple[np.ndarray, np.ndarray]:
        """Returns what the rows and the columns should sum to."""
        n, m = self.a.sum(-1, keepdims=True), self.b.sum(-1, keepdims=True)
        if self.layer.dustbin:
            return np.concatenate([self.a, m], -1), np.concatenate([self.b, n], -1)
        counts = {"rows": (self.a > 0).sum(-1, keepdims=True), "columns": (self.b > 0).sum(-1, keepdims=True)}
        mass = counts.get(self.layer.sums, 1)
        return mass * self.a / n, mass * self.b / m

    def ask(self, command: str, *more: str) -> Any:
        layer, file = self.layer, self.folder / "layer.npz"
        words = [command, "--scores", f"{file}:S", "--eps", "1", *layer.flags.split()]
        words += [f"--{layer.loss}", f"{file}:W"] if "cotangent" in layer.loss else ["--loss", layer.loss]
        if layer.weights != "uniform":
            words += ["--a", f"{file}:a", "--b", f"{file}:b"]
        if layer.batch_weights:
            words += ["--batch-weights", f"{file}:w"]
        if layer.padding not in (None, -np.inf):
            words += ["--padded"]
        if layer.dustbin:
            words += ["--dustbin", str(DUSTBIN)]
        if layer.unbalanced:
            words += ["--rho", str(RHO)]
        done = subprocess.run([self.program, *words, *more, "--format", "json"], capture_output=True, text=True)
        if not done.stdout:
            raise RuntimeError(f"{layer}: {done.stderr}")
        return json.loads(done.stdout)

    def names(self, dtype: torch.dtype, eps: float = 1.0) -> dict[str, Any]:
        """Returns the variables that the printed code may read. L is a leaf, and C depends on it."""
        def tensor(array: np.ndarray) -> torch.Tensor:
            return torch.tensor(array, dtype=dtype)

        a, b, logits = tensor(self.row_sums), tensor(self.column_sums), tensor(self.scores) / eps
        if self.layer.dustbin:
            logits = torch.nn.functional.pad(logits, (0, 1, 0, 1), value=DUSTBIN / eps)
        if self.layer.unbalanced:
            logits = logits + a.log()[..., None] + b.log()[..., None, :]
        logits.requires_grad_(self.layer.loss != "none")
        names = {"torch": torch, "ot": ot, "L": logits, "eps": eps, "rho1": RHO, "rho2": RHO}
        names.update(log_a=a.log(), log_b=b.log(), batch_weights=tensor(self.batch_weights))
        if self.layer.weights == "uniform":  # POT is then given one vector for all the items.
            a, b = a.reshape(-1, a.shape[-1])[0], b.reshape(-1, b.shape[-1])[0]
        cotangent = tensor(self.cotangent * self.batch_weights[..., None, None])
        return {**names, "a": a, "b": b, "cotangent": cotangent}


class Pasted:
    """Printed code, pasted into a training step."""

    def __init__(self, code: str, data: Data, dtype: torch.dtype, eps: float = 1.0) -> None:
        self.code, self.data, self.names = code, data, data.names(dtype, eps)
        self.compiled = compile(code, "the printed code", "exec")

    def step(self, loss: str) -> dict[str, Any]:
        """Runs the code and the backward pass, and returns the variables that it leaves."""
        names = dict(self.names)
        names["L"].grad = None
        if "ot." in self.code:
            names["C"] = -names["eps"] * names["L"]
        exec(self.compiled, names)
        if loss == "none" or ".backward()" in self.code:
            return names
        if "cotangent" in loss:
            names["P" if loss == "cotangent" else "logP"].backward(names["cotangent"])
        else:
            self.entropic_loss(names).backward()
        return names

    def entropic_loss(self, names: dict[str, Any]) -> torch.Tensor:
        """Returns the loss ot or kl of a balanced problem whose mass is 1, less a constant."""
        allowed = torch.tensor(self.data.allowed)
        plan = names["P"][allowed]
        terms = plan.clamp(min=1e-30).log() - 1 - names["L"][allowed]
        if self.data.layer.loss == "kl":
            terms = terms - (names["log_a"][..., None] + names["log_b"][..., None, :])[allowed]
        weights = names["batch_weights"][..., None, None].expand(allowed.shape)[allowed]
        return names["eps"] * (weights * plan * terms).sum()

    def result(self) -> np.ndarray:
        """Returns the gradient in the scores, or the plan if there is no loss."""
        names = self.step(self.data.layer.loss)
        if self.data.layer.loss == "none":
            return names["P"].double().numpy()
        n, m = self.data.layer.shape[-2:]
        return (self.names["L"].grad[..., :n, :m] / names["eps"]).double().numpy()

    def seconds(self, budget: float) -> float:
        """Returns the least time of a step, among at least two steps that take about `budget` seconds in all."""
        loss = self.data.layer.loss
        if loss in ("ot", "kl"):  # The loss's own time is no part of the layer's.
            loss = "cotangent"
        times: list[float] = []
        while len(times) < 2 or sum(times) < budget:
            start = time.perf_counter()
            self.step(loss)
            times.append(time.perf_counter() - start)
        return min(times)


def eps_of(option: dict[str, Any]) -> float:
    flags = option["flags"]
    return float(flags[flags.index("--eps") + 1]) if "--eps" in flags else 1.0
