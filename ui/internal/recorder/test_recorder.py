"""Tests of the recorder. They need PyTorch: python3 -m unittest discover ui/internal/recorder"""
import copy
import gc
import io
import multiprocessing
import tempfile
import unittest
from pathlib import Path

import numpy as np
import torch
from torch.utils.checkpoint import checkpoint

from sinkscope_recorder import record


def potentials(scores):
    """Reads its input in every half step, so the order in which its gradients are added matters."""
    g = torch.zeros_like(scores[..., :1, :])
    for _ in range(5):
        f = -(scores + g).logsumexp(-1, keepdim=True)
        g = -(scores + f).logsumexp(-2, keepdim=True)
    return (scores + f + g).exp()


def in_place(scores):
    scores /= 0.5
    return potentials(scores)


class Module(torch.nn.Module):
    def __init__(self):
        super().__init__()
        self.scale = torch.nn.Parameter(torch.tensor(2.0))

    def forward(self, scores):
        return potentials(scores * self.scale)


def write_many(folder):
    layer = record(potentials, "shared", folder, every=1)
    for _ in range(20):
        layer(torch.randn(64, 8, 8))


class RecorderTest(unittest.TestCase):
    def setUp(self):
        folder = tempfile.TemporaryDirectory()
        self.addCleanup(folder.cleanup)
        self.folder = Path(folder.name)
        torch.manual_seed(0)
        self.x, self.w = torch.randn(3, 2, 20), torch.randn(3, 2, 4, 5)

    def load(self, call=0, name="layer"):
        with np.load(self.folder / name / f"{call}.npz") as saved:
            return {key: torch.from_numpy(saved[key]) for key in saved}

    def calls(self, name="layer"):
        return sorted(int(path.stem) for path in (self.folder / name).iterdir())

    def train(self, layer, view=False):
        """Runs a model that also uses the scores outside the layer, and returns the plan and the gradient."""
        x = self.x.clone().requires_grad_()
        scores = (x * 3).view(3, 2, 4, 5)
        scores = scores if view else scores.clone()
        before = scores.sin() if layer.__name__ != "in_place" else 0
        plan = layer(scores)
        after = scores.cos() if layer.__name__ != "in_place" else 0
        (plan * self.w + before + after).sum().backward()
        return plan.detach(), x.grad

    def assert_recorded(self, saved, layer):
        scores = (self.x * 3).view(3, 2, 4, 5).requires_grad_()
        plan = layer(scores.clone())
        torch.testing.assert_close(saved["input"], scores.detach(), rtol=0, atol=0)
        torch.testing.assert_close(saved["output"], plan.detach(), rtol=0, atol=0)
        torch.testing.assert_close(saved["output_grad"], self.w, rtol=0, atol=0)
        torch.testing.assert_close(saved["input_grad"], torch.autograd.grad(plan, scores, self.w)[0])

    def test_changes_no_bit_and_takes_the_gradient_through_the_layer_alone(self):
        for layer in (potentials, in_place):
            for view in (False, True):
                name = f"{layer.__name__}-{view}"
                with self.subTest(name):
                    plain, recorded = self.train(layer, view), self.train(record(layer, name, self.folder), view)
                    self.assertTrue(all(map(torch.equal, plain, recorded)))
                    self.assert_recorded(self.load(name=name), layer)

    def test_saves_every_nth_call(self):
        layer = record(potentials, "layer", self.folder, every=3)
        for _ in range(7):
            self.train(layer)
        self.assertEqual(self.calls(), [0, 3, 6])

    def test_saves_calls_without_a_gradient(self):
        layer = record(potentials, "layer", self.folder, every=1)
        with torch.no_grad():
            layer(self.w.clone().requires_grad_())
        with torch.inference_mode():
            layer(self.w)
        layer(self.w.clone().requires_grad_())  # No backward pass follows.
        gc.collect()
        for call in range(3):
            self.assertEqual(set(self.load(call)), {"version", "input", "output"})

    def test_counts_a_checkpointed_call_once_and_gets_its_gradient(self):
        for reentrant in (True, False):
            name = f"reentrant-{reentrant}"
            layer = record(potentials, name, self.folder, every=2)
            for _ in range(3):
                result = self.train(lambda scores: checkpoint(layer, scores, use_reentrant=reentrant))
            plain = self.train(lambda scores: checkpoint(potentials, scores, use_reentrant=reentrant))
            gc.collect()
            self.assertTrue(all(map(torch.equal, plain, result)))
            self.assertEqual(self.calls(name), [0, 2])
            self.assert_recorded(self.load(2, name), potentials)

    def test_saves_bfloat16_as_float32(self):
        layer = record(potentials, "layer", self.folder)
        with torch.autocast("cpu", dtype=torch.bfloat16):
            plan = layer(torch.nn.Linear(20, 20)(self.x).view(3, 2, 4, 5))
        (plan * self.w).sum().backward()
        for key in ("input", "output", "input_grad"):
            saved = self.load()[key]
            self.assertEqual(saved.dtype, torch.float32)
            self.assertTrue(torch.equal(saved, saved.bfloat16().float()))

    def test_finds_the_plan_in_a_tuple(self):
        layer = record(lambda scores: (torch.zeros(3), potentials(scores), 5), "layer", self.folder)
        self.train(lambda scores: layer(scores=scores)[1])
        self.assert_recorded(self.load(), potentials)

    def test_a_module_keeps_its_state_and_can_be_copied_and_saved(self):
        module = record(Module(), "layer", self.folder, every=1)
        self.train(lambda scores: module(scores))
        self.assertEqual(list(module.state_dict()), ["scale"])
        self.assert_recorded(self.load(), Module())
        torch.save(module, io.BytesIO())
        self.train(lambda scores: copy.deepcopy(module)(scores))
        self.assertEqual(self.calls(), [0, 1])

    def test_keeps_the_first_items_and_their_weights(self):
        layer = record(potentials, "layer", self.folder, items=5, a=[1, 2, 3, 4], b=lambda scores: scores[..., 0, :])
        self.train(layer)
        saved, scores = self.load(), (self.x * 3).view(3, 2, 4, 5)
        self.assertTrue(torch.equal(saved["input"], scores[:2]))
        self.assertTrue(torch.equal(saved["b"], scores[:2, :, 0]))
        self.assertEqual(saved["a"].tolist(), [[[1, 2, 3, 4]] * 2] * 2)
        self.assertEqual(saved["input_grad"].shape, (2, 2, 4, 5))

    def test_a_failure_to_save_is_a_warning(self):
        (self.folder / "layer").write_text("This file is where the folder should be.")
        with self.assertWarnsRegex(UserWarning, "did not save"):
            recorded = self.train(record(potentials, "layer", self.folder))
        self.assertTrue(all(map(torch.equal, self.train(potentials), recorded)))

    def test_several_processes_leave_whole_files(self):
        with multiprocessing.get_context("spawn").Pool(2) as pool:
            pool.map(write_many, [self.folder] * 2, chunksize=1)
        self.assertEqual(self.calls("shared")[:20], list(range(20)))
        for call in range(20):
            saved = self.load(call, "shared")
            torch.testing.assert_close(saved["output"], potentials(saved["input"]))
