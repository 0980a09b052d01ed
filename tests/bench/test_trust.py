from collections import Counter

from fieldqc.bench.fleet import Trial, draw_ship, trials
from fieldqc.bench.trust import Outcome, Score, score_ships
from fieldqc.rules.checks import CHECKS


def test_the_score_tells_a_named_fault_from_a_missed_and_a_misblamed_one():
    score, trial = Score(), Trial("stuck", draw_ship(3), ("repeated_record",), entails=("bad_records",))
    healthy = Outcome(Counter(["feather"]), accepted=False, hours=0.5)
    score.add_healthy(3, healthy)
    score.add_faulty(
        trial, Outcome(Counter(["feather", "repeated_record", "bad_records"]), False, 0.5), healthy
    )
    assert (score.missed, score.misblamed, score.accepted) == ([], [], [])
    score.add_faulty(trial, Outcome(Counter(["misfire"]), True, 0.5), healthy)
    assert score.missed == score.accepted == ["stuck on ship 3"]
    assert score.misblamed == ["stuck on ship 3, as misfire"]
    assert (score.faults, score.false_alarms) == (2, ["feather on ship 3"])


def test_the_catalogue_asks_only_for_findings_that_exist():
    kinds = {
        kind
        for seed in (0, 1)
        for trial in trials(draw_ship(seed))
        for kind in trial.named_by + trial.entails
    }
    assert kinds <= set(CHECKS)


def test_a_few_ships_are_quiet_when_healthy_and_name_their_faults(tmp_path):
    for seed, fault in (0, "reversed_record"), (2, "repeated_record"), (7, "loud_record"):
        score = score_ships([seed], tmp_path / "ship", only=[fault])
        assert score.faults == 1
        assert score.false_alarms + score.missed + score.misblamed + score.accepted == []
