"""Histories, settings and reports never replace another file of the run, or fit it by chance."""
import shutil

import pytest
from harness import Frame, Scene, read_frame, run, write_shot

RUN = ("in.%d.exr", "-o", "out/%d.exr")


@pytest.fixture(autouse=True)
def shot(tmp_path, monkeypatch):
    frames = [Frame({**frame.channels,
                     **{f"{layer}.{name}": frame.channels[name] * share
                        for layer, share in (("key", 0.75), ("fill", 0.25)) for name in "RGB"}},
                    frame.jitter) for frame in Scene(32, 24).frames(4)]
    write_shot(tmp_path / "in.%d.exr", frames)
    monkeypatch.chdir(tmp_path)


def test_a_history_spares_the_reference(tmp_path):
    for number in range(1, 5):
        shutil.copy(f"in.{number}.exr", f"ref.{number}.exr")
    done = run("in.%d.exr", "--reference", "ref.%d.exr", "--save-history", "ref.%d.exr", status=2)
    assert "ref.4.exr" in done.stderr
    assert (tmp_path / "ref.4.exr").read_bytes() == (tmp_path / "in.4.exr").read_bytes()


@pytest.mark.parametrize("name", ["out/./4.exr", "{}/out/%d.exr", "new/../out/9.exr"])
def test_a_history_spares_the_output_however_it_is_spelled(tmp_path, name):
    done = run(*RUN, "--save-history", name.format(tmp_path), status=2)
    assert "name of an output frame" in done.stderr and not (tmp_path / "out").exists()


@pytest.mark.parametrize("name", ["list.txt", "link.txt"])
def test_saved_settings_spare_the_jitter_file(tmp_path, name):
    (tmp_path / "list.txt").write_text("0 0\n" * 4)
    (tmp_path / "link.txt").symlink_to("list.txt")
    done = run(*RUN, "--jitter", name, "--save-settings", "./list.txt", status=2)
    assert "jitter file" in done.stderr and (tmp_path / "list.txt").read_text() == "0 0\n" * 4


@pytest.mark.parametrize("option", ["--jitter", "--save-settings"])
def test_a_path_that_is_too_long_fails_without_a_crash(tmp_path, option):
    (tmp_path / "list.txt").write_text("0 0\n" * 4)
    run(*RUN, "--jitter", "list.txt", "--save-settings", "run.txt", option, "a/" * 6000 + "b.txt",
        status=1)
    assert not (tmp_path / "run.txt").exists()


def test_a_dry_run_checks_the_report():
    assert "page.html" in run(*RUN, "--report", "in.1.exr/page.html", "--dry-run", status=1).stderr


def test_a_history_is_refused_for_layers_in_another_order():
    run(*RUN, "-f", "1-2", "--resolve-layers", "key,fill", "--save-history", "h.exr")
    run(*RUN, "--resolve-layers", "key,fill", "--load-history", "h.exr")
    done = run(*RUN, "--resolve-layers", "fill,key", "--load-history", "h.exr", status=1)
    assert "h.exr" in done.stderr and "--resolve-layers" in done.stderr


def test_only_a_setting_that_shapes_the_history_gets_a_warning_which_names_it():
    run(*RUN, "-f", "1-2", "--save-history", "h.exr")
    done = run("in.%d.exr", "-o", "%d.png", "--load-history", "h.exr", "--sharpen", 0.5, "--fxaa",
               "--flat-tolerance", 0)
    assert "warning" not in done.stderr
    assert "such as --blend," in run(*RUN, "--load-history", "h.exr", "--blend", 0.5).stderr
    run(*RUN, "-f", "1-2", "--save-history", "h.exr", "--colour-channels", "key")
    assert "such as --colour-channels," in run(*RUN, "--load-history", "h.exr").stderr


def test_frames_without_the_debug_layers_are_not_finished():
    run(*RUN)
    run(*RUN, "--skip-existing", "--debug-layers")
    assert "debug.blend" in read_frame("out/1.exr").channels


@pytest.mark.parametrize("preset", ["default", "fast"])
def test_a_preset_replaces_the_resolve_of_a_settings_file(tmp_path, preset):
    run("--preset", "basic", "--compression", "piz", "--save-settings", "basic.txt")
    run("--settings", "basic.txt", "--preset", preset, "--save-settings", "got.txt")
    run("--compression", "piz", "--preset", preset, "--save-settings", "wanted.txt")
    assert (tmp_path / "got.txt").read_text() == (tmp_path / "wanted.txt").read_text()


def test_advice_on_colliding_outputs_names_the_missing_option():
    done = run("in.%d.exr", "-o", "{exposure}/%d.exr", "--sweep", "exposure=1,2",
               "--sweep", "blend=0.1,0.2", status=2)
    assert "{blend}/" in done.stderr


def test_an_inspection_misses_no_pass_that_nobody_asked_for():
    assert "does nothing there" not in run("--inspect", "in.%d.exr").stderr
