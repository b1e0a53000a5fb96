"""Weighs taa-blender-render and the offline resolve against Cycles with more samples.

    tests/benchmark/run blender

Renders and their times stay in the build's benchmark/blender; only the resolves are run anew.
"""
import argparse
import json
import resource
import subprocess
import sys
import tempfile
import zipfile
from pathlib import Path

from capturing import displayed
from harness import BUILD_DIR, PROGRAM, ROOT, psnr, read_shot

sys.path.insert(0, str(ROOT / "src/train"))

from shots.cycles import MODELS, plan_of  # noqa: E402

CACHE = BUILD_DIR / "benchmark" / "blender"
BLEND = CACHE / "scene.blend"
# The networks are trained on seeds below 1000. This one has a tree, grass, a railing and a wheel.
PLAN = {**plan_of(1014), "size": (320, 180), "frames": 18, "is_camera_still": False}
SCORED_FRAMES = (9, 10)  # each has all its 16 neighbours
JITTERED_SAMPLES, ORDINARY_SAMPLES, REFERENCE_SAMPLES = (1, 2, 4, 8), (4, 8, 16, 32, 64), 512


def cpu_seconds(*command):
    before = resource.getrusage(resource.RUSAGE_CHILDREN)
    done = subprocess.run([*map(str, command)], capture_output=True, text=True, check=False)
    if done.returncode:
        sys.exit(f"{command[0]} failed: {done.stderr or done.stdout[-2000:]}")
    after = resource.getrusage(resource.RUSAGE_CHILDREN)
    return after.ru_utime + after.ru_stime - before.ru_utime - before.ru_stime


def in_blender(start, *words):
    cpu_seconds("blender", "-b", "-noaudio", "-t", 1, start, "--python-exit-code", 1,
                "-P", Path(__file__).with_name("blender_scene.py"), "--", *words)


def save_scene():
    CACHE.mkdir(parents=True, exist_ok=True)
    with tempfile.TemporaryDirectory() as models, zipfile.ZipFile(MODELS) as archive:
        archive.extractall(models, [name for name in archive.namelist() if name.endswith(".obj")])
        in_blender("--factory-startup", "save", BLEND, json.dumps({**PLAN, "models": models}))


def ordinary(samples):
    """The scored frames, and the CPU seconds of each. Every count has a seed of its own."""
    folder = CACHE / f"ordinary-{samples}"
    if not (folder / "seconds").exists():
        in_blender(BLEND, "render", folder, samples, samples, *SCORED_FRAMES)
    return read_shot(folder / "%d.exr", SCORED_FRAMES), float((folder / "seconds").read_text())


def resolved(samples):
    """The scored frames, and the CPU seconds of each to render and to resolve."""
    folder = CACHE / f"jittered-{samples}"
    raw, result, timing = folder / "raw.%d.exr", folder / "%d.exr", folder / "seconds"
    if not timing.exists():
        timing.write_text(str(cpu_seconds(ROOT / "src/scripts/taa-blender-render", BLEND, "-o", raw,
                                          "--samples", samples, "-j", 1) / PLAN["frames"]))
    resolving = cpu_seconds(PROGRAM, raw, "-o", result, "--mode", "offline", "-j", 1)
    return read_shot(result, SCORED_FRAMES), float(timing.read_text()), resolving / PLAN["frames"]


def main():
    argparse.ArgumentParser(description=__doc__.splitlines()[0]).parse_args()
    if not BLEND.exists():
        save_scene()
    truth = displayed(ordinary(REFERENCE_SAMPLES)[0])
    print("method\tsamples\trender s\tresolve s\tPSNR dB")
    for samples in JITTERED_SAMPLES:
        frames, rendering, resolving = resolved(samples)
        print(f"resolved\t{samples}\t{rendering:.2f}\t{resolving:.2f}\t"
              f"{psnr(displayed(frames), truth):.1f}", flush=True)
    for samples in ORDINARY_SAMPLES:
        frames, rendering = ordinary(samples)
        print(f"ordinary\t{samples}\t{rendering:.2f}\t\t{psnr(displayed(frames), truth):.1f}",
              flush=True)


if __name__ == "__main__":
    main()
