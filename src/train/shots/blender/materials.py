"""Random materials and skies. Unless a shot is path-traced, none of them draws a random number:
a surface has one scattering lobe at most, and its ambient light is emission."""
import colorsys
import random
from pathlib import Path
from typing import Any

import bpy

SKIES = sorted(Path("/usr/share/blender/datafiles/studiolights/world").glob("*.exr"))
Colour = tuple[float, float, float, float]


def paint() -> Colour:
    value = random.choice([random.uniform(0.02, 0.2), random.uniform(0.2, 0.9)])
    return (*colorsys.hsv_to_rgb(random.random(), random.random() ** 1.5, value), 1)


class Graph:
    """Builds a node tree. An input is a value, or another node's output."""

    def __init__(self, tree: Any) -> None:
        self.tree = tree

    def node(self, kind: str, inputs: dict[Any, Any], **settings: Any) -> Any:
        node = self.tree.nodes.new("ShaderNode" + kind)
        for name, value in settings.items():
            setattr(node, name, value)
        for name, value in inputs.items():
            if isinstance(value, bpy.types.NodeSocket):
                self.tree.links.new(value, node.inputs[name])
            else:
                node.inputs[name].default_value = value
        return node

    def __call__(self, kind: str, inputs: dict[Any, Any], **settings: Any) -> Any:
        return self.node(kind, inputs, **settings).outputs[0]

    def place(self, space: str, scale: float, drift: float = 0) -> Any:
        """Texture coordinates, which slide by `drift` a frame without leaving any vectors."""
        mapping = self.node("Mapping", {0: self.node("TexCoord", {}).outputs[space],
                                        "Scale": (scale,) * 3,
                                        "Rotation": (0, 0, random.choice([0, random.random()]))})
        if drift:
            step = [random.uniform(-drift, drift) for _ in range(3)]
            for frame in (0, 100):
                mapping.inputs["Location"].default_value = [0.31 + frame * s for s in step]
                mapping.inputs["Location"].keyframe_insert("default_value", frame=frame)
        else:
            mapping.inputs["Location"].default_value = (0.31, 0.17, 0.43)
        return mapping.outputs[0]

    def pattern(self, space: str, scale: float, drift: float = 0) -> Any:
        at = self.place(space, scale * 2 ** random.uniform(-1.5, 1.5), drift)
        kind = random.choice(["checker", "brick", "noise", "noise", "cells", "photo", "photo"])
        if kind == "photo":
            image = bpy.data.images.load(str(random.choice(SKIES)), check_existing=True)
            photo = self("TexImage", {0: self("VectorMath", {0: at, 1: (0.15, 0.3, 0.3)},
                                              operation="MULTIPLY")},
                         image=image, projection="BOX")
            return self("MixRGB", {0: 1, 1: photo, 2: (0.9, 0.9, 0.9, 1)}, blend_type="DARKEN")
        colours = {"Color1": paint(), "Color2": paint()}
        if kind == "checker":
            return self("TexChecker", {0: at, "Scale": 2, **colours})
        if kind == "brick":
            return self("TexBrick", {0: at, "Scale": 1, "Mortar": paint(), **colours})
        value = (self("TexNoise", {0: at, "Scale": 2, "Detail": 4, "Roughness": 0.75})
                 if kind == "noise" else self("TexVoronoi", {0: at, "Scale": 3}))
        reach = random.uniform(0.03, 0.4)
        share = self("MapRange", {0: value, 1: 0.5 - reach, 2: 0.5 + reach})
        return self("MixRGB", {0: share, **colours})


class Palette:
    """The materials of one shot."""

    def __init__(self, is_path_traced: bool, may_bend: bool) -> None:
        self.is_path_traced = is_path_traced
        self.space = "Generated" if may_bend else "Object"  # only the first bends with a mesh
        self.ambient = random.uniform(0.05, 0.45)

    @staticmethod
    def start() -> tuple[Any, Graph]:
        material = bpy.data.materials.new("material")
        material.use_nodes = True
        material.cycles.sample_as_light = False
        material.node_tree.nodes.clear()
        return material, Graph(material.node_tree)

    def matt(self, texture_scale: float = 0) -> Any:
        material, graph = self.start()
        colour = graph.pattern(self.space, texture_scale) if texture_scale else paint()
        if self.is_path_traced:
            shader = graph("BsdfPrincipled", {"Base Color": colour,
                                              "Roughness": random.uniform(0.15, 1)})
        else:
            shader = graph("AddShader", {0: graph("BsdfDiffuse", {0: colour}),
                                         1: graph("Emission", {0: colour, 1: self.ambient})})
        graph.node("OutputMaterial", {0: shader})
        return material

    def polished(self, reflectance: float, texture_scale: float = 0) -> Any:
        material, graph = self.start()
        colour = graph.pattern(self.space, texture_scale) if texture_scale else paint()
        mirror = graph("BsdfGlossy", {0: (reflectance,) * 3 + (1,), "Roughness": 0})
        body = graph("Emission", {0: colour, 1: 1 - reflectance})
        graph.node("OutputMaterial", {0: graph("AddShader", {0: mirror, 1: body})})
        return material

    def glass(self) -> Any:
        material, graph = self.start()
        graph.node("OutputMaterial", {0: graph("BsdfRefraction", {
            0: (0.9, 0.95, 0.95, 1), "IOR": random.uniform(1.05, 1.5), "Roughness": 0})})
        return material

    def glowing(self, strength: float, drift: float = 0) -> Any:
        """A lamp; with a drift, a screen that scrolls."""
        material, graph = self.start()
        colour = (graph.pattern(self.space, 2, drift) if drift
                  else (1, random.uniform(0.4, 1), random.uniform(0.1, 1), 1))
        emission = graph.node("Emission", {0: colour, 1: strength})
        if random.random() < 0.3:
            for frame in range(0, 40, random.randint(2, 9)):
                emission.inputs[1].default_value = strength * random.random() ** 2
                emission.inputs[1].keyframe_insert("default_value", frame=frame)
        graph.node("OutputMaterial", {0: emission.outputs[0]})
        return material

    def veil(self, is_spark: bool) -> Any:
        """Smoke or a spark: too transparent to leave depth or vectors."""
        material, graph = self.start()
        clear = graph("BsdfTransparent", {})
        if is_spark:
            glow = graph("Emission", {0: (1, random.uniform(0.3, 0.9), random.uniform(0, 0.6), 1),
                                      1: 2 ** random.uniform(-1, 4)})
            shader = graph("AddShader", {0: clear, 1: glow})
        else:
            wisps = graph("TexNoise", {0: graph.place("Object", 1, 0.03), "Detail": 3,
                                       "Scale": random.uniform(1, 5)})
            fade = graph("TexGradient", {0: graph.node("TexCoord", {}).outputs["Object"]},
                         gradient_type="SPHERICAL")
            density = graph("MapRange", {0: graph("Math", {0: wisps, 1: fade},
                                                  operation="MULTIPLY"),
                                         1: 0.05, 2: random.uniform(0.2, 0.5), 4: 0.9})
            grey = (random.uniform(0.03, 0.9),) * 3 + (1,)
            shader = graph("MixShader", {0: density, 1: clear, 2: graph("Emission", {0: grey})})
        graph.node("OutputMaterial", {0: shader})
        return material

    def any(self) -> Any:
        kind = random.random()
        if kind < 0.15 and not self.is_path_traced:
            return self.polished(random.uniform(0.1, 0.9))
        return self.matt(3 if kind < 0.55 else 0)

    def light_world(self, world: Any) -> None:
        world.use_nodes = True
        world.cycles.sampling_method = "NONE"
        world.cycles_visibility.diffuse = self.is_path_traced
        graph, background = Graph(world.node_tree), world.node_tree.nodes["Background"]
        background.inputs[0].default_value = paint()
        background.inputs[1].default_value = 2 ** random.uniform(-1.5, 0.5)
        if random.random() < 0.8:
            sky = graph("TexEnvironment", {0: graph.place("Generated", 1)},
                        image=bpy.data.images.load(str(random.choice(SKIES))))
            limit = (random.choice([4, 30]),) * 3 + (1,)
            limited = graph("MixRGB", {0: 1, 1: sky, 2: limit}, blend_type="DARKEN")
            world.node_tree.links.new(limited, background.inputs[0])
