"""Stands in for the packages that docs/recipes import. Python loads this file as it starts.

Each gives two frames. This shows that a recipe runs and that its output is read, not that a maker's package takes its calls.
"""

import json
import sys
from types import SimpleNamespace
from unittest.mock import MagicMock


def package(name: str) -> MagicMock:
    sys.modules[name] = mock = MagicMock()
    return mock


def wall(width: int, height: int) -> MagicMock:
    """Returns an array of depths."""
    array = MagicMock(shape=(height, width))
    array.tobytes.return_value = (800).to_bytes(2, "little") * width * height
    array.astype.return_value = array
    return array


pipeline = package("depthai").Pipeline().__enter__()
pipeline.isRunning.side_effect = [True, True, False]
pipeline.create().depth.createOutputQueue().get().getFrame.return_value = wall(640, 400)

camera = package("ArducamDepthCamera").ArducamCamera()
camera.open.return_value = camera.start.return_value = 0
camera.requestFrame.side_effect = 2 * [SimpleNamespace(depth_data=wall(240, 180), confidence_data=100)] + [None]

frames = MagicMock()
depth = frames.get_depth_frame()
depth.get_width.return_value, depth.get_height.return_value, depth.get_depth_scale.return_value = 1280, 800, 1.0
depth.get_data.return_value = wall(1280, 800).tobytes()
package("pyorbbecsdk").Pipeline().wait_for_frames.side_effect = [frames, frames, None]

video = package("cv2").VideoCapture()
video.get.return_value = 0.0
video.read.side_effect = [(True, b""), (True, b""), (False, None)]

with open("landmarks.jsonl") as file:
    joints = [SimpleNamespace(x=x, y=y, z=z) for x, y, z in json.loads(file.readline())]
package("mediapipe")
package("mediapipe.tasks.python").vision.HandLandmarker.create_from_options().__enter__().detect_for_video.side_effect = [
    SimpleNamespace(hand_world_landmarks=[joints], handedness=[[SimpleNamespace(category_name="Right")]]),
    SimpleNamespace(hand_world_landmarks=[], handedness=[]),
]
