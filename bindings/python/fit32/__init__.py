"""Real-time model fitting: curves from text, models written in Go, and hand and ellipse trackers.

The library is loaded at its first use, and from then on a forked process cannot use it.
Calls release the GIL. Give each thread its own model or tracker.
"""

from ._curve import CurveFit, curve_fit
from ._library import Error, ForkError, InputError, NotInWindowError, UnknownNameError, load, model_names, version
from ._model import Model, Result, Smoother
from ._trackers import Ellipse, EllipseTracker, Hand, HandTracker, Palm

__all__ = [
    "CurveFit",
    "Ellipse",
    "EllipseTracker",
    "Error",
    "ForkError",
    "Hand",
    "HandTracker",
    "InputError",
    "Model",
    "NotInWindowError",
    "Palm",
    "Result",
    "Smoother",
    "UnknownNameError",
    "curve_fit",
    "load",
    "model_names",
    "version",
]
