"""What happens inside Blender: frames are rendered, checked, labelled and given their names."""
from __future__ import annotations

import argparse
import hashlib
from pathlib import Path
from typing import Any

import bpy

from . import Refusal, exr, link
from .camera import camera_at, jittered, matrices_of
from .files import frame_path, hidden_beside
from .jitter import jitter_at, write_jitter_list
from .options import parse_arguments
from .resolve import Shot
from .scene import (choose_camera, choose_layer, frame_rate, pick, pin, prepare_render,
                    render_size, shrink_render, view_of)


def render_still(scene: Any, path: Path, attributes: exr.Header) -> None:
    with hidden_beside(path) as unchecked:
        scene.render.filepath = str(unchecked)
        try:
            # The operator's own scene argument would render at the active scene's frame.
            with bpy.context.temp_override(scene=scene):
                bpy.ops.render.render(write_still=True)
            exr.copy_with(unchecked, path, attributes)
        except RuntimeError as cause:
            raise Refusal(f"cannot render {path}: {str(cause).strip()}") from cause
        except FileNotFoundError as cause:
            raise Refusal(f"Blender was interrupted, or could not save {path}") from cause
        except exr.Damaged as cause:
            raise Refusal(f"Blender could not save {path}: {cause}; is the disk full?") from cause


def render_frames(scene: Any, layer: Any, frames: list[int], options: argparse.Namespace,
                  shared: exr.Header) -> None:
    previous_name, has_replaced = None, False
    for done, frame in enumerate(frames, 1):
        posed = camera_at(scene, layer, frame)
        lens, shift = scene.camera.data, (posed.data.shift_x, posed.data.shift_y)
        jitter_px = jitter_at(options.jitter, frame - scene.frame_start)
        labels = {**shared, b"jitter": exr.floats(b"v2f", *jitter_px)}
        matrices = {name.encode(): exr.floats(b"m44f", *values)
                    for name, values in matrices_of(posed, scene.render, layer).items()}
        if previous_name not in (None, posed.name):
            link.send("cut", frame=frame)
        previous_name = posed.name
        if lens.dof.use_dof:
            link.say(f"note: rendering without the depth of field of '{lens.name}'")
        pin(lens.dof, use_dof=False)

        path = frame_path(options.output, frame)
        is_kept = options.skip_existing and exr.is_whole_with(path, labels)
        if not is_kept:
            if options.skip_existing and path.exists() and not has_replaced:
                has_replaced = True
                link.say(f"note: {path} is damaged, or from another .blend or other options; such "
                         "frames are rendered again")
            with jittered(lens, scene.render, shift, jitter_px):
                render_still(scene, path, {**labels, **matrices})
        link.send("progress", frame=frame, is_kept=is_kept, done=done, total=len(frames))


def pixel_aspect(render: Any) -> float:
    return float(render.pixel_aspect_x / render.pixel_aspect_y)


def render_shot(blend_digest: str, options: argparse.Namespace) -> None:
    scene = pick("scene", options.scene or bpy.context.scene.name, bpy.data.scenes)
    if not hasattr(scene, "cycles"):
        raise Refusal("Cycles is switched off in this Blender; enable its add-on")
    if options.camera:
        choose_camera(scene, options.camera)
    layer = choose_layer(scene, options.view_layer)
    prepare_render(scene, options)
    full_size, full_aspect = render_size(scene.render), pixel_aspect(scene.render)
    if options.upscale != (1, 1):
        shrink_render(scene.render, options.upscale)
    # taa-resolve takes a slight change of shape for rounding, and then leaves the aspect alone.
    aspect = full_aspect if len(set(options.upscale)) == 1 else pixel_aspect(scene.render)
    frames = options.frames or list(range(scene.frame_start, scene.frame_end + 1))
    camera_at(scene, layer, frames[0])  # a refusal comes before any file

    rate = frame_rate(scene.render)
    link.send("plan", view=view_of(scene),
              shot=Shot(frames[0], frames[-1], len(frames), "{}x{}".format(*full_size),
                        f"{rate.numerator}/{rate.denominator}"))
    link.may_go.wait()

    write_jitter_list(options, scene, frames)
    recipe = (blend_digest, scene.name, layer.name, options.camera, full_size,
              render_size(scene.render), options.samples)
    fingerprint = hashlib.sha256(ascii(recipe).encode()).hexdigest()[:32]
    render_frames(scene, layer, frames, options, {
        b"taaBlender/fingerprint": (b"string", fingerprint.encode()),
        b"framesPerSecond": exr.rational(rate), b"pixelAspectRatio": exr.floats(b"float", aspect)})


def main(blend_digest: str, words: list[str]) -> int:
    link.hold_lifeline()
    options = parse_arguments(words)
    try:
        render_shot(blend_digest, options)
        return 0
    except Refusal as refusal:
        link.send("failure", text=f"{options.blend}: {refusal}")
    except OSError as cause:
        link.send("failure", text=f"{cause.filename}: {cause.strerror}")
    return link.REFUSED
