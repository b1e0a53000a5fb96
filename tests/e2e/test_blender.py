"""taa-blender-render, with a real Blender where there is one."""
import json
import os
import pty
import re
import resource
import select
import shutil
import signal
import subprocess
import time
from contextlib import suppress

import numpy as np
import pytest
from harness import (BUILD_DIR, PROGRAM, ROOT, halton_jitter, psnr, read_frame, read_image, resolve,
                     run)
from numpy.testing import assert_allclose

SCRIPT = ROOT / "src/scripts/taa-blender-render"
BLENDER = shutil.which("blender")

# Each scene looks at a wall that emits its own x and y as red and green, so that a picture's shift
# can be read from its values. Blue is a slanted chequerboard.
MAKE_BLEND = """
import bpy, sys
bpy.ops.wm.read_factory_settings(use_empty=True)
bpy.ops.mesh.primitive_plane_add(size=40)
wall = bpy.context.object
paint = bpy.data.materials.new("paint")
paint.use_nodes = True
wall.data.materials.append(paint)
new, link = paint.node_tree.nodes.new, paint.node_tree.links.new
place, turn, squares, colour = (new("ShaderNode" + kind) for kind in
                                ("NewGeometry", "Mapping", "TexChecker", "VectorMath"))
blue, glow = new("ShaderNodeCombineXYZ"), new("ShaderNodeEmission")
turn.inputs["Location"].default_value = 0, 0, 0.5
turn.inputs["Rotation"].default_value = 0, 0, 0.3
squares.inputs["Scale"].default_value = 1
colour.operation = "MULTIPLY_ADD"
colour.inputs[1].default_value = 0.02, 0.02, 0
blue.inputs[0].default_value = blue.inputs[1].default_value = 0.5
link(place.outputs["Position"], turn.inputs[0])
link(turn.outputs[0], squares.inputs[0])
link(squares.outputs["Fac"], blue.inputs[2])
link(place.outputs["Position"], colour.inputs[0])
link(blue.outputs[0], colour.inputs[2])
link(colour.outputs[0], glow.inputs[0])
link(glow.outputs[0], paint.node_tree.nodes["Material Output"].inputs[0])

def add_camera(scene, name, **settings):
    camera = bpy.data.objects.new(name, bpy.data.cameras.new(name))
    camera.location.z = 10
    for setting, value in settings.items():
        setattr(camera.data, setting, value)
    scene.collection.objects.link(camera)
    return camera

def add_scene(name, size, aspect=(1, 1), percentage=100, **lens):
    scene = bpy.data.scenes.new(name)
    scene.collection.objects.link(wall)
    scene.camera = add_camera(scene, name, **lens)
    scene.frame_start, scene.frame_end = 11, 13
    scene.render.resolution_x, scene.render.resolution_y = size
    scene.render.pixel_aspect_x, scene.render.pixel_aspect_y = aspect
    scene.render.resolution_percentage = percentage
    return scene

def key(owner, name, values):
    for frame, value in values.items():
        setattr(owner, name, value)
        owner.keyframe_insert(name, frame=frame)

add_scene("portrait", (49, 81), percentage=50, shift_x=0.25, shift_y=-0.1)
add_scene("anamorphic", (24, 32), aspect=(2, 1))
add_scene("vertical fit", (40, 24), aspect=(1, 1.5), sensor_fit="VERTICAL", type="ORTHO")
add_scene("panorama", (16, 16), type="PANO")
lens = add_scene("animated shift", (40, 20)).camera.data
key(lens, "shift_x", {11: 0, 12: 2 / 40, 13: 5 / 40})
lens.driver_add("shift_y").driver.expression = "(frame - 11) / 40"

scene = add_scene("zoom", (64, 48))
scene.frame_end = 18
key(scene.camera.data, "lens", {5: 15, 24: 70})
key(scene.camera.data, "shift_y", {5: -0.1, 24: 0.1})
key(scene.camera, "location", {1: (0, 0, 10), 31: (3, 1, 10)})

scene = add_scene("spoilt", (64, 48))
scene.frame_end = 18
scene.render.engine = "CYCLES"
scene.cycles.pixel_filter_type = "BOX"
scene.render.use_motion_blur = scene.cycles.use_denoising = scene.render.use_border = True
scene.render.border_max_x = 0.5
scene.use_nodes = True
scene.node_tree.nodes.new("CompositorNodeOutputFile").base_path = "//composited"
scene.view_layers.new("second")
key(scene.camera.data.dof, "use_dof", {11: True})
scene.camera.data.dof.aperture_fstop, scene.camera.data.dof.focus_distance = 0.1, 1
key(scene.camera, "location", {1: (0, 0, 10), 31: (3, 1, 10)})
add_camera(scene, "far").location.z = 20
scene.timeline_markers.new("start", frame=1).camera = scene.camera

scene = add_scene("graded", (96, 64))
scene.frame_end = 22
scene.render.engine, scene.render.fps, scene.render.fps_base = "CYCLES", 30, 1.001
scene.cycles.use_denoising, scene.cycles.samples, scene.cycles.pixel_filter_type = False, 32, "BOX"
scene.render.dither_intensity = 0
view = scene.view_settings
view.view_transform, view.look, view.exposure = "Filmic", "Very High Contrast", -1.5
scene.camera.rotation_euler, scene.camera.scale = (0.2, -0.1, 0.4), (2, 2, 2)
key(scene.camera, "location", {1: (0, 0, 10), 31: (2, 1, 10)})
bpy.ops.wm.save_as_mainfile(filepath=sys.argv[-1])

scene.frame_set(17)
scene.render.filepath = sys.argv[-1] + ".png"
with bpy.context.temp_override(scene=scene):
    bpy.ops.render.render(write_still=True)
"""


@pytest.fixture(name="blend", scope="module")
def blend_fixture(tmp_path_factory):
    if not BLENDER:
        pytest.skip("blender is not installed")
    path = tmp_path_factory.mktemp("blend") / "my shot.blend"
    with pytest.MonkeyPatch.context() as patch:
        # Debian's Blender comes with no bytecode, and would compile its scripts at every start.
        patch.setenv("PYTHONPYCACHEPREFIX", str(tmp_path_factory.mktemp("bytecode")))
        patch.delenv("PYTHONDONTWRITEBYTECODE", raising=False)
        run("-b", "-noaudio", "-t", 1, "--python-exit-code", 1, "--python-expr", MAKE_BLEND, "--",
            path, program=BLENDER)
        saved = path.read_bytes()
        yield path
    assert path.read_bytes() == saved and len(list(path.parent.iterdir())) == 2


def render(blend, folder, *options, status=0, **settings):
    done = run(blend, "-o", "raw.####.exr", "-j", 1, *options, program=SCRIPT, cwd=folder,
               status=status, **settings)
    assert not done.stdout and (status or "error" not in done.stderr.lower())
    return done.stderr


def listed_jitter(folder):
    return {int(frame): (x, y) for frame, x, y in np.loadtxt(folder / "jitter.txt", skiprows=1)}


def passes(folder, frame):
    channels = read_frame(folder / f"raw.{frame:04d}.exr").channels
    return {name.partition(".")[2]: plane for name, plane in channels.items()}


def position_px(channels):
    """How far right and down the wall's origin is from the picture's centre."""
    return np.array([(0.5 - channels[name].mean()) / np.diff(channels[name], axis=axis).mean()
                     for name, axis in (("Combined.R", 1), ("Combined.G", 0))])


def assert_the_header_tells_what_each_pixel_saw(path):
    frame = read_frame(path)
    channels = {name.partition(".")[2]: plane for name, plane in frame.channels.items()}
    x, y = ((channels[name] - 0.5) / 0.02 for name in ("Combined.R", "Combined.G"))
    seen = np.stack([x, y, 0 * x, 0 * x + 1], -1)
    ndc, view = (seen @ np.reshape(frame.attributes[name], (4, 4))
                 for name in ("worldToNDC", "worldToCamera"))
    centres = np.stack(np.indices(x.shape)[::-1], -1) + 0.5
    miss_px = ndc[..., :2] / ndc[..., 3:] * x.shape[::-1] - (centres - frame.jitter)
    assert np.percentile(np.abs(miss_px), 99) < 0.01  # Cycles' filter has rare strays
    assert_allclose(view[..., 2], channels["Depth.Z"], atol=0.01)


def program_from(folder, text):
    folder.mkdir(exist_ok=True)
    path = folder / "program"
    path.write_text(f"#!/bin/sh\n{text}\n")
    path.chmod(0o755)
    return path


@pytest.mark.parametrize("scene, shape, unjittered_px", [
    ("portrait", (40, 24), [(-10, -4)] * 3),
    ("anamorphic", (32, 24), [(0, 0)] * 3),
    ("vertical fit", (24, 40), [(0, 0)] * 3),
    ("animated shift", (20, 40), [(0, 0), (-2, 1), (-5, 2)]),
])
@pytest.mark.full
def test_list_and_headers_have_the_pictures_shift(blend, tmp_path, scene, shape, unjittered_px):
    render(blend, tmp_path, "--scene", scene)
    listed = listed_jitter(tmp_path)
    assert list(listed) == [11, 12, 13]
    assert_allclose(list(listed.values()), [halton_jitter(index) for index in (1, 2, 3)], atol=1e-6)
    for (frame, jitter), origin in zip(listed.items(), unjittered_px):
        channels = passes(tmp_path, frame)
        assert channels["Depth.Z"].shape == shape
        assert_allclose(position_px(channels) - origin, jitter, atol=0.005)
        assert_the_header_tells_what_each_pixel_saw(tmp_path / f"raw.{frame:04d}.exr")
    aspect = read_frame(tmp_path / "raw.0011.exr").attributes["PixelAspectRatio"]
    assert aspect == pytest.approx({"anamorphic": 2, "vertical fit": 1 / 1.5}.get(scene, 1))


def chequer(channels, offset_px):
    """The wall's blue, worked out at an offset from the point that each pixel saw."""
    x, y = ((channels[name] - 0.5 + offset * np.diff(channels[name], axis=axis).mean()) / 0.02
            for name, axis, offset in zip(("Combined.R", "Combined.G"), (1, 0), offset_px))
    u, v = x * np.cos(0.3) - y * np.sin(0.3), x * np.sin(0.3) + y * np.cos(0.3)
    return (np.floor(u) + np.floor(v))[..., None] % 2


def smooth_chequer(folder, frame):
    steps = (np.arange(8) + 0.5) / 8 - 0.5
    raw, jitter = passes(folder, frame), np.array(listed_jitter(folder)[frame])
    return np.mean([chequer(raw, jitter + (x, y)) for x in steps for y in steps], 0)


@pytest.mark.full
def test_a_zoom_and_a_shift_that_the_vectors_lack_are_followed(blend, tmp_path):
    render(blend, tmp_path, "--scene", "zoom", "--samples", 1)
    truth = smooth_chequer(tmp_path, 18)
    unresolved = psnr(passes(tmp_path, 18)["Combined.B"][..., None], truth)
    for mode in ("history", "offline"):
        resolved = resolve(tmp_path / "raw.%04d.exr", tmp_path / mode, "--mode", mode)
        assert psnr(resolved[-1, ..., 2:3], truth) > unresolved + 9


@pytest.mark.full
def test_a_scene_set_up_for_final_frames_gives_passes_that_resolve(blend, tmp_path):
    talk = render(blend, tmp_path, "--scene", "spoilt", "--samples", 1)
    assert all(words in talk for words in ("motion blur", "denoising", "compositor",
                                           "depth of field", "Progress: 100%"))
    raw = passes(tmp_path, 18)
    assert_allclose(raw["Depth.Z"], 10, atol=1e-3)
    assert raw["Vector.X"].min() > 0.5
    assert_allclose(raw["Combined.B"], raw["Combined.B"] > 0.5, atol=1e-3)

    truth = smooth_chequer(tmp_path, 18)
    assert np.mean(chequer(raw, (0, 0))[..., 0] == raw["Combined.B"].round()) > 0.99
    found = run(tmp_path / "raw.%04d.exr", "--inspect")
    assert re.search(r"(?im)^ *albedo\b.*Denoising Albedo", found.stderr)
    assert re.search(r"(?im)^ *normal\b.*Denoising Normal", found.stderr)
    resolved = resolve(tmp_path / "raw.%04d.exr", tmp_path / "out")
    assert psnr(resolved[-1, ..., 2:3], truth) > psnr(raw["Combined.B"][..., None], truth) + 3


@pytest.mark.full
def test_options_pick_the_camera_and_frames_and_the_list_keeps_other_frames(blend, tmp_path):
    (tmp_path / "jitter.txt").write_text("frame x y\n3 0.125 0.25\n12 0.5 0.5\n")
    render(blend, tmp_path, "--scene", "spoilt", "--camera", "far", "--view-layer", "second",
           "--frames", "12-14x2", "--size", "20x12", "--jitter", "sobol:8", "--samples", 2)
    assert sorted(path.name for path in tmp_path.iterdir()) == [
        "jitter.txt", "raw.0012.exr", "raw.0014.exr"]
    listed = listed_jitter(tmp_path)
    assert [listed[n] for n in (3, 12, 14)] == [(0.125, 0.25), (-0.25, 0.25), (-0.375, 0.125)]
    depth = read_frame(tmp_path / "raw.0014.exr").channels["second.Depth.Z"]
    assert_allclose(depth, np.full((12, 20), 20), atol=1e-3)
    assert_allclose(position_px(passes(tmp_path, 14)), listed[14], atol=0.005)


@pytest.mark.full
def test_a_render_to_upscale_is_small_with_the_same_framing_and_more_phases(blend, tmp_path):
    options = "--scene", "anamorphic", "--size", "50x31", "--frames", 31
    render(blend, tmp_path, *options)
    full = passes(tmp_path, 31)
    assert "--output-size 50x31" in render(blend, tmp_path, *options, "--upscale", "3,1.5")
    small, jitter = passes(tmp_path, 31), listed_jitter(tmp_path)[31]
    assert small["Depth.Z"].shape == (21, 17)
    assert_allclose(jitter, (21 / 32 - 0.5, 5 / 27 - 0.5), atol=1e-6)  # Halton's 21st
    assert_allclose(position_px(small), jitter, atol=0.005)
    for name, axis in ("Combined.R", 1), ("Combined.G", 0):
        spans = [np.diff(frame[name], axis=axis).mean() * frame[name].shape[axis]
                 for frame in (small, full)]
        assert_allclose(*spans, rtol=1e-3)


@pytest.mark.full
def test_an_installed_copy_makes_a_movie_that_looks_like_blenders_own_picture(blend, tmp_path):
    prefix, work = tmp_path / "prefix", tmp_path / "100% work"
    work.mkdir()
    run("--install", BUILD_DIR, "--prefix", prefix, program="cmake")
    run(blend, "--scene", "graded", "--resolve", "shot.mp4", "-j", 1, cwd=work,
        program=prefix / "bin" / SCRIPT.name, env={"PATH": "/usr/bin:/bin", "HOME": str(tmp_path)})
    assert sorted(path.name for path in work.iterdir()) == ["shot-raw", "shot.mp4"]
    assert_the_header_tells_what_each_pixel_saw(work / "shot-raw/0017.exr")

    [stream] = json.loads(run("-of", "json", "-show_streams", "shot.mp4", program="ffprobe",
                              cwd=work).stdout)["streams"]
    assert (stream["r_frame_rate"], stream["nb_frames"]) == ("30000/1001", "12")
    run("-i", "shot.mp4", "-start_number", 11, "%d.png", program="ffmpeg", cwd=work)
    got, wanted = (read_image(path)[1][..., :3] for path in (work / "17.png", f"{blend}.png"))
    assert np.abs((got - wanted).mean((0, 1))).max() < 0.01
    assert psnr(got, wanted) > 22  # the squares are blue, which H.264 stores at half size


@pytest.mark.full
def test_a_small_render_is_resolved_to_the_scenes_size_and_view(blend, tmp_path):
    render(blend, tmp_path, "--scene", "graded", "--upscale", "2,1.5", "--program", PROGRAM,
           "--resolve", "out/##.png")
    spec, got = read_image(tmp_path / "out/17.png")
    wanted = read_image(f"{blend}.png")[1]
    assert spec.get_float_attribute("PixelAspectRatio", 1) == pytest.approx(1, abs=1e-3)
    assert np.abs(got - wanted)[..., :2].max() < 3 / 255  # red and green are smooth
    assert psnr(got, wanted) > 28


@pytest.mark.full
def test_a_movie_that_cannot_be_made_is_refused_before_any_rendering(blend, tmp_path):
    without_ffmpeg = program_from(tmp_path, f'PATH=/absent exec "{PROGRAM}" "$@"')
    talk = render(blend, tmp_path, "--scene", "graded", "--resolve", "shot.mov", "--program",
                  without_ffmpeg, status=1)
    assert "nothing was rendered" in talk and "ffmpeg" in talk and ".taa-" not in talk
    assert list(tmp_path.iterdir()) == [without_ffmpeg]


@pytest.mark.full
def test_blender_5s_interface_gives_the_same_frames(blend, tmp_path):
    five = program_from(tmp_path, f'exec blender --python "{ROOT}/tests/e2e/blender_5.py" "$@"')
    recorder = program_from(tmp_path / "recorder", 'echo "$@" >said')
    talk = render(blend, tmp_path, "--scene", "spoilt", "-f", "11-12", "--samples", 1,
                  "--blender", five, "--resolve", "shot.mp4", "--program", recorder)
    assert "compositor" in talk and "--ocio-input Linear ACEScg" in (tmp_path / "said").read_text()
    # The keyed depth of field would blur this, had its curve not been found and muted.
    assert_the_header_tells_what_each_pixel_saw(tmp_path / "raw.0012.exr")


def said_to_a_terminal(*command, cwd):
    screen, terminal = pty.openpty()
    subprocess.run(list(map(str, command)), cwd=cwd, stderr=terminal, check=True,
                   env={**os.environ, "TERM": "xterm"})
    os.close(terminal)
    said = b""
    with open(screen, "rb", buffering=0) as file, suppress(OSError):
        while block := file.read(4096):
            said += block
    return said.decode()


@pytest.mark.full
def test_a_resumed_render_keeps_only_whole_frames_of_the_same_recipe(blend, tmp_path):
    options = "--scene", "anamorphic", "--skip-existing"
    screen = said_to_a_terminal(SCRIPT, blend, "-o", "raw.#.exr", "-j", 1, "-f", "11-14", *options,
                                cwd=tmp_path)
    assert re.search(r"\[#+ +\]  50%  2/4  \d+:\d\d left", screen) and "Progress" not in screen
    render(blend, tmp_path, *options, "-f", 14, "--samples", 3)
    cut_short = tmp_path / "raw.0012.exr"
    cut_short.write_bytes(cut_short.read_bytes()[:-1])
    talk = render(blend, tmp_path, *options, "-f", "11-15")
    assert re.findall(r"(?m)^Progress: (\d+)% \(\d of 5, (\w+)", talk) == [
        ("20", "kept"), ("40", "rendered"), ("60", "kept"), ("80", "rendered"), ("100", "rendered")]
    assert_the_header_tells_what_each_pixel_saw(cut_short)


@pytest.mark.full
def test_a_frame_that_the_disk_cannot_hold_gets_no_name(blend, tmp_path):
    talk = render(blend, tmp_path, "--scene", "spoilt", status=1,
                  preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (8192, 8192)))
    assert "raw.0011.exr" in talk and "Progress" not in talk
    assert [path.name for path in tmp_path.iterdir()] == ["jitter.txt"]


@pytest.mark.parametrize("stop", [signal.SIGKILL, signal.SIGINT])
@pytest.mark.full
def test_blender_ends_with_the_script_in_the_middle_of_a_frame(blend, tmp_path, stop):
    wrapper = program_from(tmp_path, 'blender "$@"; exit')
    with subprocess.Popen(
            [SCRIPT, blend, "-o", "raw.#.exr", "--scene", "spoilt", "--size", "256x256", "-j", "1",
             "--samples", "999999", "--blender", wrapper],
            cwd=tmp_path, stderr=subprocess.PIPE, start_new_session=True, bufsize=0,
            preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL)) as script:
        try:
            assert any(b"depth of field" in line for line in script.stderr)
            time.sleep(0.3)
            script.send_signal(stop)
            assert script.wait() == -stop
            # Blender shares this pipe, which ends only once it has gone.
            assert select.select([script.stderr], [], [], 60)[0] and not script.stderr.read(1)
        finally:
            with suppress(ProcessLookupError):
                os.killpg(script.pid, signal.SIGKILL)
    assert sorted(path.name for path in tmp_path.iterdir()) == ["jitter.txt", "program"]


@pytest.mark.parametrize("options, words", [
    (("--scene", "spoilt", "--camera", "near"), "far"), (("--scene", "panorama"), "panoramic")])
@pytest.mark.full
def test_a_scene_that_cannot_be_rendered_is_explained(blend, tmp_path, options, words):
    assert words in render(blend, tmp_path, *options, status=1)
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize("options, status, words", [
    (("-o", "raw.exr"), 2, "frame number"), (("-o", "raw.%d.png"), 2, ".exr"),
    (("--frames", "9-1"), 2, "rising range"), (("--jitter", "halton"), 2, "halton:N"),
    (("--jitter-list", "a.blend"), 2, "another name"), (("--blender", "absent"), 1, "--blender"),
    (("--blender", "false"), 1, "failed with status 1"), (("--upscale", "2,4"), 2, "1 to 3"),
    (("--blender", "true"), 1, "failed with status 0"), (("--resolve", "a.avi"), 2, ".mp4"),
    (("--resolve", "a.png"), 2, "%04d.png"), (("--resolve", "raw.%04d.exr"), 2, "would replace"),
    (("--resolve", "a.mp4", "-f", "1-9x2"), 2, "no step"),
    (("--resolve", "a.mp4", "--program", "absent"), 1, "--program")])
def test_a_bad_request_is_explained(tmp_path, options, status, words):
    (tmp_path / "a.blend").touch()
    assert words in render("a.blend", tmp_path, *options, status=status)


def test_the_manual_has_every_option():
    usage = run("--help", program=SCRIPT).stdout
    manual = (ROOT / f"man/{SCRIPT.name}.1").read_text().replace("\\-", "-")
    assert set(re.findall(r"--[a-z-]+", usage)) == set(re.findall(r"--[a-z-]+", manual))
