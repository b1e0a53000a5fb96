"""Runs inside Blender: builds a random scene from a seed, and renders its frames and references.

    blender -b --factory-startup -P render.py -- PLAN.json
"""
import json
import math
import random
import sys
from pathlib import Path
from typing import Any

import bpy
from mathutils import Euler, Vector

sys.path.insert(0, str(Path(__file__).parent))
import props  # noqa: E402
from materials import Palette  # noqa: E402

Plan = dict[str, Any]


def chance(probability: float) -> bool:
    return random.random() < probability


def add_camera(scene: Any, plan: Plan) -> float:
    """Returns the width of a pixel at the origin, in metres."""
    camera = scene.camera = bpy.data.objects.new("camera", bpy.data.cameras.new("camera"))
    scene.collection.objects.link(camera)
    # The picture is a crop of one from about 200 to 1800 pixels wide.
    focal_px = 210 * 2 ** (3.1 * random.random() ** 2)
    camera.data.lens = 36 * focal_px / plan["size"][0]
    camera.data.clip_end = 1000
    distance, heading = random.uniform(6, 10), random.uniform(0, math.tau)
    pixel_m = distance / focal_px
    speed_px = 0 if plan["is_camera_still"] else 2 ** random.uniform(-2, 3.3)
    eye = Vector((distance * math.cos(heading), distance * math.sin(heading),
                  random.uniform(0.5, 3)))
    target = props.spot(1, random.uniform(0.4, 1.8))
    eye_step, target_step = (props.scatter(speed_px * pixel_m) * Vector((1, 1, 0.15))
                             for _ in range(2))
    eye_step, target_step = random.choice([(eye_step, target_step), (eye_step, eye_step),
                                           (1.5 * eye_step, 0 * eye_step),
                                           (0 * eye_step, target_step)])
    is_shaky = speed_px and chance(0.5 if plan["is_lively"] else 0.25)
    shake_rad = random.uniform(0.2, 2) / focal_px if is_shaky else 0
    for frame in range(plan["frames"] + 2):
        time = frame - plan["frames"] / 2
        camera.location = eye + eye_step * time
        camera.location.z = max(camera.location.z, 0.2)
        aim = (target + target_step * time - camera.location).to_track_quat("-Z", "Y")
        turn = aim @ Euler(props.scatter(shake_rad)).to_quaternion()
        camera.rotation_euler = turn.to_euler("XYZ", camera.rotation_euler)
        camera.keyframe_insert("location", frame=frame)
        camera.keyframe_insert("rotation_euler", frame=frame)
    return pixel_m


def add_sun(scene: Any, plan: Plan) -> None:
    sun = bpy.data.objects.new("sun", bpy.data.lights.new("sun", "SUN"))
    scene.collection.objects.link(sun)
    sun.data.energy = random.uniform(1, 6)
    sun.data.angle = random.uniform(0.02, 0.5) if plan["is_path_traced"] else 0
    sun.rotation_euler = (random.uniform(0.3, 1.25), 0, random.uniform(0, math.tau))
    if not plan["is_still"] and chance(0.25):
        props.animate(sun, Vector(), Vector((0, 0, random.gauss(0, 0.02))), plan["frames"] // 2)


def add_set(palette: Palette, plan: Plan) -> list[Any]:
    """Returns the things that may move."""
    if not plan["has_alpha"]:
        floor = (palette.polished(random.uniform(0.15, 0.7), random.choice([0, 1, 1]))
                 if plan["has_mirrors"] and chance(0.75) else palette.matt(1.5))
        reach = random.choice([9, 20, 200])
        props.Mesh().panel((0, 0, 0), (reach, 0, 0), (0, reach, 0)).finish(floor)
        for _ in range(random.choice([0, 0, 1, 3])):
            props.board(palette.matt(1), random.uniform(1, 3), 6)
    for _ in range(2 * plan["has_mirrors"]):
        props.board(palette.polished(0.9), random.uniform(1, 2), 3)
    for maker, most in ((props.railing, 3), (props.wires, 1), (props.tree, 4), (props.grass, 1)):
        for _ in range(random.randint(0, most)):
            maker(palette)
    if chance(0.3):
        drift = 0 if plan["is_still"] else 2 ** random.uniform(-6, -2.5)
        props.board(palette.glowing(1.5, drift), random.uniform(0.7, 1.6), 2.5)
    for _ in range(random.choice([0, 0, 3, 10])):
        props.solid(palette.glowing(2 ** random.uniform(1, 5.5)), 2 ** random.uniform(-6, -2.5))
    return ([props.model(palette, Path(plan["models"])) for _ in range(random.randint(2, 6))]
            + [props.solid(palette.any(), random.uniform(0.2, 0.7))
               for _ in range(random.randint(1, 4))]
            + [props.wheel(palette) for _ in range(random.choice([0, 0, 1, 2]))])


def add_effects(scene: Any, palette: Palette, pixel_m: float, middle_frame: int) -> None:
    smoke, glow = palette.veil(False), palette.veil(True)
    things = []
    for _ in range(random.choice([0, 3, 6])):
        puff = props.Mesh().panel((0, 0, 0), (1, 0, 0), (0, 1, 0)).finish(smoke)
        puff.location, puff.scale = props.spot(2, random.uniform(0.7, 2)), (1.3,) * 3
        puff.rotation_euler = scene.camera.rotation_euler
        props.animate(puff, props.scatter(1.5 * pixel_m), Vector(), middle_frame)
        things.append(puff)
    speed_m, size_m = pixel_m * 2 ** random.uniform(0, 3), pixel_m * 2 ** random.uniform(-1.5, 1)
    for _ in range(random.randint(20, 90)):
        spark = props.Mesh().rod(props.scatter(size_m), props.scatter(2 * size_m),
                                 size_m * random.uniform(0.5, 1.2)).finish(glow)
        spark.location = Vector((0, 0, 1.3)) + props.scatter(60 * pixel_m)
        props.animate(spark, props.scatter(speed_m), Vector(), middle_frame, 0.03 * speed_m)
        things.append(spark)
    for thing in things:
        thing.visible_shadow = False


def enliven(scene: Any, palette: Palette, plan: Plan, pixel_m: float) -> None:
    """Adds motion that is not rigid, and glass."""
    for thing in (thing for thing in scene.objects if thing.type == "MESH"):
        # Generated coordinates are then in metres.
        thing.data.use_auto_texspace = False
        thing.data.texspace_location, thing.data.texspace_size = (0.5,) * 3, (0.5,) * 3
        if len(thing.data.vertices) > 8 and chance(0.7):
            props.sway(thing, pixel_m * 2 ** random.uniform(-1.5, 2), plan["frames"])
    for _ in range(random.choice([0, 0, 3])):
        glass = props.stand(props.solid(palette.glass(), random.uniform(0.3, 0.8)), 1.5, 1.2)
        props.animate(glass, props.scatter(pixel_m), props.scatter(pixel_m / 2),
                      plan["frames"] // 2)


def build(scene: Any, plan: Plan) -> None:
    for thing in list(bpy.data.objects):
        bpy.data.objects.remove(thing)
    bpy.context.preferences.edit.keyframe_new_interpolation_type = "LINEAR"
    palette = Palette(plan["is_path_traced"], plan["is_lively"])
    middle_frame = plan["frames"] // 2
    palette.light_world(scene.world)
    pixel_m = add_camera(scene, plan)
    add_sun(scene, plan)
    for thing in add_set(palette, plan):
        if not plan["is_still"] and chance(0.7 if plan["is_camera_still"] else 0.3):
            step_m = pixel_m * 2 ** random.uniform(-1.5, 2.5)
            props.animate(thing, props.spot(1.5 * step_m), props.scatter(0.5 * step_m),
                          middle_frame)
    if plan["is_lively"]:
        enliven(scene, palette, plan, pixel_m)
    if plan["has_effects"]:
        add_effects(scene, palette, pixel_m, middle_frame)
    for thing in scene.objects:
        thing.visible_diffuse = plan["is_path_traced"] or thing.type == "LIGHT"


def go_to(scene: Any, plan: Plan, frame: int) -> None:
    """A still has one reference for all its frames, so not even a lamp may flicker."""
    scene.frame_set(1 if plan["is_still"] else frame)


def render(scene: Any, path: Path, samples: int, shift_px: list[float]) -> None:
    side = max(scene.render.resolution_x, scene.render.resolution_y)
    scene.camera.data.shift_x, scene.camera.data.shift_y = -shift_px[0] / side, shift_px[1] / side
    scene.cycles.samples = samples
    scene.cycles.seed = random.randrange(1 << 20)
    scene.render.filepath = str(path)
    bpy.ops.render.render(write_still=True)


def main(plan_file: Path) -> None:
    plan: Plan = json.loads(plan_file.read_text())
    random.seed(plan["seed"])
    scene, layer = bpy.context.scene, bpy.context.view_layer
    scene.render.engine = "CYCLES"
    build(scene, plan)
    scene.render.resolution_x, scene.render.resolution_y = plan["size"]
    scene.render.use_persistent_data, scene.render.film_transparent = True, plan["has_alpha"]
    scene.render.image_settings.file_format = "OPEN_EXR_MULTILAYER"
    scene.render.image_settings.exr_codec = "NONE"
    cycles = scene.cycles
    cycles.use_denoising = cycles.use_adaptive_sampling = False
    cycles.caustics_reflective = cycles.caustics_refractive = False
    cycles.max_bounces = cycles.min_light_bounces = 2
    cycles.diffuse_bounces = int(plan["is_path_traced"])
    cycles.transparent_max_bounces = cycles.min_transparent_bounces = 16
    layer.use_pass_z = layer.use_pass_vector = True
    layer.pass_alpha_threshold = 0.95
    layer.cycles.denoising_store_passes = plan["is_path_traced"]

    # The narrowest filter puts every sample at the pixel's centre.
    cycles.pixel_filter_type, cycles.filter_width = "BLACKMAN_HARRIS", 0.01
    for frame, jitter_px in enumerate(plan["jitter_px"], 1):
        go_to(scene, plan, frame)
        render(scene, plan_file.parent / f"in.{frame}.exr", plan["samples"], jitter_px)
    cycles.pixel_filter_type = "BOX"
    for name, frame, samples in plan["box_renders"]:
        go_to(scene, plan, frame)
        render(scene, plan_file.parent / name, samples, [0, 0])


if __name__ == "__main__":
    main(Path(sys.argv[-1]))
