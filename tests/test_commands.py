"""The command line as a whole, and its manual."""

import json
import re
import subprocess
import sys
from pathlib import Path

import click
import pytest

from fieldqc.settings.messages import keys_of
from fieldqc.survey import Survey
from fieldqc_tui import cli
from tests import digests
from tests.surveys import fieldqc, query

ROOT = Path(__file__).parent.parent
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]
MANUAL = "\n".join(page.read_text(encoding="utf-8") for page in PAGES)


@pytest.fixture(scope="module")
def demo(tmp_path_factory):
    folder = tmp_path_factory.mktemp("demo")
    return folder, fieldqc("demo", folder, "--headless")


def test_the_demo_fills_every_view_and_one_line_fails(demo):
    folder, printed = demo
    views = "postplot", "velocities", "seabed_velocity", "gravity", "magnetics", "crossovers", "findings"
    assert [view for view in views if not query(folder, f"select 1 from {view} limit 1")] == []
    assert query(folder, "select line, verdict from lines") == [
        ("L1", "accept"),
        ("L2", "reshoot"),
        ("L3", "accept"),
    ]
    assert "Reshoot L2" in printed


def test_no_stage_has_changed_its_results_unnoticed(demo, tmp_path):
    stored = json.loads(digests.STORED.read_text(encoding="utf-8"))
    for ship, folder in ("demo", demo[0]), ("profiler", digests.profiler_survey(tmp_path)):
        stale, unversioned = digests.compare(stored[ship], digests.digests_of(folder))
        assert unversioned == [], "raise the `version` of these stages, and run `make digests`"
        assert stale == [], "run `make digests`"


def test_a_changed_result_needs_a_new_version_unless_its_input_changed():
    def stages(track, version=1, fixes=1.0):
        rows = {"input": {"fix_rows": [0, fixes]}, "track": {"track_rows": [0, track]}}
        return {name: {"version": version, "reads": ["fix_rows"], "rows": rows[name]} for name in rows}

    assert digests.compare(stages(5.0), stages(5.0001)) == ([], [])
    assert digests.compare(stages(5.0), stages(5.1))[1] == ["track"]
    assert digests.compare(stages(5.0), stages(5.1, version=2))[1] == []
    assert digests.compare(stages(5.0), stages(5.1, fixes=2.0))[1] == []


def test_the_demo_does_not_write_over_a_survey(demo):
    assert "survey" in fieldqc("demo", demo[0], "--headless", fails=True)


def imported_by(*arguments):
    command = [sys.executable, "-X", "importtime", "-m", "fieldqc_tui", *map(str, arguments)]
    done = subprocess.run(command, capture_output=True, text=True, check=True)
    return {line.split("|")[-1].strip().split(".")[0] for line in done.stderr.splitlines()}


def test_help_and_status_load_no_heavy_library(demo):
    heavy = {"scipy", "matplotlib", "textual", "pandas", "pyproj", "segyio", "sqlite_utils"}
    assert not imported_by("--help") & {*heavy, "numpy", "pydantic"}
    assert not imported_by("status", demo[0]) & heavy


def test_help_begins_with_the_observers_five_commands():
    listed = re.findall(r"^  ([a-z]+)  ", fieldqc("--help"), re.M)
    assert listed[:5] == ["run", "view", "status", "note", "report"]
    assert len(listed) == len(cli.COMMANDS)


@pytest.mark.parametrize("name", cli.COMMANDS)
def test_every_command_and_option_is_in_the_manual(name):
    command = cli.fieldqc.get_command(click.Context(cli.fieldqc), name)
    assert f"fieldqc {name}" in MANUAL
    options = [p.opts[-1] for p in command.params if isinstance(p, click.Option)]
    assert [option for option in options if option not in MANUAL] == []


def test_every_survey_key_is_in_the_manual_or_the_default_limits():
    words = set(re.findall(r"\w+", MANUAL + (ROOT / "config/limits.toml").read_text(encoding="utf-8")))
    keys = {f"{table}.{key}" for table in Survey.model_fields for key in keys_of(Survey, (table,))}
    assert sorted(key for key in keys if key.split(".")[1] not in words) == []


@pytest.mark.parametrize("name", ["process", "run", "status", "view", "lines", "postplot", "gravity"])
def test_a_missing_survey_is_a_message_and_not_a_traceback(tmp_path, name):
    assert "no such survey file" in fieldqc(name, tmp_path, fails=True)
