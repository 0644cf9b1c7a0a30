"""fit32.h, for ctypes."""

from __future__ import annotations

import ctypes
from ctypes import POINTER, Structure, c_bool, c_char_p, c_double, c_float, c_int, c_int32, c_int64, c_size_t, c_uint64, c_void_p

API_VERSION = 1
ERROR_HANDLE, ERROR_NAME, ERROR_LENGTH, ERROR_ARGUMENT, ERROR_KEY, ERROR_BUSY, ERROR_FORKED, ERROR_PANIC = range(1, 9)
FLOAT, INDEX, SWITCH, UINT8, UINT16 = range(1, 6)
COLUMN, Y, SIGMA = range(3)


def _fields(*groups: tuple[str, type]) -> list[tuple[str, type]]:
    return [(name, kind) for names, kind in groups for name in names.split()]


class Buffer(Structure):
    _fields_ = _fields(
        ("name set", c_char_p), ("data", c_void_p), ("length size height", c_size_t), ("type", c_int), ("is_param", c_bool)
    )


class Result(Structure):
    _fields_ = _fields(("status", c_int), ("iterations", c_int32), ("cost", c_double))


class Layout(Structure):
    _fields_ = _fields(("width height stride length", c_size_t))


class Hand(Structure):
    _fields_ = _fields(
        ("status", c_int),
        ("is_left", c_bool),
        ("joints", c_float * 3 * 21),
        ("angles", c_float * 24),
        ("palm_position", c_float * 3),
        ("palm_rotation pinch", c_float * 4),
        ("grab", c_float),
        ("seen", c_float * 5),
        ("rms", c_float),
    )


class Ellipse(Structure):
    _fields_ = _fields(("status", c_int), ("cx cy a b angle rms", c_float))


class Column(Structure):
    _fields_ = _fields(("name", c_char_p), ("values", c_void_p), ("length", c_size_t), ("role", c_int))


class Setting(Structure):
    _fields_ = _fields(("name", c_char_p), ("start low high", c_double), ("has_start has_bounds is_fixed", c_bool))


class Param(Structure):
    _fields_ = _fields(("name", c_char_p), ("value error", c_double), ("ran_off", c_bool))


class Curve(Structure):
    _fields_ = _fields(
        ("handle", c_uint64),
        ("result", Result),
        ("params", POINTER(Param)),
        ("covariance", POINTER(c_double)),
        ("warnings", POINTER(c_char_p)),
        ("param_count warning_count rank rows skipped residuals", c_size_t),
    )


_RETURNING_TEXT: dict[str, list[type]] = {"version": [], "last_error": [], "status_name": [c_int], "model_name": [c_size_t]}
_RETURNING_ERRORS: dict[str, list[type]] = {
    "open": [c_char_p, c_char_p, POINTER(c_uint64)],
    "close": [c_uint64],
    "list_buffers": [c_uint64, POINTER(POINTER(Buffer)), POINTER(c_size_t)],
    "resize": [c_uint64, c_char_p, c_size_t],
    "count": [c_uint64, c_char_p, POINTER(c_size_t)],
    "fix": [c_uint64, c_char_p, c_int64, c_bool],
    "bound": [c_uint64, c_char_p, c_float, c_float],
    "solve": [c_uint64, POINTER(Result)],
    "covariance": [c_uint64, c_char_p, c_int64, c_void_p, c_size_t],
    "add": [c_uint64, c_char_p, c_void_p, c_size_t, c_void_p, c_size_t],
    "has": [c_uint64, c_char_p, c_int64, POINTER(c_bool)],
    "estimate": [c_uint64, c_char_p, c_int64, c_void_p, c_size_t],
    "marginalize": [c_uint64, c_char_p, c_int64],
    "shift": [c_uint64, c_char_p, c_void_p, c_size_t],
    "track_hand": [c_uint64, c_void_p, Layout, POINTER(Hand), c_size_t],
    "track_ellipse": [c_uint64, c_void_p, Layout, POINTER(Ellipse)],
    "reset": [c_uint64],
    "curve_fit": [c_char_p, POINTER(Column), c_size_t, POINTER(Setting), c_size_t, c_char_p, POINTER(Curve)],
}


def declare(library: ctypes.CDLL) -> None:
    for result, functions in ((c_char_p, _RETURNING_TEXT), (c_int, _RETURNING_ERRORS)):
        for name, arguments in functions.items():
            function = getattr(library, "fit32_" + name)
            function.restype, function.argtypes = result, arguments
