"""Loads the library, turns its errors into exceptions, and owns its handles."""

from __future__ import annotations

import ctypes
import itertools
import operator
import os
import threading
from collections.abc import Mapping
from pathlib import Path
from typing import TypeVar

from . import _abi


class Error(RuntimeError):
    """The base of fit32's exceptions."""


class InputError(Error, ValueError):
    """A bad argument, bad data, or an object that is closed."""


class UnknownNameError(InputError, KeyError):
    """A name that nothing has."""

    __str__ = Error.__str__  # without KeyError's quotes


class NotInWindowError(InputError, KeyError):
    """A key that has left a smoother's window, or was never added."""

    __str__ = Error.__str__  # without KeyError's quotes


class ForkError(Error):
    """This process was forked after the library was loaded."""


_FORK_ADVICE = (
    "this process was forked after fit32 was first used, and Go's runtime does not survive a fork: "
    'start workers with multiprocessing.get_context("spawn")'
)
_loaded: ctypes.CDLL | None = None
_loading = threading.RLock()


def _renew_lock() -> None:
    global _loading
    _loading = threading.RLock()  # the thread that held it is not in the child


os.register_at_fork(after_in_child=_renew_lock)


def load(path: str | os.PathLike[str]) -> None:
    """Uses a library with your own models. Call it before anything else: a process can have only one."""
    global _loaded
    path = os.path.realpath(path)
    with _loading:
        if _loaded is not None:
            if _loaded._name != path:
                raise Error(f"{_loaded._name} is loaded already, and a process can have only one fit32 library")
            return
        try:
            opened = ctypes.CDLL(path)
            if opened.fit32_api_version() < _abi.API_VERSION:
                raise Error(f"{path} is older than this package: build it again")
            _abi.declare(opened)
        except (OSError, AttributeError) as cause:
            raise Error(f"cannot load fit32's library; pip installs it, and 'make -C cross lib' builds it: {cause}") from cause
        _loaded = opened


def library() -> ctypes.CDLL:
    if _loaded is None:
        with _loading:
            if _loaded is None:
                load(os.environ.get("FIT32_LIBRARY") or Path(__file__).with_name("libfit32.so"))
    assert _loaded is not None
    return _loaded


def decode(text: bytes) -> str:
    return text.decode(errors="replace")


def encode(text: str) -> bytes:
    if not isinstance(text, str) or "\0" in text:
        raise InputError(f"{text!r} must be a string with no NUL in it")
    return text.encode()


def whole(number: int) -> int:
    """Refuses a number that ctypes would wrap around."""
    if not -(2**63) <= operator.index(number) < 2**63:
        raise InputError(f"{number} does not fit 64 bits")
    return operator.index(number)


def check(code: int) -> None:
    if code == 0:
        return
    if code == _abi.ERROR_FORKED:
        raise ForkError(_FORK_ADVICE)
    message = decode(library().fit32_last_error())
    if code == _abi.ERROR_NAME:
        raise UnknownNameError(message)
    if code == _abi.ERROR_KEY:
        raise NotInWindowError(message)
    if code in (_abi.ERROR_HANDLE, _abi.ERROR_LENGTH, _abi.ERROR_ARGUMENT):
        raise InputError(message)
    raise Error(message)


def status_name(status: int) -> str:
    return decode(library().fit32_status_name(status))


def version() -> str:
    """Returns the library's build, its platform and its kernel path."""
    return decode(library().fit32_version())


def model_names() -> list[str]:
    """Returns the names of the library's models, smoothers and trackers."""
    names = [decode(name) for name in itertools.takewhile(bool, map(library().fit32_model_name, itertools.count()))]
    if not names:
        raise ForkError(_FORK_ADVICE)
    return names


def format_options(options: Mapping[str, object]) -> bytes:
    return encode(" ".join(f"{name}={value}" for name, value in options.items() if value is not None))


class Handle:
    """Closes a handle once nothing refers to it: no owner, no view and no call in progress."""

    def __init__(self, value: int) -> None:
        self.value = value
        self._close = library().fit32_close

    def __del__(self) -> None:
        self._close(self.value)


_Self = TypeVar("_Self", bound="Resource")


class Resource:
    """Something that fit32_open made."""

    def __init__(self, name: str, options: Mapping[str, object]) -> None:
        value = ctypes.c_uint64()
        check(library().fit32_open(encode(name), format_options(options), value))
        self._handle: Handle | None = Handle(value.value)

    def _open_handle(self) -> Handle:
        handle = self._handle
        if handle is None:
            raise InputError(f"the {type(self).__name__} is closed")
        return handle

    def _call(self, function: str, *arguments: object) -> None:
        handle = self._open_handle()
        check(getattr(library(), function)(handle.value, *arguments))

    def close(self) -> None:
        """Ends its use. Its memory is freed when the last view of it has gone too."""
        self._handle = None

    def __enter__(self: _Self) -> _Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def __reduce__(self) -> str:
        raise TypeError(f"a {type(self).__name__} cannot be copied or pickled: open one in each process")
