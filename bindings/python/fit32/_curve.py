"""Curves from text."""

from __future__ import annotations

import math
import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from . import _abi
from ._library import InputError, UnknownNameError, check, decode, encode, format_options, library, status_name

if TYPE_CHECKING:
    from _typeshed import SupportsItems


@dataclass(frozen=True, eq=False)
class CurveFit:
    """What curve_fit found. Trust it only if status is "converged"; otherwise warnings ends with advice."""

    status: str
    params: dict[str, float]
    stderr: dict[str, float]  # inf if the data leave a parameter open
    covariance: NDArray[np.float64]  # in the order of params
    cost: float
    rank: int
    iterations: int
    rows: int
    skipped: int
    residuals: int
    warnings: list[str]
    ran_off: list[str]


def curve_fit(
    formula: str,
    data: SupportsItems[str, Any],
    y: ArrayLike | str | None = None,
    start: Mapping[str, float] | None = None,
    *,
    sigma: ArrayLike | str | tuple[str, ...] | None = None,
    absolute_sigma: bool = False,
    bounds: Mapping[str, tuple[float | None, float | None]] | None = None,
    fix: Iterable[str] = (),
    loss: str | None = None,
    graduate: int | None = None,
    iterations: int | None = None,
) -> CurveFit:
    """Fits a formula such as "a*exp(-k*t)+c", as "fit32 curve" does.

    data has the columns by name, as a dict or a DataFrame does, and the formula's other names are parameters.
    y is an array or a column's name; leave it out if the formula has left sides. sigma is a number, an array,
    a column's name, or a tuple of names with one for each equation. A row with a NaN is skipped.
    Those in fix stay at their start. loss is "huber", "cauchy" or "tukey", with a scale as in "huber:0.5".
    """
    text, named = encode(formula), {str(name): values for name, values in data.items()}

    def array(values: ArrayLike | str, what: str) -> NDArray[np.float64]:
        if isinstance(values, str) and values not in named:
            raise UnknownNameError(f"there is no column {values!r}; there are {list(named)}")
        return _floats(named[values] if isinstance(values, str) else values, what)

    # The list keeps the arrays alive during the call.
    arrays: list[tuple[bytes | None, NDArray[np.float64], int]] = []
    for name, values in named.items():
        try:
            arrays.append((encode(name), _floats(values, repr(name)), _abi.COLUMN))
        except InputError:
            if re.search(rf"(?<!\w){re.escape(name)}(?![\w(])", formula):  # a column of notes may go unused
                raise
    if y is not None:
        arrays.append((None, array(y, "y"), _abi.Y))
    if isinstance(sigma, tuple) and all(isinstance(name, str) for name in sigma):
        arrays += [(None, array(name, "sigma"), _abi.SIGMA) for name in sigma]
    elif sigma is not None:
        arrays.append((None, array(sigma, "sigma"), _abi.SIGMA))

    columns = (_abi.Column * len(arrays))(*(_abi.Column(name, a.ctypes.data, a.size, role) for name, a, role in arrays))
    listed = _settings(start or {}, bounds or {}, [fix] if isinstance(fix, str) else list(fix))
    settings = (_abi.Setting * len(listed))(*listed)
    options = format_options({"absolute_sigma": absolute_sigma, "loss": loss, "graduate": graduate, "iterations": iterations})
    curve = _abi.Curve()
    try:
        check(library().fit32_curve_fit(text, columns, len(columns), settings, len(settings), options, curve))
        return _copy(curve)
    finally:
        if curve.handle:
            library().fit32_close(curve.handle)


def _floats(values: ArrayLike, what: str) -> NDArray[np.float64]:
    try:
        given = np.asanyarray(values)
        if given.dtype.kind in "cmM" or given.ndim > 1:
            raise TypeError(f"it is {given.dtype} of shape {given.shape}")
        filled = np.ma.filled(given.astype(np.float64), np.nan) if hasattr(given, "mask") else given
        return np.require(filled, np.float64, ["C", "A", "E"])
    except (TypeError, ValueError) as cause:
        raise InputError(f"{what} must be a 1-D array of real numbers: {cause}") from cause


def _settings(
    start: Mapping[str, float], bounds: Mapping[str, tuple[float | None, float | None]], fix: list[str]
) -> list[_abi.Setting]:
    if not isinstance(start, Mapping) or not isinstance(bounds, Mapping):
        raise InputError('start and bounds are by name, as in start={"a": 2}, bounds={"a": (0, None)}')
    settings = []
    for name in {*start, *bounds, *fix}:
        low, high = bounds.get(name, (None, None))
        ends = (-math.inf if low is None else low, math.inf if high is None else high)
        settings.append(_abi.Setting(encode(name), start.get(name, 0), *ends, name in start, name in bounds, name in fix))
    return settings


def _copy(curve: _abi.Curve) -> CurveFit:
    count = curve.param_count
    params = {decode(p.name): p for p in curve.params[:count]}
    return CurveFit(
        status=status_name(curve.result.status),
        params={name: p.value for name, p in params.items()},
        stderr={name: p.error for name, p in params.items()},
        covariance=np.array(curve.covariance[: count * count]).reshape(count, count),
        cost=curve.result.cost,
        rank=curve.rank,
        iterations=curve.result.iterations,
        rows=curve.rows,
        skipped=curve.skipped,
        residuals=curve.residuals,
        warnings=[decode(text) for text in curve.warnings[: curve.warning_count]],
        ran_off=[name for name, p in params.items() if p.ran_off],
    )
