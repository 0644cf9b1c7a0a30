"""Tests the installed package, with the library that it ships."""

from __future__ import annotations

import copy
import gc
import importlib.metadata
import multiprocessing
import subprocess
import sys
import unittest
import weakref
from concurrent.futures import ThreadPoolExecutor
from typing import Any

import numpy as np
from numpy.testing import assert_allclose
from scipy.optimize import curve_fit

import fit32

T = np.linspace(0, 8, 200)
Y = 3 * np.exp(-0.5 * T) + 1 + np.random.default_rng(1).normal(0, 0.02, T.size)
DECAY, ONES = "a*exp(-k*t)+c", {"a": 1.0, "k": 1.0, "c": 1.0}


def fit_rate(scale: float) -> float:
    return fit32.curve_fit(DECAY, {"t": T * scale}, Y, start=ONES).params["k"] * scale


class CurveTest(unittest.TestCase):
    def test_agrees_with_scipy(self) -> None:
        for rows in (200, 50_000):
            t = np.linspace(0, 8, rows)
            sigma = 0.01 + 0.01 * t
            y = 3 * np.exp(-0.5 * t) + 1 + np.random.default_rng(2).normal(0, sigma)
            choices: list[dict[str, Any]] = [{}, {"sigma": sigma}, {"sigma": sigma, "absolute_sigma": True}]
            for options in choices:
                values, covariance = curve_fit(lambda t, a, k, c: a * np.exp(-k * t) + c, t, y, [1, 1, 1], **options)
                fit = fit32.curve_fit(DECAY, {"t": t}, y, start=ONES, **options)
                self.assertEqual((fit.status, fit.warnings, list(fit.params)), ("converged", [], ["a", "k", "c"]))
                assert_allclose(list(fit.params.values()), values, rtol=1e-6)
                assert_allclose(list(fit.stderr.values()), np.sqrt(np.diag(covariance)), rtol=1e-3)
                assert_allclose(fit.covariance, covariance, rtol=1e-2)

    def test_takes_arrays_of_any_layout(self) -> None:
        table = np.array([[0, 1], [1, 3], [2, 5], [3, 99]])
        gapped = [1, 3, 5, np.nan]
        layouts: list[Any] = [np.ma.masked_array(table[:, 1], table[:, 1] > 9), gapped, np.array(gapped, ">f4")]
        for y in layouts:
            fit = fit32.curve_fit("a*x + b", {"x": table[:, 0], "note": ["a", "b", "c", "d"]}, y)
            assert_allclose([fit.params["a"], fit.params["b"], fit.skipped], [2, 1, 1])

    def test_a_column_may_be_called_y(self) -> None:
        data = {"x": [0, 1, 0, 1], "y": [0, 0, 1, 1], "z": [0, 2, 3, 5]}
        for fit in (fit32.curve_fit("a*x + b*y", data, "z"), fit32.curve_fit("z = a*x + b*y", data)):
            assert_allclose(list(fit.params.values()), [2, 3])

    def test_settings_and_equations(self) -> None:
        fit = fit32.curve_fit(DECAY, {"t": T}, Y, {"c": 1}, fix=["c"], bounds={"k": (None, 0.4)}, loss="huber:5", sigma=0.02)
        self.assertEqual((fit.params["k"], fit.params["c"], fit.stderr["c"]), (0.4, 1, 0))
        fit = fit32.curve_fit("u = m; v = m", {"u": [1, 3], "v": [12, 12], "s": [1, 1], "w": [2, 2]}, sigma=("s", "w"))
        assert_allclose([fit.params["m"], fit.residuals], [4, 4])
        fit = fit32.curve_fit("0 = hypot(x - a, y - b) - r", {"x": 2 + 3 * np.cos(T), "y": 3 * np.sin(T)})
        assert_allclose(list(fit.params.values()), [2, 0, 3], atol=1e-12)
        self.assertEqual(fit32.curve_fit(DECAY, {"t": T}, Y, iterations=1).status, "iteration limit")

    def test_refusals_name_the_cause(self) -> None:
        cases: list[tuple[str, dict[str, Any]]] = [
            ("character 3", {"formula": "a*"}),
            ("199 rows", {"y": Y[1:]}),
            ("no row", {"data": {"t": []}, "y": []}),
            ("row 3", {"y": np.where(T[3] == T, np.inf, Y)}),
            ("1-D", {"y": Y[:, None]}),
            ("real numbers", {"data": {"t": T * 1j}}),
            ('no parameter "q"', {"start": {"q": 1}}),
            ("by name", {"start": [1, 1, 1]}),
            ("must be finite", {"start": {"a": np.nan}}),
            ("no column 'w'", {"sigma": "w"}),
            ("huber, cauchy", {"loss": "soft_l1"}),
            ("NUL", {"formula": "a*t\0+b"}),
        ]
        for message, change in cases:
            arguments: dict[str, Any] = {"formula": DECAY, "data": {"t": T}, "y": Y, **change}
            with self.assertRaisesRegex(fit32.InputError, message):
                fit32.curve_fit(**arguments)


class ModelTest(unittest.TestCase):
    def test_camera_pose(self) -> None:
        points = np.random.default_rng(3).uniform([-2, -2, 4], [2, 2, 8], (30, 3))
        seen = points + [0.2, -0.1, 0.3]
        with fit32.Model("camera_pose", points=100, loss="cauchy:1") as model:
            model["intrinsics"] = [500, 500, 320, 240]
            model["point"][:30] = points
            model["pixel"][:30] = 500 * seen[:, :2] / seen[:, 2:] + [320, 240]
            model.resize("points", 30)
            self.assertEqual((model.solve().status, model.count("points")), ("converged", 30))
            assert_allclose(model["pose"], [0.2, -0.1, 0.3, 0, 0, 0], atol=1e-4)
            self.assertEqual(model.covariance("pose").shape, (6, 6))
            model["point"][4, 1] = np.nan
            self.assertRaisesRegex(ValueError, "item 4", model.solve)
            self.assertRaisesRegex(ValueError, "100", model.resize, "points", 101)
            self.assertRaisesRegex(fit32.InputError, r"\(100, 3\)", model.__setitem__, "point", points)
            self.assertRaisesRegex(KeyError, "'pixel'", model.__getitem__, "pixels")
            self.assertRaises(TypeError, copy.deepcopy, model)
        self.assertRaisesRegex(fit32.InputError, "closed", model.solve)

    def test_a_view_keeps_its_memory(self) -> None:
        model = fit32.Model("camera_pose", points=50_000)
        handle, view = weakref.ref(model._open_handle()), model["point"][10:]
        view[:] = 7
        model.close()
        del model
        gc.collect()
        for _ in range(20):  # enough for Go to collect, and to use the memory again if it could
            fit32.Model("camera_pose", points=50_000)["point"] = 1
        self.assertTrue((view == 7).all() and handle() is not None)
        del view
        self.assertIsNone(handle())

    def test_the_library_describes_itself(self) -> None:
        self.assertEqual(fit32.model_names(), ["camera_pose", "ellipse", "hand"])
        self.assertIn("kernels", fit32.version())
        self.assertRaisesRegex(KeyError, "camera_pose", fit32.Model, "pose")
        self.assertRaisesRegex(fit32.Error, "only one", fit32.load, "another.so")

    def test_the_wheel_has_the_terms_of_what_is_linked(self) -> None:
        terms = importlib.metadata.distribution("fit32").read_text("THIRD-PARTY-LICENSES") or ""
        self.assertIn("== Go ==", terms)
        self.assertIn("== github.com/viterin/vek ==", terms)


class TrackerTest(unittest.TestCase):
    def test_ellipse(self) -> None:
        y, x = np.mgrid[:80, :128]
        image = (110 + 80 * np.tanh(15 * (np.hypot((x - 55) / 20, (y - 38) / 14) - 1))).astype(np.uint8)
        tracker = fit32.EllipseTracker(100, 80)
        found = tracker.track(image[:, :100])
        self.assertEqual((found.frame, found.status), (0, "ok"))
        assert_allclose(np.array([found.cx, found.cy, found.a, found.b]), [55, 38, 20, 14], atol=0.4)
        lost = tracker.track(np.zeros((80, 100), np.uint8))
        self.assertEqual((lost.frame, lost.status, lost.cx), (1, "lost", None))
        self.assertRaisesRegex(ValueError, "100 by 80", tracker.track, image)

    def test_hand_refusals(self) -> None:
        tracker = fit32.HandTracker(intrinsics=(240, 240, 160, 120), budget=0.01)
        self.assertIsNone(tracker.track(np.zeros((240, 320), np.uint16)).joints)
        self.assertRaisesRegex(ValueError, "uint16", tracker.track, np.zeros((240, 320), np.float32))
        self.assertRaisesRegex(ValueError, "empty", tracker.track, np.zeros((0, 320), np.uint16))
        self.assertRaisesRegex(ValueError, "four numbers", fit32.HandTracker, np.eye(3))


class WorkerTest(unittest.TestCase):
    def test_threads_and_spawned_workers(self) -> None:
        want = fit_rate(1)
        with ThreadPoolExecutor(4) as threads:
            assert_allclose(list(threads.map(fit_rate, np.linspace(0.5, 2, 40))), want)
        with multiprocessing.get_context("spawn").Pool(1) as pool:
            assert_allclose(pool.apply_async(fit_rate, [2]).get(60), want)

    def test_a_forked_worker_is_told_to_use_spawn(self) -> None:
        fit_rate(1)
        with multiprocessing.get_context("fork").Pool(1) as pool, self.assertRaisesRegex(fit32.ForkError, "spawn"):
            pool.apply_async(fit_rate, [2]).get(60)

    def test_a_fork_before_the_first_use_is_harmless(self) -> None:
        program = (
            "import fit32, os\nif os.fork() == 0: print(fit32.curve_fit('a*x', {'x': [1, 2]}, [3, 6]).status)\nelse: os.wait()"
        )
        self.assertEqual(subprocess.check_output([sys.executable, "-c", program], text=True, timeout=60), "converged\n")
