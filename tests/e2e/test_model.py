"""taa-capture --model, on small models that are written here."""
import base64
import json
import struct

import numpy as np
import OpenImageIO as oiio
import pytest
from numpy.testing import assert_array_equal

from capturing import rendering_marks, representative, run_capture, velocity_px, warp
from harness import psnr, read_frame

pytestmark = rendering_marks

CORNERS = np.array([(-1, -1, 0), (1, -1, 0), (1, 1, 0), (-1, 1, 0)])
QUADRANTS = [["R", "G"], ["B", "RG"]]  # which channels are lit, as seen from the front


def run_model(model, *options):
    done = run_capture("--model", model, "-o", model.parent / "out/%d.exr", "--size", "96x96",
                       *options, status=None)
    if "without assimp" in done.stderr:
        pytest.skip("taa-capture is built without assimp")
    return done


def capture(model, frame=1, warning=None):
    """The channels of one frame."""
    done = run_model(model, "-f", frame, "--jitter", "none", "--quiet")
    assert done.returncode == 0, done.stderr
    assert warning in done.stderr if warning else not done.stderr
    assert "error" not in done.stderr.replace(str(model.parent), "")
    return read_frame(model.parent / f"out/{frame}.exr").channels


def write_picture(path, pixels):
    assert oiio.ImageBuf(np.ascontiguousarray(pixels, np.float32)).write(str(path), "uint8")
    return path


def quadrant_picture():
    colours = [[[name in lit for name in "RGB"] for lit in row] for row in QUADRANTS]
    return np.kron(colours, np.ones((16, 16, 1)))


def quadrants(channels):
    """Which channels are lit in each quarter of the model; None where there is no surface."""
    def lit(y, x):
        colour = {name: channels[name][y, x] for name in "RGB"}
        bright = "".join(name for name in "RGB" if colour[name] > 0.4 * max(colour.values()))
        return bright if channels["id"][y, x] else None
    return [[lit(y, x) for x in (36, 60)] for y in (36, 60)]


def write_obj(folder, material="", corners=CORNERS):
    (folder / "quad.mtl").write_text(f"newmtl skin\nKd 1 1 1\n{material}\n")
    lines = ["mtllib quad.mtl", *(f"v {x} {y} {z}" for x, y, z in corners),
             "vt 0 0", "vt 1 0", "vt 1 1", "vt 0 1", "usemtl skin", "f 1/1 2/2 3/3 4/4", ""]
    (folder / "quad.obj").write_text("\n".join(lines))
    return folder / "quad.obj"


def data_uri(kind, content):
    return f"data:{kind};base64,{base64.b64encode(content).decode()}"


class Gltf:
    """A square that faces +z, for tests to add to."""

    def __init__(self):
        self.binary = b""
        self.nodes, self.attributes = [{"mesh": 0}], {}
        self.material = {"pbrMetallicRoughness": {"metallicFactor": 0}}
        primitive = {"attributes": self.attributes, "material": 0}
        self.root = {"asset": {"version": "2.0"}, "scene": 0, "scenes": [{"nodes": [0]}],
                     "nodes": self.nodes, "meshes": [{"primitives": [primitive]}],
                     "materials": [self.material], "bufferViews": [], "accessors": []}
        primitive["indices"] = self.accessor([0, 1, 2, 0, 2, 3], "SCALAR", np.uint16)
        self.attributes["POSITION"] = self.accessor(CORNERS, "VEC3")
        self.attributes["TEXCOORD_0"] = self.accessor([(0, 1), (1, 1), (1, 0), (0, 0)], "VEC2")

    def view(self, content):
        self.root["bufferViews"].append(
            {"buffer": 0, "byteOffset": len(self.binary), "byteLength": len(content)})
        self.binary += content + bytes(-len(content) % 4)
        return len(self.root["bufferViews"]) - 1

    def accessor(self, values, shape, dtype=np.float32):
        self.root["accessors"].append({
            "bufferView": self.view(np.asarray(values, dtype).tobytes()), "count": len(values),
            "type": shape, "componentType": 5126 if dtype is np.float32 else 5123})
        return len(self.root["accessors"]) - 1

    def texture(self, **image):
        self.root.update(images=[image], textures=[{"source": 0}])
        self.material["pbrMetallicRoughness"]["baseColorTexture"] = {"index": 0}

    def animate(self, node, path, values):
        """Adds a clip of one second."""
        sampler = {"input": self.accessor(np.linspace(0, 1, len(values)), "SCALAR"),
                   "output": self.accessor(values, f"VEC{len(values[0])}")}
        self.root.setdefault("animations", []).append({
            "samplers": [sampler],
            "channels": [{"sampler": 0, "target": {"node": node, "path": path}}]})

    def skin(self):
        """Binds the lower edge to node 1, and the upper edge to its child, node 2."""
        self.nodes[0]["skin"] = 0
        self.nodes += [{"translation": [0, -1, 0], "children": [2]}, {"translation": [0, 2, 0]}]
        self.root["scenes"][0]["nodes"].append(1)
        from_bind_pose = np.tile(np.eye(4), (2, 1, 1))
        from_bind_pose[:, 3, 1] = 1, -1
        self.root["skins"] = [
            {"joints": [1, 2], "inverseBindMatrices": self.accessor(from_bind_pose, "MAT4")}]
        self.attributes["JOINTS_0"] = self.accessor([(0, 1, 0, 0)] * 4, "VEC4", np.uint16)
        self.attributes["WEIGHTS_0"] = self.accessor(np.eye(4)[[0, 0, 1, 1]], "VEC4")

    def write(self, path):
        buffer = {"byteLength": len(self.binary)}
        if path.suffix == ".gltf":
            buffer["uri"] = data_uri("application/octet-stream", self.binary)
        content = json.dumps({**self.root, "buffers": [buffer]}).encode()
        if path.suffix == ".glb":
            content += b" " * (-len(content) % 4)
            chunks = (struct.pack("<I4s", len(content), b"JSON") + content +
                      struct.pack("<I4s", len(self.binary), b"BIN") + self.binary)
            content = struct.pack("<4sII", b"glTF", 2, 12 + len(chunks)) + chunks
        path.write_bytes(content)
        return path


@pytest.mark.parametrize("file, named", [("a.png", "a.png"), ("a.jpg", "a.jpg"),
                                         ("a.png", r"C:\art\a.png")])
def test_an_obj_shows_its_texture_upright(tmp_path, file, named):
    write_picture(tmp_path / file, quadrant_picture())
    assert quadrants(capture(write_obj(tmp_path, f"map_Kd {named}"))) == QUADRANTS


@pytest.mark.parametrize("place", ["beside", "data uri", pytest.param("glb", marks=representative)])
def test_a_gltf_shows_its_texture_upright(tmp_path, place):
    png = write_picture(tmp_path / "a b.png", quadrant_picture()).read_bytes()
    model = Gltf()
    model.texture(**{"beside": {"uri": "a%20b.png"},
                     "data uri": {"uri": data_uri("image/png", png)},
                     "glb": {"bufferView": model.view(png), "mimeType": "image/png"}}[place])
    path = model.write(tmp_path / ("quad.glb" if place == "glb" else "quad.gltf"))
    assert quadrants(capture(path)) == QUADRANTS


def test_a_texture_transform_turns_and_shifts_the_texture(tmp_path):
    model = Gltf()
    model.texture(uri=write_picture(tmp_path / "a.png", quadrant_picture()).name)
    model.root["extensionsUsed"] = ["KHR_texture_transform"]
    model.material["pbrMetallicRoughness"]["baseColorTexture"]["extensions"] = {
        "KHR_texture_transform": {"rotation": np.pi / 2, "offset": [0.5, 0]}}  # to (v + 0.5, -u)
    assert quadrants(capture(model.write(tmp_path / "quad.gltf"))) == [["RG", "G"], ["B", "R"]]


def test_factors_and_vertex_colours_multiply(tmp_path):
    model = Gltf()
    model.material["pbrMetallicRoughness"]["baseColorFactor"] = [1, 1, 0, 1]
    model.attributes["COLOR_0"] = model.accessor([(0, 1, 1)] * 4, "VEC3")
    assert quadrants(capture(model.write(tmp_path / "quad.gltf"))) == [["G", "G"], ["G", "G"]]


@pytest.mark.parametrize("material, kept", [
    ({}, [1, 1, 1, 1]), ({"alphaMode": "MASK"}, [0, 0, 1, 1]),
    ({"alphaMode": "MASK", "alphaCutoff": 0.2}, [0, 1, 1, 1]),
    ({"alphaMode": "MASK", "alphaCutoff": 0.8}, [0, 0, 0, 1])])
def test_alpha_masks_cut_at_their_cutoff(tmp_path, material, kept):
    pixels = np.ones((32, 32, 4))
    pixels[..., 3] = np.kron([[0, 0.35], [0.65, 1]], np.ones((16, 16)))
    model = Gltf()
    model.texture(uri=write_picture(tmp_path / "a.png", pixels).name)
    model.material.update(material)
    upper, lower = quadrants(capture(model.write(tmp_path / "quad.gltf")))
    assert [lit is not None for lit in upper + lower] == kept


@representative
def test_an_obj_takes_a_grey_mask(tmp_path):
    write_picture(tmp_path / "mask.png", np.kron(np.eye(2), np.ones((16, 16)))[..., None])
    shown = quadrants(capture(write_obj(tmp_path, "map_d mask.png")))
    assert shown == [["RGB", None], [None, "RGB"]]


def test_a_mirrored_node_still_faces_the_camera(tmp_path):
    model = Gltf()
    model.texture(uri=write_picture(tmp_path / "a.png", quadrant_picture()).name)
    model.nodes[0]["scale"] = [-1, 1, 1]
    shown = quadrants(capture(model.write(tmp_path / "quad.gltf")))
    assert shown == [row[::-1] for row in QUADRANTS]


@pytest.mark.parametrize("scale", [1e-12, 1e12])
def test_framing_and_light_do_not_depend_on_units(tmp_path, scale):
    wanted = capture(write_obj(tmp_path))
    covered = wanted["id"] > 0
    assert covered.mean() > 0.3 and covered[1:-1, 1:-1].sum() == covered.sum()
    got = capture(write_obj(tmp_path, corners=(CORNERS + (40, -7, 3)) * scale))
    assert np.mean(abs(got["G"] - wanted["G"]) > 0.01) < 0.002


def animated(folder, kind):
    rows, columns = np.mgrid[:64, :64] * (2 * np.pi / 16)
    waves = np.stack([0.5 + 0.45 * np.sin(rows) * np.sin(columns)] * 3, -1)
    model = Gltf()
    model.texture(uri=write_picture(folder / "a.png", waves).name)
    if kind == "skin":
        model.skin()
        model.animate(2, "translation", [(0, 2, 0), (1.5, 2, 0), (0, 2, 0)])
    elif kind == "rotation":
        model.animate(0, kind, [(0, 0, 0, 1), (0, 0, 0.6, 0.8), (0, 0, 0, 1)])
    else:
        model.animate(0, kind, [(1, 1, 1), (3, 3, 1), (1, 1, 1)])
    return model.write(folder / "quad.gltf")


@pytest.mark.parametrize("kind", ["translation", "rotation", "scale",
                                  pytest.param("skin", marks=representative)])
def test_velocity_warps_one_reference_onto_the_next(tmp_path, kind):
    done = run_model(animated(tmp_path, kind), "-f", "5-6", "--jitter", "none",
                     "--reference", tmp_path / "ref.%d.exr")
    assert done.returncode == 0, done.stderr
    frame = read_frame(tmp_path / "out/6.exr")
    before, after = (read_frame(tmp_path / f"ref.{number}.exr").rgba for number in (5, 6))
    velocity = velocity_px(frame)
    inside = np.all([np.roll(frame.channels["id"] > 0, (y, x), (0, 1))
                     for y in (-2, 2) for x in (-2, 2)], 0)
    assert np.linalg.norm(velocity, axis=-1)[inside].max() > 1.5  # the orbit alone gives under 0.5
    right, none, flipped = (psnr(warp(before, velocity * sign)[inside], after[inside])
                            for sign in (1, 0, -1))
    assert right > max(none, flipped) + 8


def test_a_skin_at_rest_is_the_plain_mesh(tmp_path):
    model = Gltf()
    wanted = capture(model.write(tmp_path / "plain.gltf"))
    model.skin()
    got = capture(model.write(tmp_path / "skinned.gltf"))
    assert np.mean(abs(got["G"] - wanted["G"]) > 0.01) < 0.002


def test_animation_loops_both_ways_with_the_orbit(tmp_path):
    model = animated(tmp_path, "skin")
    done = run_model(model, "--frames=-473,1,7,487", "--jitter", "none")
    assert done.returncode == 0, done.stderr
    ids = {frame: read_frame(tmp_path / f"out/{frame}.exr").channels["id"]
           for frame in (7 - 480, 1, 7, 7 + 480)}
    assert np.mean(ids[1] != ids[7]) > 0.01
    for frame in (7 + 480, 7 - 480):
        assert np.mean(ids[frame] != ids[7]) < 0.002


def test_a_second_clip_for_the_same_node_is_not_played(tmp_path):
    model = Gltf()
    model.animate(0, "translation", [(0, 0, 0), (1, 0, 0)])
    wanted = capture(model.write(tmp_path / "one.gltf"), 7)
    model.animate(0, "translation", [(0, 0, 0), (0, 5, 0)])
    assert_array_equal(capture(model.write(tmp_path / "two.gltf"), 7)["Z"], wanted["Z"])


@representative
@pytest.mark.parametrize("name, kept_bytes, cause", [
    ("a.png", None, "missing"), ("a.png", 0, "neither PNG nor JPEG"), ("a.png", -30, "damaged"),
    ("a.jpg", -30, "damaged")])
def test_an_unusable_texture_is_left_out_with_a_warning(tmp_path, name, kept_bytes, cause):
    if kept_bytes is not None:
        picture = write_picture(tmp_path / name, quadrant_picture())
        picture.write_bytes(picture.read_bytes()[:kept_bytes])
    article = "a " if cause == "damaged" else ""
    channels = capture(write_obj(tmp_path, f"map_Kd {name}"),
                       warning=f"{name} is left out: it is {article}{cause}")
    assert quadrants(channels) == [["RGB", "RGB"], ["RGB", "RGB"]]


def test_a_missing_material_file_is_a_warning(tmp_path):
    model = write_obj(tmp_path)
    (tmp_path / "quad.mtl").unlink()
    capture(model, warning=".mtl")


def assert_refused(model, cause):
    done = run_model(model, "-f", 1)
    assert done.returncode == 1 and model.name in done.stderr and cause in done.stderr, done.stderr
    assert not list(model.parent.glob("out/*"))


@representative
@pytest.mark.parametrize("name, content, cause", [
    ("absent.obj", None, "No such file"),
    ("a.obj", "", "is empty"),
    ("a.fbx", "Kaydara", ".gltf, .glb or .obj"),
    ("a.gltf", '{"asset": {"version": "2.0"', "cannot be read"),
    ("a.glb", "glTF\2\0\0\0", "cannot be read"),
    ("a.obj", "v 0 0 0\nv 1 0 0\nv 0 1 0\nf 1 2 9\n", "cannot be read"),
    ("a.obj", "v 0 0 0\nv 1 0 0\nv 0 1 0\nl 1 2 3\n", "no triangles"),
    ("a.obj", "v 1 1 1\nv 1 1 1\nv 1 1 1\nf 1 2 3\n", "0 units across"),
    ("a.obj", "v 0 0 0\nv 1 0 0\nv 0 nan 0\nf 1 2 3\n", "not finite")])
def test_a_broken_model_is_refused(tmp_path, name, content, cause):
    if content is not None:
        (tmp_path / name).write_text(content)
    assert_refused(tmp_path / name, cause)


def test_an_animation_that_is_not_finite_is_refused(tmp_path):
    model = Gltf()
    model.animate(0, "translation", [(0, 0, 0), (0, np.inf, 0)])
    assert_refused(model.write(tmp_path / "quad.gltf"), "not finite")
