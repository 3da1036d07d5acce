"""Records what a Sinkhorn layer computes while a model trains, for sinkscope to measure.

    from sinkscope_recorder import record
    sinkhorn = record(sinkhorn, "mixing")

Then run `sinkscope --load recordings` or `sinkscope advise --load recordings`.
A new training run replaces only the files of the same calls, so empty the folder first, or name another.
The recorder only watches. It adds nothing to the autograd graph, so outputs and gradients stay the same to the bit.
"""
import contextlib
import functools
import inspect
import itertools
import os
import sys
import threading
import uuid
import warnings
import weakref
from pathlib import Path
from typing import Any, Dict, Iterator, List, Optional, Sequence, Tuple, TypeVar, Union, cast

import numpy as np
import torch

Layer = TypeVar("Layer")
Edge = Tuple[Any, int]  # An edge of the autograd graph is a node and the number of one of its outputs.

DEFAULT_ITEMS, DEFAULT_ENTRIES = 1024, 2**18
_call_counters: Dict[Path, Iterator[int]] = {}  # Layers that record to the same folder share one count of calls.


def record(layer: Layer, name: str, folder: Union[str, Path] = "recordings", every: int = 100,
           items: Optional[int] = None, a: Any = None, b: Any = None) -> Layer:
    """Return the layer, set up to save call 0 and every `every`-th call as FOLDER/NAME/CALL.npz.

    The layer is a function or a module whose first argument is the matrix of scores or costs.
    A module is changed in place. Calls under no_grad count too, and are saved without a gradient.
    At most `items` items of a batch are saved. The default is 1,024, or fewer if the matrices are large.
    `a` and `b` say what the rows and the columns should sum to, if that is not uniform. Each is an array,
    or a function that computes one from the layer's arguments.
    """
    if every < 1 or (items is not None and items < 1):
        raise ValueError("every and items must be at least 1")
    recorder = _Recorder(Path(folder).absolute() / name.replace(os.sep, "."), every, items, {"a": a, "b": b})
    if isinstance(layer, torch.nn.Module):
        # Hooks leave the module's type and its state_dict as they are.
        cast(Any, layer).register_forward_pre_hook(recorder.before_module)
        cast(Any, layer).register_forward_hook(recorder.after_module)
        return layer

    @functools.wraps(cast(Any, layer))
    def recorded(*args: Any, **kwargs: Any) -> Any:
        call = recorder.begin(args, kwargs)
        result = cast(Any, layer)(*args, **kwargs)
        recorder.end(call, result)
        return result

    return cast(Layer, recorded)


class _Recorder:
    """Decides which calls of one layer are saved."""

    def __init__(self, folder: Path, every: int, items: Optional[int], weights: Dict[str, Any]) -> None:
        self.folder, self.every, self.items, self.weights = folder, every, items, weights
        self.module_calls: Dict[int, Optional[_Call]] = {}  # Each thread's call in progress.
        # Gradient checkpointing runs a call under no_grad, and repeats it during the backward pass.
        # These are the latest calls that were saved under no_grad, as their numbers and inputs.
        self.may_repeat: List[Tuple[int, torch.Tensor]] = []
        self.repeating = False

    def before_module(self, _: Any, args: Sequence[Any]) -> None:
        self.module_calls[threading.get_ident()] = self.begin(args, {})

    def after_module(self, _: Any, args: Sequence[Any], result: Any) -> None:
        self.end(self.module_calls.pop(threading.get_ident(), None), result)

    def begin(self, args: Sequence[Any], kwargs: Dict[str, Any]) -> Optional["_Call"]:
        """Count a call. If it is one to save, copy its input before the layer can change it."""
        number = self.next_number()
        if (number is None and not self.may_repeat) or (number is not None and number % self.every):
            return None
        with _warn_on_failure(self.folder):
            tensors = [value for value in (*args, *kwargs.values()) if torch.is_tensor(value)]
            if not tensors or tensors[0].dim() < 2:
                raise ValueError("the layer's first argument must be the matrix, given by position")
            matrix, part = tensors[0], _part_to_save(tensors[0].shape, self.items)
            saved = _copy(matrix, part)
            if number is None:
                number = next((n for n, earlier in self.may_repeat if _same(earlier, saved)), None)
            elif not torch.is_grad_enabled():
                self.may_repeat = [*self.may_repeat[-63:], (number, saved)]
            if number is None:
                return None
            arrays = {"input": saved}
            for key, weights in self.weights.items():
                if weights is not None:
                    given = torch.as_tensor(weights(*args, **kwargs) if callable(weights) else weights)
                    arrays[key] = _copy(given.expand(*matrix.shape[:-2], given.shape[-1]), part)
            return _Call(self.folder / f"{number}.npz", arrays, part, tensors)
        return None

    def next_number(self) -> Optional[int]:
        """Return the number of a new call, or None if the backward pass is repeating an earlier one."""
        was_repeating = self.repeating
        self.repeating = _is_checkpoint_repeat()
        if self.repeating:
            return None
        if was_repeating:
            self.may_repeat = []
        return next(_call_counters.setdefault(self.folder, itertools.count()))

    def end(self, call: Optional["_Call"], result: Any) -> None:
        if call is not None:
            with _warn_on_failure(self.folder):
                call.take_output(result, is_repeat=self.repeating)


class _Call:
    """Gathers the arrays of one call. It saves them when the gradient has passed, or is known not to come."""

    def __init__(self, path: Path, arrays: Dict[str, torch.Tensor], part: Tuple[slice, ...],
                 tensors: List[torch.Tensor]) -> None:
        self.path, self.arrays, self.part, self.shape = path, arrays, part, tensors[0].shape
        matrix = tensors[0]
        # Each edge that leads into the matrix comes with a function that gives its gradient the matrix's shape.
        self.inputs: Dict[Edge, Any] = {_edge(matrix): lambda grad: grad}
        if matrix._base is not None and matrix._base.is_contiguous():
            # An in-place operation on a view sends its gradient straight to the tensor behind the view.
            layout = matrix.shape, matrix.stride(), matrix.storage_offset() - matrix._base.storage_offset()
            self.inputs[_edge(matrix._base)] = lambda grad: grad.flatten().clone().as_strided(*layout)
        self.other_inputs = {_edge(tensor) for tensor in tensors[1:]}
        self.awaited, self.grads = 0, cast(Dict[str, torch.Tensor], {})

    def take_output(self, result: Any, is_repeat: bool) -> None:
        output = _find_plan(result, self.shape)
        self.arrays["output"] = _copy(output, self.part)
        self.watch_gradient(output)
        self.inputs, self.other_inputs = {}, set()  # Holding on to nodes would keep the graph in memory.
        # If no backward pass comes, the call is saved when its graph is freed.
        self.save = weakref.finalize(self, _save, self.path, self.arrays)
        if is_repeat:
            self.save.detach()  # The first run of this call is saved already. Only a gradient would be news.
        elif self.awaited == 0:
            self.save()

    def watch_gradient(self, output: torch.Tensor) -> None:
        """Hook each operation of the layer that reads the matrix. Their gradients add up to the layer's own."""
        nodes, seen = [output.grad_fn], {None, output.grad_fn}
        while nodes and output.grad_fn is not None:
            node = nodes.pop()
            for index, edge in enumerate(node.next_functions):
                if edge[0] is not None and edge in self.inputs:
                    self.awaited += 1
                    node.register_hook(functools.partial(self.add_input_grad, index, self.inputs[edge]))
                elif edge[0] not in seen and edge not in self.other_inputs:
                    seen.add(edge[0])
                    nodes.append(edge[0])
        if self.awaited:
            output.register_hook(self.take_output_grad)

    def take_output_grad(self, grad: Optional[torch.Tensor]) -> None:
        if grad is not None and self.awaited > 0:
            with _warn_on_failure(self.path):
                self.grads = {"output_grad": _copy(grad, self.part)}

    def add_input_grad(self, index: int, reshape: Any, grads: Sequence[Optional[torch.Tensor]], _: Any) -> None:
        if self.awaited == 0 or not self.grads:
            return
        self.awaited -= 1
        with _warn_on_failure(self.path):
            if grads[index] is not None:
                self.grads["input_grad"] = self.grads.get("input_grad", 0) + _copy(reshape(grads[index]), self.part)
            if self.awaited == 0 and "input_grad" in self.grads:
                self.save.detach()
                _save(self.path, {**self.arrays, **self.grads})


def _is_checkpoint_repeat() -> bool:
    """Report whether gradient checkpointing is running a forward pass again. PyTorch has no public test for that."""
    frame = inspect.currentframe()
    while frame is not None:
        if frame.f_code.co_name in ("backward", "unpack", "unpack_hook") and "checkpoint" in frame.f_code.co_filename:
            return True
        frame = frame.f_back
    return False


def _edge(tensor: torch.Tensor) -> Edge:
    """Return the edge of the autograd graph along which gradients reach a tensor."""
    if not (tensor.requires_grad and torch.is_grad_enabled()):
        return None, 0
    return cast(Edge, tensor.view_as(tensor).grad_fn.next_functions[0])


def _part_to_save(shape: torch.Size, items: Optional[int]) -> Tuple[slice, ...]:
    """Return slices that keep the first items of a batch. Each of those keeps its index."""
    room = items or min(DEFAULT_ITEMS, max(1, DEFAULT_ENTRIES // max(1, shape[-2] * shape[-1])))
    part: List[slice] = []
    for size in reversed(shape[:-2]):
        kept = max(1, min(size, room))
        part.insert(0, slice(kept))
        room //= kept
    return tuple(part)


def _find_plan(result: Any, shape: torch.Size) -> torch.Tensor:
    """Return the first tensor in a layer's result that has the input's shape, with or without a dustbin."""
    values = result.values() if isinstance(result, dict) else result if isinstance(result, (tuple, list)) else [result]
    shapes = (tuple(shape), (*shape[:-2], shape[-2] + 1, shape[-1] + 1))
    for value in values:
        if torch.is_tensor(value) and tuple(value.shape) in shapes:
            return value
    raise ValueError(f"the layer returned no tensor of shape {shapes[0]} or {shapes[1]}")


def _copy(tensor: torch.Tensor, part: Tuple[slice, ...]) -> torch.Tensor:
    return tensor.detach()[part].to("cpu", copy=True)


def _same(first: torch.Tensor, second: torch.Tensor) -> bool:
    return first.shape == second.shape and torch.allclose(first.float(), second.float(), 1e-4, 1e-6, equal_nan=True)


def _save(path: Path, arrays: Dict[str, torch.Tensor]) -> None:
    """Write a recording whole or not at all, even if other processes write the same file."""
    with _warn_on_failure(path):
        path.parent.mkdir(parents=True, exist_ok=True)
        draft = path.with_name(f".{path.stem}.{uuid.uuid4().hex}.tmp")
        # NumPy has no bfloat16. float32 holds its values exactly.
        values = {key: (t.float() if t.dtype == torch.bfloat16 else t).contiguous() for key, t in arrays.items()}
        try:
            with open(draft, "wb") as file:
                np.savez(file, version=1, **{key: value.numpy() for key, value in values.items()})
            os.replace(draft, path)
        finally:
            draft.unlink(missing_ok=True)


@contextlib.contextmanager
def _warn_on_failure(path: Path) -> Iterator[None]:
    """Turn any error into a warning, so that recording never stops the training."""
    try:
        yield
    except Exception as error:
        message = f"sinkscope_recorder did not save {path}: {error}"
        try:
            warnings.warn(message)
        except Warning:  # The program has asked for warnings to be errors.
            print(message, file=sys.stderr)
