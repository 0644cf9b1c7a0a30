"""Tests a user's library. FIT32_LIBRARY must name one that was built from bindings/testdata/models."""

import ctypes
import os
import unittest

import numpy as np
from numpy.testing import assert_allclose

import fit32


@unittest.skipUnless("FIT32_LIBRARY" in os.environ, "FIT32_LIBRARY is not set")
class OwnModelsTest(unittest.TestCase):
    def test_each_kind_of_buffer(self) -> None:
        model = fit32.Model("means", samples=5)
        model["value"], model["group"], model["is_on"] = [1, 3, 10, 14, np.nan], [0, 0, 1, 1, 1], np.arange(5) < 4
        model.solve()
        assert_allclose(model["mean"], [2, 12], rtol=1e-5)
        model.fix("mean[0]")
        model.bound("mean", high=11)
        model["mean"][0] = 5
        model.solve()
        assert_allclose(model["mean"], [5, 11])
        self.assertRaises(fit32.InputError, model.__setitem__, "group", [0.5] * 5)

    def test_a_grid(self) -> None:
        model = fit32.Model("level")
        model["picture"] = [0, 10, 20, 30, 40]
        model.solve()
        self.assertEqual((model["picture"].shape, model["picture"].dtype), ((3, 5), np.uint8))
        assert_allclose(model["x"], [2.5], rtol=1e-5)

    def test_a_volume(self) -> None:
        model = fit32.Model("height")
        z, y, x = np.indices((4, 3, 2))
        model["volume"] = 10 * z + 2 * y + x
        model.solve()
        assert_allclose(model["z"], [2.2], rtol=1e-5)

    def test_smoother(self) -> None:
        walk = fit32.Smoother("walk", lag=2)
        for k in range(20):
            walk.add("states", k, 0)
            walk.add("fixes", k, 2 * k)
            if k > 0:
                walk.add("steps", [k - 1, k], 2)
            walk.solve()
        walk.shift("x", 30)
        assert_allclose(walk.estimate("x", 19), [8], atol=1e-3)
        assert_allclose(walk.covariance("states", 19), [[(5**0.5 - 1) / 2]], rtol=1e-3)  # a Kalman filter's steady state
        self.assertRaises(KeyError, walk.add, "fixes", 3, 6)
        self.assertEqual([walk.has("states", k) for k in (17, 18, 19, 20)], [False, True, True, False])

    def test_a_late_key_is_told_from_a_wrong_name(self) -> None:
        walk = fit32.Smoother("walk")
        self.assertRaisesRegex(fit32.NotInWindowError, "^expr: .* key 3 ", walk.add, "fixes", 3, 6)
        self.assertRaisesRegex(fit32.UnknownNameError, "^expr: .*fixs", walk.add, "fixs", 3, 6)
        self.assertFalse(issubclass(fit32.NotInWindowError, fit32.UnknownNameError))

    def test_a_smoother_is_not_a_model(self) -> None:
        self.assertRaisesRegex(fit32.InputError, "fit32.Smoother", fit32.Model, "walk")
        self.assertRaisesRegex(fit32.InputError, "not a smoother", fit32.Smoother, "means")
        self.assertRaisesRegex(fit32.InputError, "give it to add", fit32.Smoother("walk").__setitem__, "x", 1)

    def test_a_panic_is_an_exception(self) -> None:
        self.assertRaisesRegex(fit32.Error, "no model today", fit32.Model, "panics_on_open")

    def test_hand(self) -> None:
        depth, joints, intrinsics = np.empty((240, 320), np.uint16), np.empty((21, 3), np.float32), np.empty(4, np.float32)
        ctypes.CDLL(os.environ["FIT32_LIBRARY"]).probe_hand(0, depth.ctypes, joints.ctypes, intrinsics.ctypes)
        one, both = fit32.HandTracker(intrinsics.tolist()), fit32.HandTracker(intrinsics.tolist(), hand="both")
        for _ in range(10):
            hand, (right, left) = one.track(depth.astype(">u2")), both.track_both(depth)
        self.assertEqual([(h.status, h.hand) for h in (hand, right, left)], [("ok", "right"), ("ok", "right"), ("lost", "left")])
        assert hand.joints is not None and hand.palm is not None and hand.seen is not None and hand.pinch is not None
        assert_allclose(hand.joints, joints, atol=0.02)
        assert_allclose(np.linalg.norm(hand.palm.rotation), 1, rtol=1e-5)
        self.assertTrue(hand.frame == 9 and hand.seen.min() > 0.3 and hand.pinch.min() > 0.02 and 0 < (hand.rms or 0) < 0.01)
