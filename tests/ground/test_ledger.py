"""The ledger of one line, against a count of midpoints metre by metre."""

import random

import numpy as np
import pytest

from fieldqc.navigation.coverage import Pass, account
from fieldqc.navigation.following import followed
from fieldqc.navigation.preplot import PlannedLine
from fieldqc.rules.ground import OUTSTANDING, PLAN, PRIME, TO_GO, WAIVED


def spans(entries, *kinds):
    return sorted((entry.low, entry.high) for entry in entries if entry.kind in kinds)


def sound(key, low, high, sense=1, **more):
    return Pass(key, sense, (low, high), ((low, high),), **{"step_m": 25, "slack_m": 87.5} | more)


@pytest.mark.parametrize("seed", range(4))
def test_for_any_cutting_good_and_outstanding_ground_make_the_plan(seed):
    rng = random.Random(seed)
    for _ in range(60):
        length, lag = rng.randrange(200, 3000), rng.choice([0, 15, 200])
        metres = np.arange(-1000, length + 1000) + 0.5
        imaged, passes = np.zeros(len(metres), bool), []
        for key in range(rng.randrange(1, 7)):
            low, high = sorted(rng.sample(range(-300, length + 300), 2))
            bad, sense = sorted(rng.choices(range(low, high), k=2)), rng.choice([1, -1])
            faults = ((tuple(bad), "guns"),) if bad[0] < bad[1] and rng.random() < 0.5 else ()
            passes.append(Pass(key, sense, (low, high), ((low, high),), faults, lag_m=lag))
            source = metres + sense * lag  # where it was when its midpoint was here
            imaged |= (
                (source > low) & (source < high) & ~(bool(faults) & (source > bad[0]) & (source < bad[1]))
            )
        sense, entries = account(length, tuple(passes))
        parts = spans(entries, *PLAN)
        assert [low for low, _ in parts] == [0, *(high for _, high in parts[:-1])]
        assert parts[-1][1] == length
        missing = {
            way: int((~imaged & (metres + way * lag > 0) & (metres + way * lag < length)).sum())
            for way in {each.sense for each in passes}
        }
        assert (
            sum(high - low for low, high in spans(entries, OUTSTANDING))
            == missing[sense]
            == min(missing.values())
        )


def test_halves_shot_towards_each_other_leave_the_midpoints_between_them():
    _, entries = account(2000, (sound(1, 0, 1000, lag_m=150), sound(2, 1000, 2000, -1, lag_m=150)))
    assert spans(entries, OUTSTANDING) == [(1000, 1300)]


def test_a_whole_sound_pass_the_other_way_completes_a_line():
    sense, entries = account(2000, (sound(1, 900, 1200, lag_m=150), sound(2, 0, 2000, -1, lag_m=150)))
    assert (sense, spans(entries, OUTSTANDING, TO_GO, WAIVED)) == (-1, [])


def test_a_few_shots_short_are_waived_but_a_condemned_stretch_is_not():
    _, entries = account(2000, (sound(1, 75, 1900, faults=(((500, 560), "guns"),)),))
    assert (spans(entries, WAIVED), spans(entries, OUTSTANDING)) == ([(0, 75)], [(500, 560), (1900, 2000)])


def test_a_crew_that_puts_the_antenna_on_the_shot_point_owes_nothing():
    assert spans(account(2000, (sound(1, -150, 1850, layback_m=200),))[1], OUTSTANDING) == []
    assert spans(account(2000, (sound(1, 0, 1850, layback_m=200),))[1], OUTSTANDING) == [(1850, 2000)]


def test_ground_ahead_of_the_ship_is_to_go():
    _, entries = account(2000, (sound(1, 0, 700, due=(-np.inf, 740)),))
    assert [spans(entries, kind) for kind in (PRIME, OUTSTANDING, TO_GO)] == [[(0, 700)], [], [(700, 2000)]]


def lines_followed(lines, points):
    found = followed(lines, 10.0 * np.arange(len(points)), np.array(points), 200)
    return [(each.line.name, each.sense, len(each.places)) for each in found]


def test_a_ship_that_wanders_among_close_lines_or_has_a_wild_fix_stays_on_her_own():
    lines = [PlannedLine(f"L{n}", np.array([0, 2000]) + 20j * n) for n in range(3)]
    lines.append(PlannedLine("Tie", np.array([1000 - 500j, 1000 + 500j])))
    east = np.arange(0, 2001, 20.0)
    points = east + 20j + 12j * np.sin(east / 150)
    assert lines_followed(lines, points) == [("L1", 1, 101)]
    points[50] += 400j
    assert [name for name, *_ in lines_followed(lines, points[::-1])] == ["L1"]


def test_a_few_shots_after_a_pause_count_on_the_next_line():
    lines = [PlannedLine("A", np.array([0, 1000 + 0j])), PlannedLine("B", np.array([100j, 1000 + 100j]))]
    points = np.array([*np.arange(0, 1001, 20.0), 1000 + 100j, 982 + 100j])
    found = followed(lines, np.array([*range(0, 501, 10), 610, 619.0]), points, 200)
    assert [(each.line.name, each.sense) for each in found] == [("A", 1), ("B", -1)]


def test_one_run_through_a_turn_follows_both_lines_and_a_dogleg_is_one():
    lines = [PlannedLine("A", np.array([0, 1000 + 0j])), PlannedLine("B", np.array([100j, 1000 + 100j]))]
    out, turn = np.arange(0, 1001, 20.0), 1000 + 50j - 50j * np.exp(1j * np.linspace(0.4, 2.7, 7))
    found = lines_followed(lines, [*out, *turn, *(out[::-1] + 100j)])
    assert [each[:2] for each in found] == [("A", 1), ("B", -1)]
    bent = PlannedLine("D", np.array([0, 1000, 1500 + 866j]))
    assert lines_followed([bent], bent.point_at(np.arange(0, 2000, 20.0))) == [("D", 1, 100)]
