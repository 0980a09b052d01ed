"""Units side by side, in children and in threads."""

import os
import sys
import threading

import pytest

from fieldqc.formats.readings import Sounding
from fieldqc.log.tables.feeds import SOUNDINGS
from fieldqc.log.writer import Unit, open_writer
from fieldqc.recorder import workers
from fieldqc.recorder.units import Outcome

UNITS = [Unit(n, n) for n in range(12)]


@pytest.fixture
def log(tmp_path, monkeypatch):
    monkeypatch.setattr(workers, "WORKERS", 2)
    with open_writer(tmp_path / "survey.db") as writer:
        with writer.transaction():
            writer.insert(SOUNDINGS, 1, [Sounding(n, "s", 10.0 * n) for n in range(12)])
        yield writer


@pytest.fixture(params=["children", "threads"])
def forking(request, monkeypatch):
    if request.param == "children" and sys.platform != "linux":
        pytest.skip("only Linux forks")
    monkeypatch.setattr(threading, "active_count", lambda: 1 if request.param == "children" else 2)
    return request.param == "children"


def depth(log, unit):
    return Outcome(unit, written={"depth": [log.first(SOUNDINGS, unit.tile).reading_m], "pid": [os.getpid()]})


def test_outcomes_come_in_order_with_rows_read_from_the_log(log, forking):
    outcomes = list(workers.side_by_side(depth, log, UNITS))
    assert [outcome.written["depth"] for outcome in outcomes] == [[10.0 * n] for n in range(12)]
    assert {outcome.written["pid"] != [os.getpid()] for outcome in outcomes} == {forking}


@pytest.mark.parametrize("forking", ["children"], indirect=True)
def test_a_child_that_dies_costs_no_unit(log, forking):
    parent = os.getpid()

    def mortal(log, unit):
        if unit.tile == 3 and os.getpid() != parent:
            os._exit(1)
        return depth(log, unit)

    outcomes = list(workers.side_by_side(mortal, log, UNITS))
    assert [outcome.written["depth"] for outcome in outcomes] == [[10.0 * n] for n in range(12)]


@pytest.mark.parametrize("forking", ["children"], indirect=True)
def test_leaving_early_leaves_no_child(log, forking):
    outcomes = workers.side_by_side(depth, log, UNITS)
    (child,) = next(outcomes).written["pid"]
    outcomes.close()
    with pytest.raises(ProcessLookupError):
        os.kill(child, 0)
