"""Random things to stand in a scene, about the origin. Lengths are metres, and z is up."""
import math
import random
from pathlib import Path
from typing import Any

import bpy
from mathutils import Matrix, Vector

from materials import Palette


def scatter(spread: float) -> Any:
    return Vector([random.gauss(0, spread) for _ in range(3)])


def spot(radius: float, height: float = 0) -> Any:
    return Vector((random.uniform(-radius, radius), random.uniform(-radius, radius), height))


class Mesh:
    def __init__(self) -> None:
        self.points: list[Any] = []
        self.faces: list[range] = []

    def face(self, *corners: Any) -> "Mesh":
        self.faces.append(range(len(self.points), len(self.points) + len(corners)))
        self.points += corners
        return self

    def panel(self, centre: Any, across: Any, up: Any) -> "Mesh":
        centre, across, up = Vector(centre), Vector(across), Vector(up)
        return self.face(centre - across - up, centre + across - up, centre + across + up,
                         centre - across + up)

    def rod(self, start: Any, end: Any, radius: float) -> "Mesh":
        start, end = Vector(start), Vector(end)
        side = (end - start).orthogonal().normalized() * radius
        turn = Matrix.Rotation(math.pi / 2, 3, end - start)
        for _ in range(4):
            self.face(start + side, start + turn @ side, end + turn @ side, end + side)
            side = turn @ side
        return self

    def finish(self, material: Any) -> Any:
        data = bpy.data.meshes.new("mesh")
        data.from_pydata(self.points, [], [list(face) for face in self.faces])
        data.materials.append(material)
        thing = bpy.data.objects.new("thing", data)
        bpy.context.scene.collection.objects.link(thing)
        return thing


def stand(thing: Any, radius: float = 4, height: float = 0) -> Any:
    thing.location = spot(radius, height)
    thing.rotation_euler.z = random.uniform(0, math.tau)
    return thing


def animate(thing: Any, step: Any, spin: Any, middle_frame: int, fall: float = 0) -> None:
    """It passes its present place at the middle frame."""
    place, turn = thing.location.copy(), Vector(thing.rotation_euler)
    for frame in range(2 * middle_frame + 2):
        time = frame - middle_frame
        thing.location = place + step * time - Vector((0, 0, fall * time * time))
        thing.rotation_euler = turn + spin * time
        thing.keyframe_insert("location", frame=frame)
        thing.keyframe_insert("rotation_euler", frame=frame)


def sway(thing: Any, step_m: float, frame_count: int) -> None:
    """It bends or twists to and fro, and its ends move by about so much in a frame."""
    bend = thing.modifiers.new("bend", "SIMPLE_DEFORM")
    bend.deform_method, bend.deform_axis = random.choice([("TWIST", "Z"), ("BEND", "X"),
                                                          ("BEND", "Y")])
    rate, phase = random.uniform(0.1, 0.6), random.uniform(0, math.tau)
    for frame in range(frame_count + 2):
        bend.angle = min(step_m / rate, 0.5) * math.sin(rate * frame + phase)
        bend.keyframe_insert("angle", frame=frame)


def railing(palette: Palette) -> Any:
    mesh, height = Mesh(), random.uniform(0.8, 2.5)
    radius, gap = 2 ** random.uniform(-7.5, -4.5), random.uniform(0.1, 0.4)
    lean = random.choice([0, 0, 0.6])
    for index in range(int(12 / gap)):
        x = index * gap - 6
        mesh.rod((x, 0, 0), (x + lean, 0, height), radius)
        if lean:
            mesh.rod((x + lean, 0, 0), (x, 0, height), radius)
    for level in (0.2, 0.95):
        mesh.rod((-6, 0, level * height), (6, 0, level * height), 1.5 * radius)
    return stand(mesh.finish(palette.matt()), 5)


def wires(palette: Palette) -> Any:
    mesh = Mesh()
    for _ in range(random.randint(4, 14)):
        mesh.rod(spot(8, random.uniform(0, 4)), spot(8, random.uniform(1, 4)),
                 2 ** random.uniform(-8.5, -5.5))
    return mesh.finish(palette.matt() if random.random() < 0.8 else palette.glowing(4))


def tree(palette: Palette) -> Any:
    mesh, fork, leaf = Mesh(), Vector((0, 0, random.uniform(0.2, 2))), 2 ** random.uniform(-5.5, -3)
    mesh.rod((0, 0, 0), fork, 0.05)
    for _ in range(random.randint(6, 20)):
        tip = fork + scatter(0.6) + Vector((0, 0, 0.6))
        mesh.rod(fork, tip, 0.01)
        for _ in range(random.randint(20, 80)):
            mesh.panel(tip + scatter(0.25), scatter(leaf), scatter(leaf / 2))
    return stand(mesh.finish(palette.matt(random.choice([0, 3]))), 5)


def grass(palette: Palette) -> Any:
    mesh, height = Mesh(), random.uniform(0.1, 0.5)
    for _ in range(4000):
        root = spot(3)
        mesh.face(root, root + spot(0.03), root + spot(0.1, height))
    return stand(mesh.finish(palette.matt(1)), 2)


def wheel(palette: Palette) -> Any:
    mesh, count = Mesh(), random.randint(8, 30)
    rim = [Vector((math.cos(math.tau * i / count), 0, math.sin(math.tau * i / count)))
           for i in range(count)]
    radius = 2 ** random.uniform(-7.5, -5)
    for index, point in enumerate(rim):
        mesh.rod((0, 0, 0), point, radius).rod(rim[index - 1], point, 0.04)
    return stand(mesh.finish(palette.matt()), 3, 1.1)


def solid(material: Any, size: float) -> Any:
    shapes = bpy.ops.mesh
    shape = random.choice([shapes.primitive_uv_sphere_add, shapes.primitive_cube_add,
                           shapes.primitive_torus_add, shapes.primitive_monkey_add])
    shape()
    thing = bpy.context.object
    if shape != shapes.primitive_cube_add:
        bpy.ops.object.shade_smooth()
    thing.data.materials.append(material)
    thing.scale = (size,) * 3
    return stand(thing, 4, size + random.choice([0, random.uniform(0, 2)]))


def model(palette: Palette, folder: Path) -> Any:
    files = [path for path in sorted(folder.rglob("*.obj")) if path.stat().st_size < 700_000]
    bpy.ops.wm.obj_import(filepath=str(random.choice(files)))
    bpy.context.view_layer.objects.active = bpy.context.selected_objects[0]
    bpy.ops.object.join()
    bpy.ops.object.transform_apply()
    thing = bpy.context.object
    low, high = Vector(thing.bound_box[0]), Vector(thing.bound_box[6])
    foot = Vector(((low.x + high.x) / 2, (low.y + high.y) / 2, low.z))
    thing.data.transform(Matrix.Scale(random.uniform(1.5, 3.5) / (high - low).length, 4)
                         @ Matrix.Translation(-foot))
    choices = [palette.any() for _ in range(3)]
    thing.data.materials.append(choices[0])
    for slot in thing.material_slots:
        slot.material = random.choice(choices)
    return stand(thing)


def board(material: Any, size: float, radius: float) -> Any:
    """An upright panel."""
    return stand(Mesh().panel((0, 0, 0), (size, 0, 0), (0, 0, 0.7 * size)).finish(material),
                 radius, 0.75 * size)
