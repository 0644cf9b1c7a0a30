"""Writes a depth camera's frames to standard output, for "handtrack-demo hand --raw z16 -".

Usage: python depth.py oak|arducam|orbbec

Each camera needs its maker's package: depthai (version 3), ArducamDepthCamera or pyorbbecsdk2.
The --size and --depth-scale to use are printed on standard error.
"""

# mypy: disable-error-code="import-not-found, import-untyped"

import os
import sys
from collections.abc import Callable, Iterator
from typing import NamedTuple

TIMEOUT_MS = 5000


class Frame(NamedTuple):
    width: int
    height: int
    pixels: bytes  # 16 bits each, little-endian
    millimetres_a_unit: float = 1.0


def oak() -> Iterator[Frame]:
    import depthai

    with depthai.Pipeline() as pipeline:
        stereo = pipeline.create(depthai.node.StereoDepth)
        stereo.setExtendedDisparity(True)  # halves the least distance, which a hand needs
        sockets = depthai.CameraBoardSocket
        for socket, side in (sockets.CAM_B, stereo.left), (sockets.CAM_C, stereo.right):
            pipeline.create(depthai.node.Camera).build(socket).requestOutput((640, 400)).link(side)
        queue = stereo.depth.createOutputQueue()
        pipeline.start()
        while pipeline.isRunning():
            depth = queue.get().getFrame()
            yield Frame(depth.shape[1], depth.shape[0], depth.tobytes())


def arducam() -> Iterator[Frame]:
    import ArducamDepthCamera as sdk

    least_confidence = 30  # below this, as in the maker's viewer, a pixel's depth is noise
    camera = sdk.ArducamCamera()
    # A status is a pybind11 enum, which is true even for success: only its number tells.
    if int(status := camera.open(sdk.Connection.CSI, 0)) != 0:
        sys.exit(f"cannot open the camera: {status}")
    if int(status := camera.start(sdk.FrameType.DEPTH)) != 0:
        sys.exit(f"cannot start the camera: {status}")
    while (frame := camera.requestFrame(TIMEOUT_MS)) is not None:
        depth = frame.depth_data.astype("<u2")
        depth[frame.confidence_data < least_confidence] = 0
        camera.releaseFrame(frame)
        yield Frame(depth.shape[1], depth.shape[0], depth.tobytes())


def orbbec() -> Iterator[Frame]:
    import pyorbbecsdk

    pipeline = pyorbbecsdk.Pipeline()
    pipeline.start()
    while (frames := pipeline.wait_for_frames(TIMEOUT_MS)) is not None:
        if (depth := frames.get_depth_frame()) is not None:
            yield Frame(depth.get_width(), depth.get_height(), bytes(depth.get_data()), depth.get_depth_scale())


CAMERAS: dict[str, Callable[[], Iterator[Frame]]] = {"oak": oak, "arducam": arducam, "orbbec": orbbec}


def main() -> None:
    if len(sys.argv) != 2 or sys.argv[1] not in CAMERAS:
        sys.exit(__doc__)
    # The makers' libraries log to standard output, where their text would pass for pixels.
    pipe = os.fdopen(os.dup(sys.stdout.fileno()), "wb")
    os.dup2(sys.stderr.fileno(), sys.stdout.fileno())
    for count, frame in enumerate(CAMERAS[sys.argv[1]]()):
        if count == 0:
            print(f"--size {frame.width}x{frame.height} --depth-scale {frame.millimetres_a_unit / 1000:g}", file=sys.stderr)
        pipe.write(frame.pixels)
        pipe.flush()
    sys.exit("the camera has stopped sending frames")


if __name__ == "__main__":
    main()
