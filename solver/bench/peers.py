"""The peers' half of the benchmark. Reads one job as JSON on standard input, and prints its result as JSON.

Each job has a process to itself, so that no idle BLAS thread spins while sinkscope is timed.
Imports and the cost matrix are never counted in a peer's time.
"""

import json
import math
import os
import sys
import time
from dataclasses import dataclass
from typing import Any, Callable, TypeVar, TypeAlias

import numpy as np
import ot
import threadpoolctl
import torch
from numpy.typing import NDArray

Array: TypeAlias = NDArray[np.float64]
Result = dict[str, Any]
T = TypeVar("T")

BATCHES, BATCH_SECONDS = 40, 0.025  # as in main.go
SOLVES, SOLVE_SECONDS = 3, 15.0  # a whole solve is repeated this often, while this much time is not used up
NO_CAP = 10**7  # for numItermax, so that POT stops on its tolerance


@dataclass
class Problem:
    source: Array
    target: Array
    eps: float
    k: int

    def __post_init__(self) -> None:
        self.a, self.b = ot.unif(len(self.source)), ot.unif(len(self.target))
        self.cost = ot.dist(self.source, self.target)


class Recursion:
    """Sinkhorn's recursion and its derivative in kernel form, P = diag(u) K diag(v), in six matrix-vector products."""

    def __init__(self, p: Problem, dlogits: Array) -> None:
        self.a, self.b = p.a, p.b
        self.kernel = np.exp(-p.cost / p.eps)
        self.dkernel = self.kernel * dlogits
        self.u, self.du = np.ones_like(p.a), np.zeros_like(p.a)
        self.update_columns()

    def row_sums(self) -> tuple[Array, Array]:
        return self.kernel.dot(self.v), self.kernel.dot(self.dv) + self.dkernel.dot(self.v)

    def column_sums(self) -> tuple[Array, Array]:
        return self.u.dot(self.kernel), self.du.dot(self.kernel) + self.u.dot(self.dkernel)

    def update_columns(self) -> None:
        s, ds = self.column_sums()
        self.v = self.b / s
        self.dv = -self.v * ds / s

    def step(self) -> None:
        t, dt = self.row_sums()
        self.u = self.a / t
        self.du = -self.u * dt / t
        self.update_columns()

    def plans_after(self, steps: int) -> tuple[Array, Array]:
        for _ in range(steps):
            self.step()
        scaling = np.outer(self.u, self.v)
        dscaling = np.outer(self.du, self.v) + np.outer(self.u, self.dv)
        return self.kernel * scaling, self.kernel * dscaling + self.dkernel * scaling


class StackedRecursion(Recursion):
    """The same in four products, with K multiplying two vectors at once. Which is faster depends on the BLAS."""

    def row_sums(self) -> tuple[Array, Array]:
        t, dt = np.array([self.v, self.dv]).dot(self.kernel.T)
        return t, dt + self.dkernel.dot(self.v)

    def column_sums(self) -> tuple[Array, Array]:
        s, ds = np.array([self.u, self.du]).dot(self.kernel)
        return s, ds + self.u.dot(self.dkernel)


def time_batch(work: Callable[[], None]) -> float:
    start, calls, elapsed = time.perf_counter(), 0, 0.0
    while elapsed < BATCH_SECONDS:
        work()
        calls, elapsed = calls + 1, time.perf_counter() - start
    return elapsed / calls


def time_solve(solve: Callable[[], T]) -> tuple[float, T]:
    times: list[float] = []
    while len(times) < SOLVES and sum(times) < SOLVE_SECONDS:
        start = time.perf_counter()
        answer = solve()
        times.append(time.perf_counter() - start)
    return min(times), answer


def fastest(results: list[Result]) -> Result:
    return min(results, key=lambda result: result["seconds"])


def step(p: Problem) -> Result:
    """Time the faster form of the recursion for θ = ε, and give its iterate k as main.go's answer does."""
    ramp = np.arange(1.0, len(p.b) + 1)
    results = []
    for form in (Recursion, StackedRecursion):
        recursion = form(p, p.cost / p.eps**2)
        plan, dplan = recursion.plans_after(p.k)
        seconds = min(time_batch(recursion.step) for _ in range(BATCHES))
        results.append({"seconds": seconds, "plan": (plan @ ramp).tolist(), "dplan": (dplan @ ramp).tolist()})
    return fastest(results)


def sinkhorn(p: Problem) -> Result:
    seconds, plan = time_solve(lambda: ot.sinkhorn(p.a, p.b, p.cost, p.eps, numItermax=NO_CAP))
    return {"seconds": seconds, "value": np.vdot(p.cost, plan)}


def backpropagation(p: Problem) -> Result:
    """Differentiate ⟨C, P⟩ with respect to ε through POT's iterations."""
    a, b, cost = (torch.from_numpy(array) for array in (p.a, p.b, p.cost))

    def solve() -> Result:
        eps = torch.tensor(p.eps, dtype=torch.float64, requires_grad=True)
        value = (cost * ot.sinkhorn(a, b, cost, eps, numItermax=NO_CAP)).sum()
        return {"value": value.item(), "gradient": torch.autograd.grad(value, eps)[0].item()}

    return fastest_on_any_threads(solve)


def fastest_on_any_threads(solve: Callable[[], Result]) -> Result:
    results = []
    for threads in (1, len(os.sched_getaffinity(0))):  # PyTorch's own threads can get in the way of OpenBLAS's
        torch.set_num_threads(threads)
        seconds, answer = time_solve(solve)
        results.append({"seconds": seconds, **answer})
    return fastest(results)


def gumbel(request: dict[str, str]) -> Result:
    """Backpropagate a cotangent through 20 steps of Gumbel–Sinkhorn, in logs, and save the gradient."""
    scores, cotangent = (torch.from_numpy(np.load(request[name])) for name in ("scores", "cotangent"))
    scores.requires_grad_()

    def solve() -> Result:
        logs = scores
        for _ in range(20):
            logs = logs - logs.logsumexp(-1, keepdim=True)
            logs = logs - logs.logsumexp(-2, keepdim=True)
        return {"gradient": torch.autograd.grad(logs.exp(), scores, cotangent)[0]}

    result = fastest_on_any_threads(solve)
    np.save(request["out"], result.pop("gradient").numpy())
    return result


def eigenvalues(p: Problem) -> Result:
    """The eigenvalues of A, as squared singular values of POT's normalised plan."""
    plan = ot.sinkhorn(p.a, p.b, p.cost, p.eps, numItermax=NO_CAP, stopThr=1e-13)
    singular = np.linalg.svd(plan / np.sqrt(np.outer(p.a, p.b)), compute_uv=False)
    return {"eigenvalues": (singular**2).tolist()}


def dilation(p: Problem) -> Result:
    """The derivative of ⟨C, P_k⟩ as the source points x move to (1 + θ) x, in forward mode."""
    dcost = 2 * ((p.source**2).sum(axis=1, keepdims=True) - p.source @ p.target.T)
    plan, dplan = Recursion(p, -dcost / p.eps).plans_after(p.k)
    return {"derivative": math.fsum([np.vdot(dcost, plan), np.vdot(p.cost, dplan)])}


def product(request: dict[str, int]) -> Result:
    """Time X Yᵀ for two clouds of normal points, into memory that is already in use, as main.go does."""
    x, y = np.random.default_rng(1).standard_normal((2, request["n"], request["dimensions"]))
    out = np.ones((len(x), len(y)))
    return {"seconds": time_solve(lambda: np.matmul(x, y.T, out=out))[0], "blas": blas_in_use()}


def blas_in_use() -> str:
    libraries = [
        f"{blas['internal_api']} {blas['version']} ({blas.get('architecture')} kernel, {blas['num_threads']} threads)"
        for blas in threadpoolctl.threadpool_info() if blas["user_api"] == "blas"
    ]
    return ", ".join(libraries) or "an unoptimised BLAS"


def versions(_: Problem) -> Result:
    on = blas_in_use()
    return {"text": f"POT {ot.__version__}, PyTorch {torch.__version__} and NumPy {np.__version__} on {on}"}


def main() -> None:
    jobs = {job.__name__: job for job in (step, sinkhorn, backpropagation, eigenvalues, dilation, versions)}
    request = json.load(sys.stdin)
    with_own_inputs: dict[str, Callable[[Any], Result]] = {"gumbel": gumbel, "product": product}
    if request["job"] in with_own_inputs:
        json.dump(with_own_inputs[request["job"]](request), sys.stdout)
        return
    problem = Problem(np.array(request["source"]), np.array(request["target"]), request["eps"], request["k"])
    json.dump(jobs[request["job"]](problem), sys.stdout)


if __name__ == "__main__":
    main()
