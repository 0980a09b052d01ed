"""Running the real recorder on a survey folder, and comparing logs."""

import random
import sqlite3
from contextlib import closing
from unittest.mock import patch

from click.testing import CliRunner

from fieldqc.log.journal import History
from fieldqc.log.schema import all_tables
from fieldqc.log.writer import open_writer
from fieldqc.recorder.batch import process
from fieldqc.recorder.recorder import Recorder
from fieldqc.recorder.stages import plan
from fieldqc.rules.checks import LIMITS
from fieldqc.simulator import append, chunks, prepare, write_survey
from fieldqc.survey import load_survey
from fieldqc_tui import cli


def query(folder, sql, *parameters):
    with closing(sqlite3.connect(folder / "survey.db")) as log:
        return log.execute(sql, parameters).fetchall()


def processed(folder):
    """Process a folder, and insist that no stage failed."""
    process(load_survey(folder))
    assert query(folder, "select message from findings where kind = 'stage_error'") == []
    return folder


def processed_as_far_as(folder, *tables):
    """Run only the stages that lead to these tables. A stage can read no table that it does not declare."""
    stages, wanted, needed = plan(load_survey(folder)), set(tables), []
    while more := [stage for stage in stages if stage not in needed and wanted & set(stage.writes)]:
        needed += more
        wanted.update(*(stage.reads for stage in more))
    with patch("fieldqc.recorder.recorder.plan", lambda _: [stage for stage in stages if stage in needed]):
        return processed(folder)


def computed_rows(folder):
    rows = {}
    with closing(sqlite3.connect(folder / "survey.db")) as log:
        for table in all_tables():
            if not table.ingested:
                fields = ", ".join(f"`{name}`" for name in table.fields)
                sql = f"select {fields} from {table.name} order by {fields}"
                rows[table.name] = log.execute(sql).fetchall()
    return rows


def assert_live_equals_batch(scenario, folder, steps=8, seed=0):
    """Feed a scenario in random steps, with a new recorder each time, against one run over it all."""
    batch, live = folder / "batch", folder / "live"
    write_survey(scenario, batch)
    expected = computed_rows(processed(batch))
    pieces = list(chunks(prepare(scenario, live)))
    cuts = sorted(random.Random(seed).sample(range(1, len(pieces)), steps - 1))
    survey = load_survey(live)
    for start, end in zip([0, *cuts], [*cuts, len(pieces)], strict=True):
        append(live, pieces[start:end])
        with open_writer(survey.folder.log) as log:
            Recorder(log, survey, History(survey.folder)).catch_up()
    got = computed_rows(live)
    assert [name for name in expected if got[name] != expected[name]] == []


def fieldqc(*arguments, fails=False):
    """Run a command in this process, and give what it printed."""
    result = CliRunner().invoke(
        cli.fieldqc, [str(argument) for argument in arguments], catch_exceptions=False
    )
    assert bool(result.exit_code) == fails, result.output
    return result.output


def edit_survey(folder, old="", new=""):
    """Replace some of the survey file's text or, with none given, add to its end."""
    file = folder / "survey.toml"
    text = file.read_text(encoding="utf-8")
    assert old in text
    file.write_text(text.replace(old, new) if old else f"{text}\n{new}\n", encoding="utf-8")


def measured(folder, sequence=1):
    """A sequence's measurement of each limit; None where it has none."""
    return dict.fromkeys(LIMITS) | dict(
        query(folder, "select name, measured from limits where sequence = ?", sequence)
    )
