"""--inspect, and the check at the start of a run, on shots saved with the wrong conventions."""
import shlex

import numpy as np
import pytest
from harness import Frame, Scene, halton_point, psnr, resolve, run, write_shot

pytestmark = pytest.mark.slow

SCENE = Scene(width=128, height=96, pan_px=(1.7, -1.2), disc_velocity_px=(2.6, 1.4))
COUNT = 8


def stored(scale=(1, 1), bias=0, swap=False, jittered=False, jitter_scale=(1, 1)):
    """The scene as some producer saves it. A jitter_scale of None leaves the attribute out."""
    frames = SCENE.frames(COUNT)
    jitters = np.array([frame.jitter for frame in frames])
    changes = np.diff(jitters, axis=0, prepend=jitters[:1]) * jittered
    for frame, jitter, change in zip(frames, jitters, changes):
        x, y = ((frame.channels[f"velocity.{name}"] + change[axis]) * scale[axis] + bias
                for axis, name in enumerate("XY"))
        frame.channels["velocity.X"], frame.channels["velocity.Y"] = (y, x) if swap else (x, y)
        frame.jitter = jitter_scale and tuple(jitter * jitter_scale)
    return frames


UV = (1 / SCENE.width, 1 / SCENE.height)
MISTAKES = {
    "negated": {"scale": (-1, -1)},
    "uv with y up": {"scale": (UV[0], -UV[1])},
    "swapped ndc": {"scale": (2 * UV[0], 2 * UV[1]), "swap": True},
    "biased": {"scale": UV, "bias": 0.5},
    "jitter in the vectors": {"jittered": True},
    "jitter with y up": {"jitter_scale": (1, -1)},
    "no jitter attribute": {"jitter_scale": None},
    "all at once": {"scale": (-UV[0], UV[1]), "jittered": True, "jitter_scale": None},
}


@pytest.fixture(name="clean", scope="module")
def clean_result(tmp_path_factory):
    folder = tmp_path_factory.mktemp("clean")
    return resolve(write_shot(folder / "in.%d.exr", stored()), folder / "out")


@pytest.mark.parametrize("mistake", [
    pytest.param(name, marks=[pytest.mark.representative] * (name == "all at once"))
    for name in MISTAKES])
def test_the_printed_options_give_the_clean_result(tmp_path, clean, mistake):
    source = write_shot(tmp_path / "in.%d.exr", stored(**MISTAKES[mistake]))
    options = shlex.split(run("--inspect", source).stdout)
    assert psnr(resolve(source, tmp_path / "out", *options), clean) > 45, options
    assert shlex.split(run("--inspect", source, *options).stdout) == options


def test_a_scale_that_is_no_unit_is_measured(tmp_path):
    source = write_shot(tmp_path / "in.%d.exr", stored(scale=(0.2, 0.2)))
    options = run("--inspect", source).stdout.replace("=", " ").split()
    scale = options[options.index("--velocity-scale") + 1].split(",")
    assert np.allclose(np.float32(scale), 5, rtol=0.05)


def test_a_cut_among_the_frames_does_not_hide_the_jitter(tmp_path):
    frames = stored(jitter_scale=None)
    other = Scene(SCENE.width, SCENE.height, (-1.1, 1.3), (9, -7))
    frames[4:] = other.frames(COUNT)[4:]
    for frame in frames:
        frame.jitter = None
    assert "halton:16" in run("--inspect", write_shot(tmp_path / "in.%d.exr", frames)).stdout


@pytest.mark.parametrize("mistake, option", [("negated", "--velocity-scale"),
                                             ("uv with y up", "--velocity-units"),
                                             ("jitter in the vectors", "--velocity-jittered"),
                                             ("jitter with y up", "--jitter-scale")])
def test_a_run_names_the_better_option(tmp_path, mistake, option):
    source = write_shot(tmp_path / "in.%d.exr", stored(**MISTAKES[mistake]))
    assert option in run(source, "-o", tmp_path / "out.%d.exr").stderr


def test_right_conventions_draw_no_advice(tmp_path):
    source = write_shot(tmp_path / "in.%d.exr", stored())
    assert run("--inspect", source).stdout.strip() == ""
    assert "warning" not in run(source, "-o", tmp_path / "out.%d.exr").stderr.lower()


@pytest.mark.representative
@pytest.mark.parametrize("count, words", [(1, "too few frames"), (4, "too little motion")])
def test_it_says_when_the_shot_cannot_tell(tmp_path, count, words):
    frames = Scene(pan_px=(0, 0), disc_velocity_px=(0, 0)).frames(count)
    done = run("--inspect", write_shot(tmp_path / "in.%d.exr", frames))
    assert words in done.stderr and "--velocity" not in done.stdout


def test_a_sequence_that_starts_at_zero_and_wraps_is_recognised(tmp_path):
    points = np.array([halton_point(time % 8) for time in range(12)])
    frames = [Frame(SCENE.sample(time, jitter))
              for time, jitter in enumerate(points - (points >= 0.5))]
    options = run("--inspect", write_shot(tmp_path / "in.%d.exr", frames)).stdout.split()
    assert {"halton:8", "--jitter-from-zero", "--jitter-wrap"} <= set(options), options
