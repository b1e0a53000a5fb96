"""The form of --stats and of the benchmark's tables. No speed is asserted."""
import os
import re
import shutil
import sys

import pytest
from harness import ROOT, Scene, cpu_tiers, run, write_shot

pytestmark = pytest.mark.slow

THREAD_COUNTS = len({1, len(os.sched_getaffinity(0))})
TIMED_TIERS = max(len(cpu_tiers()) - 1, 1)


@pytest.fixture(scope="module")
def shot(tmp_path_factory):
    return write_shot(tmp_path_factory.mktemp("shot") / "in.%04d.exr", Scene().frames(24))


def stats_of(shot, folder, *options):
    done = run(shot, "-o", folder / "%d.exr", "--stats", "--quiet", *options)
    assert done.stdout == ""
    heading, *lines = done.stderr.splitlines()
    return heading, {line[:13].strip(): float(line[13:].split()[0]) for line in lines}


@pytest.mark.parametrize("threads", [1, 3])
def test_stats_account_for_all_of_the_threads_time(shot, tmp_path, threads):
    heading, figures = stats_of(shot, tmp_path, "-j", threads)
    assert heading.startswith(f"24 frames on {threads} thread")
    parts = ["decode", "resolve", "fxaa+sharpen", "encode", "other", "idle"]
    assert list(figures) == [*parts, "wall", "serial", "peak memory"]
    assert sum(figures[name] for name in parts) == pytest.approx(threads * figures["wall"],
                                                                 rel=0.02, abs=0.05)
    assert min(figures[name] for name in ("decode", "resolve", "encode", "peak memory")) > 0
    assert 0 < figures["serial"] < 100


@pytest.mark.representative
def test_stats_give_no_time_to_a_stage_that_is_off(shot, tmp_path):
    assert stats_of(shot, tmp_path, "--preset", "basic")[1]["fxaa+sharpen"] == 0
    for options in (["--mode", "fxaa"], ["--sharpen", 0.5]):
        assert stats_of(shot, tmp_path, *options)[1]["fxaa+sharpen"] > 0


@pytest.mark.parametrize("section, rows, figures", [
    ("stages", len(cpu_tiers()) * THREAD_COUNTS, 8), ("parts", TIMED_TIERS * 2, 6),
    ("networks", 9, len(cpu_tiers())), ("whole", TIMED_TIERS * 4 + 2, 3),
    ("scaling", THREAD_COUNTS, 3), ("sizes", 3, 5), ("memory", 1, 3), ("upscaling", 3, 6)])
def test_the_benchmark_prints_each_table(shot, section, rows, figures):
    if section == "whole" and not shutil.which("ffmpeg"):
        pytest.skip("ffmpeg is not installed")
    done = run("-B", ROOT / "tests/benchmark/benchmark.py", "--input", shot, "--rounds", 1, section,
               program=sys.executable, env={**os.environ, "PYTHONPATH": str(ROOT / "tests/e2e")})
    body = done.stdout.split("\n\n")[0].splitlines()[2:]
    assert len(body) == rows
    for line in body:
        assert re.fullmatch(rf"\w+( +[a-z]\w*)?( +[\d.]+%?){{{figures}}}", line), done.stdout
