"""The manual keeps up with the option table."""
import re
import shlex

import pytest
from harness import ROOT, Scene, run, write_shot

OPTION = r"(?<![\w-])--?[a-z][a-z0-9-]*"
HELP = run("--help").stdout
MANUAL = (ROOT / "man/taa-resolve.1").read_text().replace("\\-", "-")


def section(title):
    return re.search(rf"^\.SH {title}\n(.*?)^\.SH", MANUAL, re.S | re.M)[1]


def help_options():
    spellings = re.findall(r"^  (-.*?)(?:  |$)", HELP, re.M)
    return set(re.findall(OPTION, " ".join(spellings)))


def manual_entries():
    """The text of each entry under OPTIONS, by each of its spellings."""
    entries = re.findall(r"^\.TP\n(.*?)\n(.*?)(?=^\.TP|^\.SS|\Z)", section("OPTIONS"), re.S | re.M)
    return {name: f"{head}\n{body}" for head, body in entries for name in re.findall(OPTION, head)}


def test_the_manual_has_an_entry_for_every_option_and_no_other():
    assert {"-o", "--blend", "--no-fxaa"} <= help_options()
    assert set(manual_entries()) == help_options()


@pytest.mark.parametrize("page", ["man/taa-resolve.1", "man/taa-frames.5"])
def test_no_stale_option_is_mentioned(page):
    text = re.sub(r"\\f[BIRP]", "", (ROOT / page).read_text().replace("\\-", "-"))
    mentioned = set(re.findall(r"(?<![\w-])--[a-z][a-z0-9-]*", text))
    assert mentioned and mentioned <= help_options()


def test_the_manual_names_every_choice():
    lists = re.findall(r"(--[a-z-]+) (?:NAME|LIST) (?:(?! Takes ).)* Takes (.*?)\.",
                       " ".join(HELP.split()))
    assert len(lists) > 10
    for option, choices in lists:
        words = set(re.findall(r"[a-z0-9-]+", re.sub(r"\\f[BIRP]", " ", manual_entries()[option])))
        assert set(re.split(r", or a comma list of |, | or ", choices)) <= words, option


def test_the_examples_run(tmp_path):
    write_shot(tmp_path / "in.%04d.exr", Scene(16, 12).frames(100), first=1001)
    text = section("EXAMPLES").replace("\\e\n", "")
    commands = re.findall(r"^taa-resolve (.*)", text, re.M)
    assert len(commands) >= 5
    for command in commands:
        run(*shlex.split(command.replace("\\(aq", "'")), cwd=tmp_path)
