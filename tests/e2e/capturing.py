"""What the tests of taa-capture share."""
import numpy as np
import pytest
from harness import BUILD_DIR, read_frame, run

CAPTURE = BUILD_DIR / "taa-capture"
needs_capture = pytest.mark.skipif(not CAPTURE.exists(), reason="taa-capture is not built")


def run_capture(*arguments, **options):
    """As harness.run does for taa-resolve."""
    return run(*arguments, program=CAPTURE, **options)


def capture_frames(folder, numbers, *options, size="160x90", samples=0):
    """Render into in.N.exr and return the frames; with samples, also those of ref.N.exr."""
    if samples:
        options += ("--reference", folder / "ref.%d.exr", "--reference-samples", samples)
    run_capture("-o", folder / "in.%d.exr", "--size", size,
                "--frames=" + ",".join(map(str, numbers)), *options)
    frames = [read_frame(folder / f"in.{number}.exr") for number in numbers]
    if not samples:
        return frames
    return frames, [read_frame(folder / f"ref.{number}.exr") for number in numbers]


def velocity_px(frame):
    return np.stack([frame.channels["velocity.X"], frame.channels["velocity.Y"]], -1)


def displayed(rgba):
    """RGB, tone-mapped and gamma-encoded, so that highlights count but do not rule a score."""
    rgb = np.maximum(rgba[..., :3], 0)
    return (rgb / (1 + rgb)) ** (1 / 2.2)
