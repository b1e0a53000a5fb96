"""Blender's vectors may lack a zoom or a change of shift. The cameras in the headers restore it."""
import numpy as np
import pytest
from numpy.testing import assert_array_equal

from harness import Frame, halton_jitter, psnr, resolve, write_shot

SIZE, DEPTH, COUNT = np.array([64, 48]), 10, 6
SAME_DB = 60


def lens_at(time):
    """Pixels for each unit of the wall, and where the camera's axis meets the picture."""
    return 6 * 1.04 ** time, SIZE / 2 + np.array([0.7, -0.4]) * time


def eye_at(time):
    return np.array([0.11, 0.05]) * time


def cameras_at(time, is_orthographic):
    scale, centre = lens_at(time)
    to_camera, to_ndc = np.eye(4), np.zeros((4, 4))
    to_camera[3, :2] = -eye_at(time)
    row, unit = (3, 1) if is_orthographic else (2, DEPTH)
    to_ndc[[0, 1], [0, 1]], to_ndc[row] = unit * scale / SIZE, [*centre / SIZE, 0, 1]
    return {"worldToCamera": to_camera, "worldToNDC": to_camera @ to_ndc}


def frame_at(time, lacks, is_orthographic):
    jitter, (scale, centre), last = halton_jitter(time + 1), lens_at(time), lens_at(time - 1)
    seen = np.stack(np.indices(SIZE[::-1])[::-1], -1) + 0.5 - jitter
    wall = (seen - centre) / scale + eye_at(time)
    before = ((wall - eye_at(time - 1)) * (scale if "zoom" in lacks else last[0])
              + (centre if "shift" in lacks else last[1]))
    paint = np.floor(wall @ [[0.96, -0.28], [0.28, 0.96]]).sum(-1) % 2
    passes = {**{f"Combined.{name}": paint for name in "RGB"}, "Depth.Z": 0 * paint + DEPTH,
              "Vector.X": (before - seen)[..., 0], "Vector.Y": (seen - before)[..., 1]}
    return Frame({f"ViewLayer.{name}": plane for name, plane in passes.items()}, jitter,
                 cameras_at(time, is_orthographic))


def write_zoom(folder, lacks, is_orthographic=False):
    """The first frame has no camera before it to be mended by."""
    return write_shot(folder / "in.%d.exr", [frame_at(time, lacks if time else "", is_orthographic)
                                             for time in range(COUNT)])


@pytest.mark.parametrize("is_orthographic", [False, True])
@pytest.mark.parametrize("lacks", ["shift", "shift and zoom"])
def test_vectors_that_lack_the_lens_resolve_as_whole_ones(tmp_path, lacks, is_orthographic):
    whole, lacking = (write_zoom(tmp_path / name, name, is_orthographic) for name in ("all", lacks))
    wanted = resolve(whole, tmp_path / "wanted")
    assert psnr(resolve(lacking, tmp_path / "got"), wanted) > SAME_DB
    assert psnr(resolve(lacking, tmp_path / "off", "--estimate-motion", "off"), wanted) < 30


def test_whole_vectors_are_left_as_they_are(tmp_path):
    frames = [frame_at(time, "", False) for time in range(COUNT)]
    bare = [Frame(frame.channels, frame.jitter) for frame in frames]
    assert_array_equal(resolve(write_shot(tmp_path / "in.%d.exr", frames), tmp_path / "got"),
                       resolve(write_shot(tmp_path / "bare.%d.exr", bare), tmp_path / "wanted"))


def test_a_chunk_of_a_zoom_is_exact(tmp_path):
    shot, options = write_zoom(tmp_path, "shift and zoom"), ("--mode", "offline", "--radius", 2)
    assert_array_equal(resolve(shot, tmp_path / "chunk", *options, "--frames", "5-6"),
                       resolve(shot, tmp_path / "whole", *options)[4:])
