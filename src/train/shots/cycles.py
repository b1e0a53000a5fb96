"""Shots that Blender's Cycles renders of random scenes (blender/render.py)."""
import json
import random
import subprocess
import tempfile
import zipfile
from contextlib import contextmanager
from pathlib import Path
from typing import Any, Iterator

from shots.files import Channels, read_exr, write_exr
from shots.jitter import random_jitter

MODELS = Path("/usr/share/sweethome3d/furniture/BlendSwap-CC-0.sh3f")
SIZE, FRAMES = (192, 120), 20
FIRST_LIVELY_SEED = 200  # of each thousand: from there on, things bend, and more cameras shake
# Many rough references teach more than a few clean ones: their noise averages out of the gradient.
TRAINING_SAMPLES, VALIDATION_SAMPLES = 16, 128
VALIDATION_FRAMES = [12, 13, 19, 20]
# What a resolve is held against, to tell how many samples a pixel it is worth.
ORDINARY_FRAME, ORDINARY_SAMPLES = 12, (2, 4, 8, 16)

Plan = dict[str, Any]


def colour_of(passes: Channels) -> Channels:
    return {name: passes[f"ViewLayer.Combined.{name}"] for name in "RGBA"}


def native_frame(passes: Channels) -> Channels:
    frame = {**colour_of(passes), "Z": passes["ViewLayer.Depth.Z"],
             "velocity.X": -passes["ViewLayer.Vector.X"],
             "velocity.Y": passes["ViewLayer.Vector.Y"]}
    for name, theirs, parts in (("albedo", "Albedo", "RGB"), ("N", "Normal", "XYZ")):
        for part in parts:
            if (key := f"ViewLayer.Denoising {theirs}.{part}") in passes:
                frame[f"{name}.{part}"] = passes[key]
    return frame


def kind_of(seed: int) -> str:
    """Kinds take turns, so that a few shots have them all."""
    return ["plain", "mirrors", "effects", "plain", "path-traced", "mirrors", "alpha", "plain",
            "effects", "still"][seed % 10]


def plan_of(seed: int) -> Plan:
    """The scene, and its input frames."""
    rng, kind = random.Random(seed), kind_of(seed)
    is_path_traced = kind == "path-traced"
    return {"seed": seed, "size": SIZE, "frames": FRAMES, "jitter_px": random_jitter(rng, FRAMES),
            "samples": rng.choice([1, 2, 4]) if is_path_traced else 1,
            "is_path_traced": is_path_traced, "has_mirrors": kind == "mirrors",
            "has_effects": kind == "effects", "has_alpha": kind == "alpha",
            "is_lively": seed % 1000 >= FIRST_LIVELY_SEED and kind != "still",
            "is_still": kind == "still", "is_camera_still": kind == "still" or rng.random() < 0.2}


@contextmanager
def rendered(plan: Plan, box_renders: list[tuple[str, int, int]]) -> Iterator[Path]:
    """A folder with the input frames, and with each (file, frame, samples) under a box filter."""
    with tempfile.TemporaryDirectory() as name:
        scratch = Path(name)
        with zipfile.ZipFile(MODELS) as archive:
            archive.extractall(scratch, [n for n in archive.namelist() if n.endswith(".obj")])
        (scratch / "plan.json").write_text(
            json.dumps({**plan, "models": name, "box_renders": box_renders}))
        done = subprocess.run(
            ["blender", "-b", "--factory-startup", "-t", "1", "--python-exit-code", "1", "-P",
             Path(__file__).parent / "blender/render.py", "--", scratch / "plan.json"],
            capture_output=True, text=True, check=False)
        if done.returncode:
            raise RuntimeError(f"Blender failed on seed {plan['seed']}: {done.stderr[-2000:]}")
        yield scratch


def make_shot(folder: Path, seed: int, is_validation: bool) -> None:
    plan = plan_of(seed)
    samples = VALIDATION_SAMPLES if is_validation else TRAINING_SAMPLES
    frames = VALIDATION_FRAMES if is_validation else list(range(1, FRAMES + 1))
    if plan["is_still"]:
        frames, samples = [1], VALIDATION_SAMPLES
    if plan["is_path_traced"]:
        samples *= 2
    with rendered(plan, [(f"ref.{frame}.exr", frame, samples) for frame in frames]) as scratch:
        for frame, jitter in enumerate(plan["jitter_px"], 1):
            write_exr(folder / f"in.{frame}.exr",
                      native_frame(read_exr(scratch / f"in.{frame}.exr")[0]), jitter)
            source = scratch / f"ref.{1 if plan['is_still'] else frame}.exr"
            if source.exists():
                write_exr(folder / f"ref.{frame}.exr", colour_of(read_exr(source)[0]))


def ordinary_renders(shot: Path) -> list[Path]:
    """ORDINARY_FRAME with each count of ORDINARY_SAMPLES. They are rendered if they are missing."""
    paths = [shot / f"ordinary-{samples}.exr" for samples in ORDINARY_SAMPLES]
    if not all(path.exists() for path in paths):
        # With no input frames before them, they draw other seeds than the references did.
        plan: Plan = {**plan_of(int(shot.name.split("-")[1])), "jitter_px": []}
        with rendered(plan, [(path.name, ORDINARY_FRAME, samples)
                             for path, samples in zip(paths, ORDINARY_SAMPLES)]) as scratch:
            for path in paths:
                partial = path.with_name("." + path.name)
                write_exr(partial, colour_of(read_exr(scratch / path.name)[0]))
                partial.rename(path)
    return paths
