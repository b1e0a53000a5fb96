"""Floors under the resolve's quality, and the options that read or write further channels."""
import functools

import numpy as np
import pytest
from capturing import capture_frames, needs_capture, run_capture, scored_scene_names
from harness import Frame, Scene, read_frame, read_shot, resolve, run, write_shot
from numpy.testing import assert_allclose, assert_array_equal
from scores import score

pytestmark = pytest.mark.slow

SIZE = "192x108"
NUMBERS = range(1, 21)
SCORED = [11, 12]  # references are slow to render; offline has all of its radius here
PRESETS = {"default": (), "fast": ("--preset", "fast"), "offline": ("--mode", "offline")}

# PSNR and flicker in dB, about 0.5 under what was measured, and the most that energy may be off.
FLOORS = {
    ("wires", "halton:16", "default"): (31.3, 28.2, 0.005),
    ("wires", "halton:16", "fast"): (29.7, 26.4, 0.005),
    ("wires", "halton:16", "offline"): (34.4, 32.2, 0.01),
    ("meadow", "halton:16", "default"): (32.8, 35.5, 0.005),
    ("meadow", "halton:16", "fast"): (30.0, 33.7, 0.005),
    ("meadow", "halton:16", "offline"): (35.1, 36.6, 0.005),
    ("gloss", "halton:16", "default"): (30.6, 29.4, 0.025),
    ("gloss", "halton:16", "fast"): (29.8, 28.6, 0.015),
    ("gloss", "halton:16", "offline"): (34.5, 34.4, 0.01),
    ("shadows", "halton:16", "default"): (29.7, 34.3, 0.01),
    ("shadows", "halton:16", "fast"): (29.0, 33.3, 0.005),
    ("shadows", "halton:16", "offline"): (33.8, 36.5, 0.005),
    ("cutout", "halton:16", "default"): (24.9, 23.0, 0.01),
    ("cutout", "halton:16", "fast"): (23.9, 22.1, 0.035),
    ("cutout", "halton:16", "offline"): (28.5, 26.9, 0.005),
    ("chase", "halton:16", "default"): (30.1, 27.6, 0.005),
    ("chase", "halton:16", "fast"): (29.7, 27.0, 0.005),
    ("chase", "halton:16", "offline"): (32.8, 30.2, 0.005),
    ("still", "halton:16", "default"): (38.1, 45.3, 0.005),
    ("still", "halton:16", "fast"): (36.5, 43.1, 0.005),
    ("still", "halton:16", "offline"): (39.7, 52.2, 0.005),
    ("wires", "halton:8", "default"): (31.4, 28.6, 0.005),
    ("wires", "halton:8", "fast"): (29.7, 26.4, 0.005),
    ("meadow", "halton:8", "default"): (32.5, 35.1, 0.005),
    ("meadow", "halton:8", "fast"): (29.7, 32.2, 0.005),
    ("wires", "unknown", "default"): (29.9, 26.9, 0.01),
    ("wires", "unknown", "fast"): (28.9, 26.0, 0.005),
    ("meadow", "unknown", "default"): (29.7, 30.4, 0.015),
    ("meadow", "unknown", "fast"): (29.5, 30.5, 0.005),
}


@pytest.fixture(scope="module", name="captures")
def captures_fixture(tmp_path_factory):
    """Gives a scene's pattern and its reference. Each is rendered once."""
    @functools.lru_cache(maxsize=None)
    def reference(scene):
        _, frames = capture_frames(tmp_path_factory.mktemp(scene), SCORED, "--scene", scene,
                                   size=SIZE, samples=32)
        return np.stack([frame.rgba for frame in frames])

    @functools.lru_cache(maxsize=None)
    def shot(scene, jitter):
        pattern = tmp_path_factory.mktemp(scene) / "in.%d.exr"
        if jitter == "unknown":
            known = str(shot(scene, "halton:16")[0])
            write_shot(pattern, [Frame(read_frame(known % n).channels) for n in NUMBERS])
        else:
            run_capture("-o", pattern, "--scene", scene, "--size", SIZE, "--jitter", jitter,
                        "--frames", f"{NUMBERS[0]}-{NUMBERS[-1]}")
        return pattern, reference(scene)
    return shot


def scored(source, truth, folder, preset):
    frames = ",".join(map(str, SCORED))
    return score(resolve(source, folder, "--frames", frames, *PRESETS[preset]), truth)


@needs_capture
def test_every_scored_scene_has_floors():
    assert {scene for scene, _, _ in FLOORS} == set(scored_scene_names())


@needs_capture
@pytest.mark.renders
@pytest.mark.parametrize("scene, jitter, preset", FLOORS)
def test_quality_keeps_above_its_floor(tmp_path, captures, scene, jitter, preset):
    source, truth = captures(scene, jitter)
    scores = scored(source, truth, tmp_path / "out", preset)
    least_psnr_db, least_flicker_db, energy_tolerance = FLOORS[scene, jitter, preset]
    assert scores.psnr_db >= least_psnr_db
    assert scores.flicker_db >= least_flicker_db
    if (scene, preset) == ("gloss", "offline") and 0.98 < scores.energy < 1 - energy_tolerance:
        pytest.xfail("a known fault: offline, glints smaller than a pixel lose about 1.5%")
    assert scores.energy == pytest.approx(1, abs=energy_tolerance)
    if (jitter, preset) == ("halton:16", "default"):
        assert scores.psnr_db >= score(read_shot(source, SCORED), truth).psnr_db + 3


@needs_capture
@pytest.mark.renders
@pytest.mark.parametrize("scene", sorted({scene for scene, _, _ in FLOORS}))
def test_offline_beats_history(tmp_path, captures, scene):
    source, truth = captures(scene, "halton:16")
    history = scored(source, truth, tmp_path / "history", "default")
    assert scored(source, truth, tmp_path / "offline", "offline").psnr_db > history.psnr_db + 0.5


@pytest.mark.representative
def test_scores_of_known_errors():
    def grey(*shown):
        mapped = np.reshape(shown, (-1, 1, 1, 1)) ** 2.2 * np.ones((2, 2, 4))
        return mapped / (1 - mapped)
    truth = grey(0.5, 0.5)
    steady, flashing = score(grey(0.6, 0.6), truth), score(grey(0.5, 0.6), truth)
    assert steady.psnr_db == pytest.approx(20) and steady.flicker_db > 100
    assert_allclose([flashing.psnr_db, flashing.flicker_db, flashing.worst_frame_db],
                    [23.01, 20, 20], atol=0.01)
    assert score(0.9 * truth, truth).energy == pytest.approx(0.9)


def debug_layers(source, folder, *options):
    """Each layer of frames 1 to 6, indexed by frame, row and column."""
    run(source, "-o", folder / "%d.exr", "--debug-layers", *options)
    frames = [read_frame(folder / f"{number}.exr").channels for number in range(1, 7)]
    return {name[len("debug."):]: np.stack([frame[name] for frame in frames])
            for name in frames[0] if name.startswith("debug.")}


@pytest.mark.representative
def test_debug_layers_show_the_decisions_and_change_no_colour(tmp_path):
    source = write_shot(tmp_path / "in.%d.exr", Scene().frames(6))
    debug = debug_layers(source, tmp_path / "default")
    assert set(debug) == {"blend", "samples", "rejection", "rectified", "fxaa", "motion.X",
                          "motion.Y", "motion_used"}
    assert_array_equal(read_shot(tmp_path / "default/%d.exr", range(1, 7)),
                       resolve(source, tmp_path / "plain"))
    assert (debug["blend"][0] == 1).all() and (debug["rejection"][0] == 1).all()
    # Where the picture is flat, the network has no use for history and lets it go.
    edges = abs(Scene().truth(5) - Scene().frames(6)[5].rgba)[..., 0] > 0.1
    assert np.median(debug["blend"][-1][edges]) < 0.4 and np.median(debug["samples"][-1][edges]) > 3
    assert np.median(debug["rejection"][-1][edges]) < 0.4
    assert (debug["rejection"][-1, :, 0] == 1).all()  # where the pan brings in new picture
    assert np.median(debug["rectified"][-1]) < 0.001 and not debug["fxaa"].any()

    debug = debug_layers(source, tmp_path / "more", "--rectify", "clamp", "--fxaa")
    assert debug["rectified"][-1].max() > 0.01
    assert (debug["fxaa"][0] == 1).all() and np.median(debug["fxaa"][-1][edges]) == 0


def shot_that_changes(pattern, before, after):
    """A still wall whose left half turns from white to black in frame 6, as these passes do."""
    def frame(brightness, passes):
        values = {**dict.fromkeys("RGB", brightness), "Z": 1, "velocity.X": 0, "velocity.Y": 0}
        return {name: np.full((16, 16), value, np.float32)
                for name, value in {**values, **passes}.items()}
    white, black = frame(1, before), frame(0, after)
    last = {name: np.hstack([black[name][:, :8], white[name][:, 8:]]) for name in white}
    return write_shot(pattern, [Frame(channels, (0, 0)) for channels in [white] * 5 + [last]])


def normal(x, y, z):
    return {"N.X": x, "N.Y": y, "N.Z": z}


@pytest.mark.parametrize("before, after, heeding, ignoring", [
    pytest.param({"id": 1}, {"id": 2}, ("--reject", "id"), ("--reject", "normal"), id="id"),
    pytest.param(normal(0, 0, 1), normal(1, 0, 0), ("--reject", "normal"),
                 ("--reject", "normal", "--reject-normal-tolerance", 100), id="normal"),
    pytest.param({"reactive": 0}, {"reactive": 1}, (), ("--reactive", 0), id="reactive"),
])
def test_a_pass_in_the_file_removes_a_ghost(tmp_path, before, after, heeding, ignoring):
    source = shot_that_changes(tmp_path / "in.%d.exr", before, after)

    def changed_half(name, options):
        shot = resolve(source, tmp_path / name, "--no-detect-cuts", "--reject", "none", *options)
        return shot[-1, :, :6, :3]
    assert changed_half("heeding", heeding).max() < 1e-3
    assert changed_half("ignoring", ignoring).min() > 0.5
