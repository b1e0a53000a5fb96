"""--jitter FILE: however the list was saved, it gives the pixels that the attributes give."""
import json

import pytest
from harness import Frame, Scene, resolve, run, write_shot
from numpy.testing import assert_array_equal

FIRST = 1001
FRAMES = Scene(32, 24).frames(5)
ROWS = [(number, *frame.jitter) for number, frame in enumerate(FRAMES, FIRST)]


def table(row_format, header="", end="\n", encoding="utf-8", rows=ROWS):
    lines = [header] * bool(header) + [row_format.format(f=f, x=x, y=y) for f, x, y in rows]
    return "".join(line + end for line in lines).encode(encoding)


def sidecar(cut=None, encoding="utf-8"):
    frames = [{"Frame": f, "Jitter": {"X": x, "Y": y}, "CameraCut": f in (FIRST, cut)}
              for f, x, y in ROWS]
    return json.dumps({"Version": "1.0.1", "Frames": frames}, indent=2).encode(encoding)


@pytest.fixture(name="shot", scope="module")
def shot_fixture(tmp_path_factory):
    """Frames without the attribute, and the result of frames with it."""
    folder = tmp_path_factory.mktemp("shot")
    wanted = resolve(write_shot(folder / "marked.%d.exr", FRAMES, FIRST), folder / "wanted")
    bare = write_shot(folder / "bare.%d.exr", [Frame(frame.channels) for frame in FRAMES], FIRST)
    assert (resolve(bare, folder / "unknown") != wanted).any()
    return bare, wanted


def saved(folder, content):
    (folder / "list.txt").write_bytes(content)
    return folder / "list.txt"


SPELLINGS = {
    "plain": table("{x} {y}"),
    "numbered, backwards": table("{f} {x} {y}", rows=ROWS[::-1]),
    "longer than the shot": table("{f}\t{x}\t{y}", rows=[(1000, 0.4, 0.4), *ROWS, (1006, 0, 0)]),
    "CRLF and a mark": table("{f},{x},{y}", "frame,x,y", "\r\n", "utf-8-sig"),
    "CR and semicolons": table("{x}; {y}", end="\r"),
    "UTF-16": table("{x}\t{y}", "Jitter X\tJitter Y", "\r\n", "utf-16"),
    "UTF-16 without a mark": table("{x} {y}", encoding="utf-16-be"),
    "quotes and other columns": table('"{y}","a, b","{f}","{x}"', '"y","note","frame","x"'),
    "comments in a code page": table("  {x}  {y}  # décalage\n", "# café", encoding="cp1252"),
    "sidecar": sidecar(),
    "sidecar in UTF-16": sidecar(encoding="utf-16"),
}


@pytest.mark.parametrize("spelling", SPELLINGS)
def test_a_list_gives_what_the_attributes_give(shot, tmp_path, spelling):
    path = saved(tmp_path, SPELLINGS[spelling])
    assert_array_equal(resolve(shot[0], tmp_path / "out", "--jitter", path), shot[1])


def test_the_first_line_is_the_folders_first_frame_whatever_is_written(shot, tmp_path):
    got = resolve(shot[0], tmp_path / "out", "--jitter", saved(tmp_path, table("{x} {y}")),
                  "--frames", "1004-1005", "--preroll", "all")
    assert_array_equal(got, shot[1][3:])


def test_a_sidecars_camera_cut_starts_a_shot(shot, tmp_path):
    got = resolve(shot[0], tmp_path / "got", "--jitter", saved(tmp_path, sidecar(cut=1004)))
    wanted = resolve(shot[0], tmp_path / "cut", "--jitter", "halton:16", "--cut", 1004)
    assert_array_equal(got, wanted)
    assert (got[3] != shot[1][3]).any()


@pytest.mark.parametrize("content, words", [
    (table("{x:.2f};{y:.2f}", "x;y").replace(b".", b","), "line 2: '0,00' is not a number"),
    (table("{x} {y}") + b"0.1\n", "line 6"),
    (table("{x} {y}", rows=ROWS[:-1]), "lacks frame 1005"),
    (table("{f} {x} {y}", rows=ROWS[:2] + ROWS[3:]), "lacks frame 1003"),
    (sidecar()[:-9], "not valid JSON"),
    (b"", "no jitter"),
    (b"v/1\1\2\0\0\0", "not text"),
])
def test_a_bad_list_is_explained_before_any_frame_is_written(shot, tmp_path, content, words):
    path = saved(tmp_path, content)
    done = run(shot[0], "-o", tmp_path / "out.%d.exr", "--jitter", path, status=1)
    assert str(path) in done.stderr and words in done.stderr
    assert list(tmp_path.iterdir()) == [path]
