"""Builds the wheel (PEP 517): the package, and the library from "make -C cross lib".

FIT32_ARCH chooses another CPU, and FIT32_MAIN the folder of a main with your own models.
"""

from __future__ import annotations

import base64
import hashlib
import os
import shutil
import subprocess
import sys
import tempfile
import zipfile
from pathlib import Path

VERSION = "1.0"
METADATA = f"""\
Metadata-Version: 2.1
Name: fit32
Version: {VERSION}
Summary: Real-time model fitting in float32: curves, Go models, and hand and ellipse trackers
License: MIT
Requires-Python: >=3.9
Requires-Dist: numpy>=1.21
"""
PLATFORMS = {"amd64": "linux_x86_64", "arm64": "linux_aarch64", "armv7": "linux_armv7l", "armv6": "linux_armv6l"}
PROJECT = Path(__file__).resolve().parents[1]
CLONE = PROJECT.parents[1]


def build_library(build: Path) -> Path:
    if sys.platform != "linux" or not (CLONE / "cross" / "Makefile").exists():
        raise SystemExit("fit32 builds on Linux, inside a whole clone of its repository, with pip 21.3 or later")
    for tool in (os.environ.get("GO", "go"), "make"):
        if shutil.which(tool) is None:
            raise SystemExit(f"{tool} is not on the PATH: fit32 needs Go, make and a C compiler to build, but not to run")
    command = ["make", "-C", str(CLONE / "cross"), "lib", f"BUILD={build}"]
    for setting, variable in (("ARCHES", "FIT32_ARCH"), ("MAIN", "FIT32_MAIN")):
        if os.environ.get(variable):
            command.append(f"{setting}={os.environ[variable]}")
    subprocess.run(command, check=True)
    (library,) = build.glob("linux-*/libfit32.so")
    return library


def build_wheel(wheel_directory: str, config_settings: object = None, metadata_directory: str | None = None) -> str:
    files = {f"fit32/{path.name}": path.read_bytes() for path in sorted((PROJECT / "fit32").glob("*.py"))}
    info = f"fit32-{VERSION}.dist-info"
    with tempfile.TemporaryDirectory() as build:
        library = build_library(Path(build))
        files["fit32/libfit32.so"] = library.read_bytes()
        files[f"{info}/THIRD-PARTY-LICENSES"] = library.with_name("THIRD-PARTY-LICENSES").read_bytes()
    tag = "py3-none-" + PLATFORMS[library.parent.name.removeprefix("linux-")]
    files["fit32/py.typed"] = b""
    files[f"{info}/LICENSE"] = (CLONE / "LICENSE").read_bytes()
    files[f"{info}/METADATA"] = METADATA.encode()
    files[f"{info}/WHEEL"] = f"Wheel-Version: 1.0\nGenerator: fit32_build\nRoot-Is-Purelib: false\nTag: {tag}\n".encode()
    record = ""
    for path, data in files.items():
        digest = base64.urlsafe_b64encode(hashlib.sha256(data).digest()).rstrip(b"=").decode()
        record += f"{path},sha256={digest},{len(data)}\n"
    files[f"{info}/RECORD"] = f"{record}{info}/RECORD,,\n".encode()

    name = f"fit32-{VERSION}-{tag}.whl"
    with zipfile.ZipFile(Path(wheel_directory) / name, "w") as wheel:
        for path, data in files.items():
            entry = zipfile.ZipInfo(path)
            entry.external_attr = 0o100644 << 16  # a file that all may read
            wheel.writestr(entry, data, zipfile.ZIP_DEFLATED)
    return name


class UnsupportedOperation(Exception):
    pass


def build_sdist(sdist_directory: str, config_settings: object = None) -> str:
    raise UnsupportedOperation("fit32's source is its whole repository: build a wheel")
