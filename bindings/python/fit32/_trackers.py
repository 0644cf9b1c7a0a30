"""The hand and ellipse trackers. Their results have the fields of handtrack-demo's JSON."""

from __future__ import annotations

import time
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any, Literal, NamedTuple

import numpy as np
from numpy.typing import NDArray

from . import _abi
from ._library import InputError, Resource, status_name

_FITTED = ("ok", "uncertain")


class Palm(NamedTuple):
    """A position in metres, and a quaternion x, y, z, w with OpenXR's axes."""

    position: NDArray[np.float32]
    rotation: NDArray[np.float32]


@dataclass(frozen=True, eq=False)
class Hand:
    """One frame's hand, in metres in the camera's frame. If status is "lost", the geometry is None."""

    frame: int
    status: str
    seconds: float
    hand: str | None = None
    joints: NDArray[np.float32] | None = None  # 21 by 3, in MediaPipe's order
    angles: NDArray[np.float32] | None = None
    palm: Palm | None = None
    pinch: NDArray[np.float32] | None = None
    grab: float | None = None
    seen: NDArray[np.float32] | None = None
    rms: float | None = None


@dataclass(frozen=True)
class Ellipse:
    """One frame's ellipse, in pixels and radians. If status is "lost" or "degenerate", the geometry is None."""

    frame: int
    status: str
    seconds: float
    cx: float | None = None
    cy: float | None = None
    a: float | None = None
    b: float | None = None
    angle: float | None = None
    rms: float | None = None


class _Tracker(Resource):
    def __init__(self, name: str, budget: float | None, options: Mapping[str, object]) -> None:
        super().__init__(name, {**options, "budget": None if budget is None else f"{budget:.9f}s"})
        self._frames = 0

    def _track(self, function: str, image: NDArray[Any], kind: type[np.generic], *results: object) -> tuple[int, float]:
        """Returns the frame's number, and the seconds that it took."""
        image, wanted = np.asarray(image), np.dtype(kind)
        if image.ndim != 2 or image.dtype.newbyteorder("=") != wanted:
            raise InputError(f"a frame must be a 2-D array of {wanted}, and this is {image.dtype} of shape {image.shape}")
        image = np.require(image, wanted, ["C", "A"])
        height, width = image.shape
        began = time.perf_counter()
        self._call(function, image.ctypes.data, _abi.Layout(width, height, width, image.size), *results)
        self._frames += 1
        return self._frames - 1, time.perf_counter() - began

    def reset(self) -> None:
        """Forgets the target, as for a new recording."""
        self._call("fit32_reset")
        self._frames = 0


class HandTracker(_Tracker):
    """Follows a hand through depth frames. intrinsics is fx, fy, cx, cy; depth_scale is metres a unit; budget is seconds."""

    def __init__(
        self,
        intrinsics: Sequence[float],
        *,
        hand: Literal["auto", "right", "left", "both"] = "auto",
        depth_scale: float = 0.001,
        budget: float | None = None,
    ) -> None:
        if np.shape(intrinsics) != (4,):
            raise InputError("intrinsics must be four numbers: fx, fy, cx, cy")
        camera = dict(zip(("fx", "fy", "cx", "cy"), intrinsics))
        super().__init__("hand", budget, {**camera, "hand": hand, "depth_scale": depth_scale})
        self._follows_both = hand == "both"

    def track(self, depth: NDArray[np.uint16]) -> Hand:
        """Fits the next frame."""
        if self._follows_both:
            raise InputError('with hand="both", call track_both')
        result = _abi.Hand()
        frame, seconds = self._track("fit32_track_hand", depth, np.uint16, result, 1)
        return _hand(result, frame, seconds, names_side=False)

    def track_both(self, depth: NDArray[np.uint16]) -> tuple[Hand, Hand]:
        """Fits the next frame, and returns the right hand and the left. Unless hand is "both", one at most has a fit."""
        results = (_abi.Hand * 2)()
        frame, seconds = self._track("fit32_track_hand", depth, np.uint16, results, 2)
        return _hand(results[0], frame, seconds, names_side=True), _hand(results[1], frame, seconds, names_side=True)


def _hand(h: _abi.Hand, frame: int, seconds: float, names_side: bool) -> Hand:
    status, side = status_name(h.status), "left" if h.is_left else "right"
    if status not in _FITTED:
        return Hand(frame, status, seconds, side if names_side else None)
    joints, angles, pinch, seen = (np.array(field) for field in (h.joints, h.angles, h.pinch, h.seen))
    palm = Palm(np.array(h.palm_position), np.array(h.palm_rotation))
    return Hand(frame, status, seconds, side, joints, angles, palm, pinch, h.grab, seen, h.rms)


class EllipseTracker(_Tracker):
    """Follows a dark or bright ellipse through grey frames of up to width by height pixels. budget is seconds."""

    def __init__(
        self,
        width: int,
        height: int,
        *,
        bright: bool = False,
        min_radius: float | None = None,
        max_radius: float | None = None,
        budget: float | None = None,
    ) -> None:
        options = {"width": width, "height": height, "bright": bright, "min_radius": min_radius, "max_radius": max_radius}
        super().__init__("ellipse", budget, options)

    def track(self, image: NDArray[np.uint8]) -> Ellipse:
        """Fits the next frame."""
        e = _abi.Ellipse()
        frame, seconds = self._track("fit32_track_ellipse", image, np.uint8, e)
        status = status_name(e.status)
        if status not in _FITTED:
            return Ellipse(frame, status, seconds)
        return Ellipse(frame, status, seconds, e.cx, e.cy, e.a, e.b, e.angle, e.rms)
