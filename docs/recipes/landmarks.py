"""Prints MediaPipe's hand landmarks, one JSON line a frame, for "handtrack-demo hand --landmarks -".

Usage: python landmarks.py [VIDEO]

Without a video it reads the first webcam. hand_landmarker.task must be in the working folder.
"""

# mypy: disable-error-code="import-not-found, import-untyped"

import json
import sys

import cv2
import mediapipe
from mediapipe.tasks.python import BaseOptions, vision

USUAL_RATE = 30.0  # frames a second, for a source that does not say


def describe(found: "vision.HandLandmarkerResult") -> "dict[str, object] | None":
    """Returns the first hand, in metres, or None if there is none."""
    if not found.hand_world_landmarks:
        return None
    return {
        "handedness": found.handedness[0][0].category_name,
        "landmarks": [[p.x, p.y, p.z] for p in found.hand_world_landmarks[0]],
    }


def main() -> None:
    source: str | int = sys.argv[1] if len(sys.argv) > 1 else 0
    video = cv2.VideoCapture(source)
    if not video.isOpened():
        sys.exit(f"cannot open the video or camera {source!r}")
    rate: float = video.get(cv2.CAP_PROP_FPS)
    # MediaPipe needs times that rise, in whole milliseconds.
    period = max(1, round(1000 / (rate if rate > 0 else USUAL_RATE)))
    options = vision.HandLandmarkerOptions(
        base_options=BaseOptions(model_asset_path="hand_landmarker.task"),
        running_mode=vision.RunningMode.VIDEO,
    )
    with vision.HandLandmarker.create_from_options(options) as landmarker:
        time = 0
        while (pixels := video.read()[1]) is not None:
            rgb = cv2.cvtColor(pixels, cv2.COLOR_BGR2RGB)
            image = mediapipe.Image(image_format=mediapipe.ImageFormat.SRGB, data=rgb)
            print(json.dumps(describe(landmarker.detect_for_video(image, time))), flush=True)
            time += period


if __name__ == "__main__":
    main()
