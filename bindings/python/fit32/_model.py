"""Models and smoothers that a Go program has registered."""

from __future__ import annotations

import ctypes
import math
import operator
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from . import _abi
from ._library import Handle, InputError, Resource, UnknownNameError, decode, encode, library, status_name, whole

_TYPES: dict[int, type] = {
    _abi.FLOAT: np.float32,
    _abi.INDEX: np.intp,
    _abi.SWITCH: np.bool_,
    _abi.UINT8: np.uint8,
    _abi.UINT16: np.uint16,
}


@dataclass(frozen=True)
class Result:
    """How a solve ended. Trust the parameters only if status is "converged"."""

    status: str
    cost: float
    iterations: int


class _Memory:
    """The base of a view. It keeps the handle open for as long as any view of its memory lives."""

    def __init__(self, handle: Handle, address: int, shape: tuple[int, ...], kind: type) -> None:
        self.handle = handle
        self.__array_interface__ = {"version": 3, "data": (address, False), "shape": shape, "typestr": np.dtype(kind).str}


@dataclass(frozen=True)
class _Buffer:
    set: str
    address: int | None
    shape: tuple[int, ...]
    size: int
    kind: type
    is_param: bool


def _shape(b: _abi.Buffer) -> tuple[int, ...]:
    if b.size == 1 or b.length % b.size != 0 or (not b.set and b.length == b.size):
        return (b.length,)
    rows = b.length // b.size
    return (rows // b.height, b.height, b.size) if b.height and rows % b.height == 0 else (rows, b.size)


class Model(Resource):
    """A registered model, as in Model("camera_pose", points=400, loss="cauchy:1").

    model["name"] is a view of a buffer, with a row for each item that its set can have.
    A parameter's holds the start, and gets the answer. A grid's is indexed by [y, x] or [z, y, x].
    """

    def __init__(self, name: str, /, **options: object) -> None:
        super().__init__(name, options)
        # Only a smoother's handle is taken by fit32_has.
        is_smoother = library().fit32_has(self._open_handle().value, b"", 0, ctypes.c_bool()) != _abi.ERROR_HANDLE
        if is_smoother != isinstance(self, Smoother):
            raise InputError(f"{name!r} is {'a smoother: open it with fit32.Smoother' if is_smoother else 'not a smoother'}")
        listed, count = ctypes.POINTER(_abi.Buffer)(), ctypes.c_size_t()
        self._call("fit32_list_buffers", listed, count)
        self._buffers: dict[str, _Buffer] = {}
        for b in listed[: count.value]:
            self._buffers[decode(b.name)] = _Buffer(decode(b.set), b.data, _shape(b), b.size, _TYPES[b.type], b.is_param)

    def __iter__(self) -> Iterator[str]:
        """Gives the buffers' names."""
        return iter(self._buffers)

    def __getitem__(self, name: str) -> NDArray[Any]:
        handle, buffer = self._open_handle(), self._buffers.get(name)
        if buffer is None:
            raise UnknownNameError(f"there is no buffer {name!r}; there are {list(self)}")
        if buffer.address is None:
            return np.empty(buffer.shape, buffer.kind)
        return np.asarray(_Memory(handle, buffer.address, buffer.shape, buffer.kind))

    def __setitem__(self, name: str, values: ArrayLike) -> None:
        """Fills a whole buffer. For its first n items, write model[name][:n] = values."""
        view = self[name]
        if isinstance(self, Smoother) and view.size == 0:
            raise InputError(f"{name!r} belongs to items that the smoother keeps: give it to add()")
        try:
            given = np.asarray(values)
            converted = given.astype(view.dtype)
            if view.dtype != np.float32 and not np.array_equal(converted, given):
                raise ValueError("it cannot hold these values")
            view[...] = converted
        except (ValueError, TypeError) as cause:
            raise InputError(f"{name!r} is {view.dtype} of shape {view.shape}: {cause}") from cause

    def resize(self, set_name: str, count: int) -> None:
        """Uses only the first count items of a set."""
        if not 0 <= count < 2**31:
            raise InputError(f"{set_name!r} cannot have {count} items")
        self._call("fit32_resize", encode(set_name), operator.index(count))

    def count(self, set_name: str) -> int:
        """Returns how many items a set has now."""
        count = ctypes.c_size_t()
        self._call("fit32_count", encode(set_name), count)
        return count.value

    def fix(self, name: str, item: int = 0, fixed: bool = True) -> None:
        """Holds one item's parameter where it is, or frees it. "pose[2]" is one entry of a vector."""
        self._call("fit32_fix", encode(name), whole(item), fixed)

    def bound(self, name: str, low: float = -math.inf, high: float = math.inf) -> None:
        """Keeps a parameter in a range, in every item."""
        self._call("fit32_bound", encode(name), float(low), float(high))

    def solve(self) -> Result:
        """Improves the parameters. A start that cannot be evaluated raises InputError."""
        result = _abi.Result()
        self._call("fit32_solve", result)
        return Result(status_name(result.status), result.cost, result.iterations)

    def covariance(self, name: str, item: int = 0) -> NDArray[np.float32]:
        """Returns the covariance of one item's parameter. An entry that the data leave open has inf."""
        matrix = np.empty((self._size(name),) * 2, np.float32)
        self._call("fit32_covariance", encode(name), whole(item), matrix.ctypes.data, matrix.size)
        return matrix

    def _size(self, name: str) -> int:
        """Counts the entries of a parameter, of a set's parameters, or else of one entry."""
        if name in self._buffers:
            return self._buffers[name].size
        return sum(b.size for b in self._buffers.values() if b.is_param and b.set == name) or 1


class Smoother(Model):
    """A registered sliding window. Items are known by keys of your choice, and solve() is its update.

    If solve() raises InputError, the step is undone, with all that was added since the last.
    """

    def add(self, set_name: str, keys: int | Sequence[int], values: ArrayLike = ()) -> None:
        """Adds a state or a measurement.

        keys has the item's own, if its set has parameters, and then one for each of the set's indices.
        values has the set's parameters, at their start, and its data. A key that has left raises NotInWindowError.
        """
        wide = np.array([whole(key) for key in np.ravel(keys).tolist()], np.int64)
        numbers = np.ascontiguousarray(values, np.float32)
        self._call("fit32_add", encode(set_name), wide.ctypes.data, wide.size, numbers.ctypes.data, numbers.size)

    def has(self, set_name: str, key: int) -> bool:
        """Says whether a set holds an item of that key."""
        has = ctypes.c_bool()
        self._call("fit32_has", encode(set_name), whole(key), has)
        return has.value

    def estimate(self, name: str, key: int = 0) -> NDArray[np.float32]:
        """Returns a copy of an item's parameter, or of all of them if name is a set's."""
        values = np.empty(self._size(name), np.float32)
        self._call("fit32_estimate", encode(name), whole(key), values.ctypes.data, values.size)
        return values

    def marginalize(self, set_name: str, key: int) -> None:
        """Has an item leave at the end of the next solve."""
        self._call("fit32_marginalize", encode(set_name), whole(key))

    def shift(self, name: str, offset: ArrayLike) -> None:
        """Moves an origin: subtracts offset from the first entries of a parameter or datum, in every item and in the prior."""
        numbers = np.ascontiguousarray(offset, np.float32)
        self._call("fit32_shift", encode(name), numbers.ctypes.data, numbers.size)
