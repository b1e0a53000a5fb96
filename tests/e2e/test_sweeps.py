"""Scores against a reference, and sweeps over options."""
import csv
import io
import json
import re

import numpy as np
import pytest
from harness import Frame, Scene, read_shot, run, write_frame, write_shot
from scores import score

pytestmark = pytest.mark.slow

COUNT = 6
FRAMES = range(1, COUNT + 1)
SCENE = Scene(32, 24)
COLUMNS = ["psnr", "flicker", "worst", "energy", "ssim", "alpha", "worst_frame"]


def truth(scene, time):
    return Frame(dict(zip("RGBA", np.moveaxis(np.float32(scene.truth(time)), -1, 0))))


@pytest.fixture(scope="module")
def shot(tmp_path_factory):
    return write_shot(tmp_path_factory.mktemp("shot") / "in.%04d.exr", SCENE.frames(COUNT))


@pytest.fixture(scope="module")
def reference(tmp_path_factory):
    return write_shot(tmp_path_factory.mktemp("reference") / "ref.%04d.exr",
                      [truth(SCENE, time) for time in range(COUNT)])


def rows(done):
    return list(csv.DictReader(io.StringIO(done.stdout)))


def files(folder):
    return {path.name: path.read_bytes() for path in folder.iterdir()}


def sweeps(*axes):
    return [word for axis in axes for word in ("--sweep", axis)]


@pytest.mark.parametrize("options", [[], ["--mode", "offline", "--radius", "2"],
                                     ["--pixel-type", "half", "--compression", "b44"]])
@pytest.mark.representative
def test_the_scores_are_those_of_the_written_frames(shot, reference, tmp_path, options):
    output = tmp_path / "%d.exr"
    [row] = rows(run(shot, "-o", output, "--reference", reference, "--score-from", 3, *options))
    expected = score(read_shot(output, FRAMES[2:]), read_shot(reference, FRAMES[2:]))
    assert list(row) == [*COLUMNS, "output", "harmed"]
    assert [float(row[name]) for name in COLUMNS[:3]] == pytest.approx(
        [expected.psnr_db, expected.flicker_db, expected.worst_frame_db], abs=0.006)
    assert float(row["energy"]) == pytest.approx(expected.energy, abs=6e-5)


def test_without_output_the_halves_that_would_be_stored_are_scored(shot, tmp_path):
    run(shot, "-o", "%d.exr", "--pixel-type", "half", cwd=tmp_path)
    as_half, as_float = (rows(run(shot, "--reference", "%d.exr", "--pixel-type", kind,
                                  cwd=tmp_path))[0] for kind in ["half", "float"])
    assert float(as_half["psnr"]) == 120 > float(as_float["psnr"])
    assert list(as_half) == [*COLUMNS, "harmed"] and len(files(tmp_path)) == COUNT


def test_flicker_counts_only_consecutive_frames(shot, reference):
    def flicker(frames):
        return rows(run(shot, "--reference", reference, "-f", frames))[0]["flicker"]
    assert flicker("1-5x2") == "" != flicker("2-3") == flicker("2-3,6")


def test_one_file_serves_for_every_frame(shot, tmp_path):
    copies = write_shot(tmp_path / "%d.exr", [truth(SCENE, 0)] * COUNT)
    assert (run(shot, "--reference", tmp_path / "1.exr").stdout
            == run(shot, "--reference", copies).stdout)


def test_a_low_score_fails_but_writes(shot, reference, tmp_path):
    scored = [shot, "--reference", reference]
    psnr = float(rows(run(*scored))[0]["psnr"])
    run(*scored, "--min-psnr", psnr)
    done = run(*scored, "-o", tmp_path / "%d.exr", "--min-psnr", psnr + 0.01, status=1)
    assert "below --min-psnr" in done.stderr and rows(done) and len(files(tmp_path)) == COUNT


@pytest.mark.representative
def test_a_bad_reference_is_explained(shot, tmp_path):
    short = write_shot(tmp_path / "ref.%d.exr", [truth(SCENE, 0)] * (COUNT - 1))
    before = files(tmp_path)
    done = run(shot, "--reference", short, "-o", tmp_path / "%d.exr", status=1)
    assert f"ref.{COUNT}.exr" in done.stderr
    done = run(shot, "--reference", short, "-o", short, "-f", "1-2", status=2)
    assert "the same file" in done.stderr and files(tmp_path) == before
    write_frame(tmp_path / "small.exr", truth(Scene(16, 12), 0))
    assert "16x12" in run(shot, "--reference", tmp_path / "small.exr", status=1).stderr


@pytest.mark.parametrize("shared", [[], ["-f", "4-5"], ["-f", "2,6", "--cut", "5"]])
def test_each_mode_equals_its_single_run(shot, tmp_path, shared):
    own = {"history": ["--preset", "basic", "--preroll", 1], "offline": ["--radius", 2], "fxaa": []}
    run(shot, "-o", tmp_path / "{mode}/%d.exr", "--sweep", "mode=offline,fxaa,history", *shared,
        *own["history"], *own["offline"])
    for mode, options in own.items():
        acting = shared[:2] if mode == "fxaa" else shared
        run(shot, "-o", tmp_path / f"single/{mode}/%d.exr", "--mode", mode, *options, *acting)
        assert files(tmp_path / mode) == files(tmp_path / "single" / mode)


def test_each_combination_equals_its_single_run(shot, reference, tmp_path):
    table = rows(run(shot, "--reference", reference, "--gamma", 2,
                     "-o", tmp_path / "{preset}_{reject}_{jitter}_{fxaa}/%d.exr",
                     *sweeps("reject=depth+velocity,none", "preset=default,variance",
                             "jitter=halton:16,none", "fxaa=on,off")))
    psnrs = [float(row["psnr"]) for row in table]
    assert len(table) == 16 and psnrs == sorted(psnrs, reverse=True) and psnrs[0] > psnrs[-1]
    for row in table:
        [single] = rows(run(shot, "--reference", reference, "-o", tmp_path / "single/%d.exr",
                            "--preset", row["preset"], "--gamma", 2, "--jitter", row["jitter"],
                            "--reject", row["reject"].replace("+", ","),
                            "--fxaa" if row["fxaa"] == "on" else "--no-fxaa"))
        assert files((tmp_path / row["output"]).parent) == files(tmp_path / "single")
        assert all(row[name] == single[name] for name in [*COLUMNS, "harmed"])


def test_the_memory_budget_splits_the_reading_and_changes_nothing(shot, reference):
    sweep = [shot, "--reference", reference, "--sweep", "blend=0.1:0.8:0.1"]
    ample, tight = run(*sweep), run(*sweep, "--sweep-memory", 1)
    assert ample.stderr.count("reading the input") == 0 < tight.stderr.count("reading the input")
    assert ample.stdout == tight.stdout
    assert re.findall(r"Progress: (\d+)%", tight.stderr).index("100") == 8 * COUNT - 1


def test_the_memory_limit_counts_threads_and_the_report(shot, tmp_path):
    sweep = [shot, "-o", tmp_path / "{sharpen}/%d.exr", "--sweep", "sharpen=0:1:0.05", "-f", "1-2",
             "--preset", "basic", "-j", 1]

    def needed_mib(*options):
        [mib] = re.findall(r"may pass --sweep-memory 1; this run needs up to about (\d+) MiB",
                           run(*sweep, *options, "--sweep-memory", 1).stderr)
        return int(mib)

    def readings(mib):
        said = run(*sweep, "--sweep-memory", mib).stderr
        assert "--sweep-memory" not in said
        return said.count("reading the input")

    least = needed_mib()
    assert readings(least) == 21 > readings(least + 8)
    assert needed_mib("-j", 3) > least
    for mib, threads in (least, 1), (1, 3):
        assert f"using {threads} of the 8 threads" in run(*sweep, "-j", 8, "--sweep-memory",
                                                          mib).stderr
    assert "of the 8 threads" not in run(*sweep, "-j", 8, "--sweep-memory", 10 * least).stderr
    assert needed_mib("--upscale", 3, "--report", tmp_path / "a.html") > needed_mib("--upscale", 3)


def test_the_memory_limit_counts_a_later_frame_that_is_larger(tmp_path):
    source = write_shot(tmp_path / "in.%d.exr", SCENE.frames(2))
    sweep = [source, "-o", tmp_path / "{sharpen}/%d.exr", "--sweep", "sharpen=0,1", "-j", 1,
             "--sweep-memory", 30]
    assert "may pass" not in run(*sweep).stderr
    overscan = Frame({name: np.tile(plane, (12, 12))
                      for name, plane in next(iter(SCENE.frames(1))).channels.items()}, (0, 0))
    write_frame(source % 2, overscan, display=(0, 0, 32, 24))
    assert "may pass --sweep-memory 30" in run(*sweep).stderr


@pytest.mark.parametrize("steps, values", [
    ("0.1:0.3:0.1", "0.1 0.2 0.3"), ("-0.3:0.1:0.1", "-0.3 -0.2 -0.1 0 0.1"),
    ("1:0:-0.4,7", "1 0.6 0.2 7"), ("1e-3:2e-3:1e-3", "0.001 0.002"),
])
def test_steps_do_not_drift(shot, tmp_path, steps, values):
    done = run(shot, "-f", 1, "-o", tmp_path / "{velocity-bias}.exr",
               "--sweep", f"velocity-bias={steps}")
    assert [row["velocity-bias"] for row in rows(done)] == values.split()
    assert set(files(tmp_path)) == {f"{value}.exr" for value in values.split()}


@pytest.mark.representative
def test_every_format_keeps_names_as_text(shot, reference, tmp_path):
    sweep = [shot, "-f", 1, "--reference", reference, "--sweep", "blend=0.5", "-o", '=a,"é.exr']
    assert rows(run(*sweep, cwd=tmp_path))[0]["output"] == "'=a,\"é.exr"
    [row] = json.loads(run(*sweep, "--format", "json", cwd=tmp_path).stdout)
    assert (row["blend"], row["flicker"], row["output"]) == (0.5, None, '=a,"é.exr')
    head, line = run(*sweep, "--format", "table", cwd=tmp_path).stdout.splitlines()
    assert head.index("output") == line.index("=a")


@pytest.mark.representative
def test_the_best_combination_is_saved(shot, reference, tmp_path):
    best = rows(run(shot, "--reference", reference, "--sweep", "blend=1,0.1,0.9",
                    "--save-settings", tmp_path / "best.txt"))[0]
    [again] = rows(run(shot, "--reference", reference, "--settings", tmp_path / "best.txt"))
    assert best["blend"] == "0.1" and again["psnr"] == best["psnr"]


@pytest.mark.parametrize("output, axes, message", [
    ("%d.exr", ["blend=0.1,0.2"], "would both write"),
    ("{blend}/%d.exr", ["blend=0.1,0.2", "gamma=1,2"], "would both write"),
    ("{blend}/../%d.exr", ["blend=0.1,0.2"], "would both write"),
    ("{gamma}{exposure}.%d.exr", ["gamma=1,11", "exposure=1,11"], "would both write"),
    ("{gama}/%d.exr", ["gamma=1,2"], "{gama}, which is not swept"),
    *(("{blend}/%d.exr", axes, message) for axes, message in [
        (["blnd=1"], "did you mean --blend?"),
        (["blend"], "write name=v1,v2"),
        (["blend=0.1,"], "a value is missing"),
        (["blend=0.1,2"], "--blend cannot be '2'"),
        (["blend=0.1,0.1"], "twice"),
        (["blend=0.1", "blend=0.2"], "swept twice"),
        (["blend=0:1:0"], "never leads"),
        (["blend=1:0:0.1"], "never leads"),
        (["blend=0:1:1e-9"], "more than 1024 combinations"),
        (["blend=0:1:0.01", "gamma=0:1:0.01"], "more than 1024 combinations"),
        (["threads=1,2"], "cannot be swept"),
        (["blend=0.1", "radius=1,2"], "--radius would do nothing"),
    ]),
])
@pytest.mark.representative
def test_misuse_is_refused_before_any_work(shot, tmp_path, output, axes, message):
    done = run(shot, "-o", output, *sweeps(*axes), status=2, cwd=tmp_path)
    assert message in done.stderr and not done.stdout and not list(tmp_path.iterdir())
