"""The manual: it is true to the commands, its links hold, and `fieldqc manual` finds things."""

import re
import tomllib

import click
import pytest

from fieldqc import manual
from fieldqc.rules.checks import CATALOGUE
from fieldqc_tui import cli
from scripts.manual_commands import ROOT, is_whole, shown
from tests.surveys import fieldqc

README = (ROOT / "README.md").read_text(encoding="utf-8")


def test_every_link_leads_to_a_file_that_is_installed_and_to_a_heading_in_it():
    texts = {path: manual.sections(path)[0].text for path in manual.pages()} | {"README.md": README}
    broken = []
    for path, text in texts.items():
        for link in re.findall(r"\]\((?!https?:)([^)]+)\)", text):
            file, anchor = manual.target(path, link)
            if file not in manual.files() or (anchor and not manual.section(file, anchor)):
                broken.append((path, link))
    assert broken == []


def test_every_page_is_in_the_readme_and_has_a_name_of_its_own():
    assert [path for path in manual.pages() if f"({path})" not in README] == [manual.CONTENTS]
    assert len({manual.sections(path)[0].name for path in manual.pages()}) == len(manual.pages())


def test_the_wheel_is_told_to_hold_every_kind_of_file_in_the_manual():
    setup = tomllib.loads((ROOT / "pyproject.toml").read_text(encoding="utf-8"))["tool"]["setuptools"]
    assert setup["package-dir"]["fieldqc.docs"] == "docs"
    assert {f"*{file.suffix}" for file in manual.files().values()} <= set(setup["package-data"]["*"])


def test_every_command_that_is_shown_exists_with_its_options():
    wrong = []
    for page, kind, text in shown():
        try:
            if kind in ("command", "mention") and not is_whole(text) and kind == "command":
                wrong.append((page, text, "is not whole"))
        except click.UsageError as error:
            wrong.append((page, text, error.message))
    assert wrong == []
    with pytest.raises(click.UsageError):
        is_whole("fieldqc status SURVEY --no-such-option")


def test_the_page_of_commands_has_a_whole_example_of_each_in_the_groups_of_the_help():
    for title, group in cli.GROUPS.items():
        (section,) = manual.named(f"commands#{manual.anchor_of(title)}")
        examples = re.findall(r"(?m)^\| `(fieldqc [^`]+)`", section.text)
        assert [example.split()[1] for example in examples] == list(group)
        assert all(map(is_whole, examples))


def test_every_kind_of_alarm_has_its_entry():
    assert [kind for kind in CATALOGUE if not manual.alarm_entry(kind)] == []


@pytest.mark.parametrize(
    ("words", "has", "lacks"),
    [
        ("", "Your first watch (→ first-watch)", "make findings"),
        ("Dead channel", "Check the section and its connectors", "weak_channel"),
        ("disk", "Free some disk space", "dead_channel"),
        ("watch#pixels", "sixel", "Taking over"),
        ("timing", "gun controller.*Which record is which shot", "```"),  # an alarm and a page
        ("bollard", "gravity#port-ties", "Which record"),
        ("--search feather", "fieldqc manual coverage#fold", "**"),
    ],
)
def test_the_command_finds_a_page_an_alarm_or_words(words, has, lacks):
    printed = " ".join(fieldqc("manual", *words.split()).split())
    assert re.search(has.replace("(", r"\(").replace(")", r"\)"), printed)
    assert lacks not in printed


def test_an_example_is_printed_as_it_is_and_no_other_file_is():
    assert fieldqc("manual", "sparker.toml") == (ROOT / "config/examples/sparker.toml").read_text("utf-8")
    assert "has nothing" in fieldqc("manual", "../../pyproject.toml", fails=True)
    assert "Did you mean “gravimeter”" in fieldqc("manual", "gravimetr", fails=True)
