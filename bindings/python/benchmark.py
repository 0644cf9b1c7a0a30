"""Times fit32.curve_fit beside SciPy's on 100,000 rows, and compares their answers.

They take turns of five calls. The ratio is of the best calls, and "cold" of the best first calls, which follow the other's.
"""

from __future__ import annotations

import functools
import timeit
from typing import Any, Callable

import numpy as np
import scipy
from scipy.optimize import curve_fit

import fit32

ROWS = 100_000
# A formula, the same for SciPy, the truth, and the start.
CASES: list[tuple[str, Callable[..., Any], list[float], dict[str, float]]] = [
    ("a*exp(-k*t)+c", lambda t, a, k, c: a * np.exp(-k * t) + c, [3, 0.5, 0.7], {"a": 1, "k": 1, "c": 1}),
    (
        "a*exp(-((t-m)/w)^2)+c",
        lambda t, a, m, w, c: a * np.exp(-(((t - m) / w) ** 2)) + c,
        [3, 4, 1.2, 0.7],
        {"a": 1, "m": 5, "w": 2, "c": 0},
    ),
    (
        "a*exp(-k*t)*sin(w*t+p)",
        lambda t, a, k, w, p: a * np.exp(-k * t) * np.sin(w * t + p),
        [3, 0.3, 2, 0.5],
        {"a": 1, "k": 0.5, "w": 1.8, "p": 0},
    ),
    ("a*t^b+c", lambda t, a, b, c: a * t**b + c, [2, 0.6, 0.7], {"a": 1, "b": 1, "c": 1}),
    ("v*t/(k+t)", lambda t, v, k: v * t / (k + t), [3, 2], {"v": 1, "k": 1}),
]


def main() -> None:
    print(f"fit32 {fit32.version()}; SciPy {scipy.__version__}, NumPy {np.__version__}")
    print(f"{'formula':24} {'SciPy ms':>9} {'fit32 ms':>9} {'ratio':>6} {'cold':>6}  values differ by, in errors; errors by")
    t = np.linspace(0.01, 10, ROWS)
    for formula, function, truth, start in CASES:
        y = function(t, *truth) + np.random.default_rng(0).normal(0, 0.05, ROWS)
        theirs = functools.partial(curve_fit, function, t, y, list(start.values()))
        ours = functools.partial(fit32.curve_fit, formula, {"t": t}, y, start)
        seconds = np.array([[timeit.repeat(call, number=1, repeat=5) for call in (theirs, ours)] for _ in range(5)])
        (their_time, our_time), cold = seconds.min(axis=(0, 2)), seconds[:, :, 0].min(axis=0)
        (values, covariance), fit = theirs(), ours()
        errors = np.sqrt(np.diag(covariance))
        apart = np.max(np.abs([fit.params[name] for name in start] - values) / errors)
        errors_apart = np.max(np.abs([fit.stderr[name] for name in start] / errors - 1))
        times = f"{their_time * 1e3:9.2f} {our_time * 1e3:9.2f} {their_time / our_time:6.1f} {cold[0] / cold[1]:6.1f}"
        print(f"{formula:24} {times}  {apart:.0e}; {errors_apart:.0e}")


if __name__ == "__main__":
    main()
