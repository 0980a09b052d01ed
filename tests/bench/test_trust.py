from collections import Counter
from dataclasses import replace

from fieldqc.bench.faults import FAULTS, Trial, trials
from fieldqc.bench.fleet import KINDS, draw_ship
from fieldqc.bench.sailing import Outcome, Voyages, outcome_of
from fieldqc.bench.trust import Score, score_ship
from fieldqc.recorder.batch import process
from fieldqc.rules.checks import CHECKS
from fieldqc.simulator import Scenario, Spread, Truth, one_line, write_survey
from fieldqc.survey import load_survey


def test_the_score_tells_a_named_fault_from_a_missed_and_a_misblamed_one():
    score, trial = Score(), Trial("stuck", (), ("repeated_record",), entails=("bad_records",))
    healthy = Outcome(Counter(["feather"]), accepted=False)
    score.add_healthy(3, healthy, 0.5)
    score.add_faulty(
        3, trial, Outcome(Counter(["feather", "repeated_record", "bad_records"]), False), healthy
    )
    assert (score.missed, score.misblamed, score.accepted) == ([], [], [])
    score.add_faulty(3, trial, Outcome(Counter(["misfire"]), True), healthy)
    assert score.missed == score.accepted == ["stuck on ship 3"]
    assert score.misblamed == ["stuck on ship 3, as misfire"]
    assert (score.faults, score.false_alarms) == (2, ["feather on ship 3"])


def test_a_ship_with_no_means_is_excused_only_if_its_log_says_not_measured():
    score, quiet = Score(), Outcome(Counter(), accepted=True)
    trial = Trial("sunk", (), ("streamer_depth",), no_means="streamer_depth_m")
    score.add_faulty(1, trial, quiet, quiet)
    score.add_faulty(2, trial, quiet._replace(measured=frozenset(["streamer_depth_m"])), quiet)
    score.add_faulty(3, replace(trial, no_means=None), quiet, quiet)
    assert score.no_means == ["sunk on ship 1"]
    assert score.missed == score.accepted == ["sunk on ship 2", "sunk on ship 3"]


def test_a_cable_whose_notch_is_above_the_band_reads_not_measured(tmp_path):
    spread = Spread(interval_ms=4, samples=400, peak_hz=30, streamer_depth_m=6.5)  # 115 Hz, of 125
    voyages = Voyages(Scenario(lines=one_line(12), spread=spread), tmp_path)
    trial = next(trial for trial in trials(voyages.truth) if trial.name == "wrong_streamer_depth_m")
    outcome = voyages.sail(trial)
    assert trial.no_means == "streamer_depth_m"
    assert outcome.measured & {"streamer_depth_m", "direct_arrival_ms"} == {"direct_arrival_ms"}


def test_the_catalogue_asks_only_for_findings_that_exist_and_can_be_chosen_by_name():
    planted = [trial for seed in range(len(KINDS)) for trial in trials(Truth(draw_ship(seed)))]
    assert {kind for trial in planted for kind in trial.named_by + trial.entails} <= set(CHECKS)
    assert {trial.name for trial in planted} | {"bottom_lock_lost"} == set(FAULTS)


def test_a_voyage_from_a_copy_ends_as_one_from_nothing(tmp_path):
    voyages = Voyages(ship := draw_ship(3), tmp_path / "copies")
    trial = next(trial for trial in trials(voyages.truth) if trial.name == "excursion")
    truth = write_survey(replace(ship, faults=trial.faults), tmp_path / "whole")
    process(load_survey(tmp_path / "whole"))
    outcome = voyages.sail(trial)
    assert outcome == outcome_of(tmp_path / "whole", truth)
    assert "fix_drift" in outcome.warnings
    assert outcome.covered == outcome.placed == 36


def test_a_few_ships_are_quiet_when_healthy_and_name_their_faults(tmp_path):
    for seed, fault in (2, "repeated_record"), (3, "timing"):
        score = score_ship(seed, tmp_path / "ship", only=[fault])
        assert (score.faults, score.notes) == (1, [])
