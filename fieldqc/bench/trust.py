"""How far the verdicts can be trusted: each ship sails once healthy, and once with each fault."""

import re
import shutil
from collections import Counter
from collections.abc import Collection, Iterable
from dataclasses import dataclass, field
from pathlib import Path
from typing import NamedTuple

from fieldqc.bench.figure import Figure, Result
from fieldqc.bench.fleet import Trial, draw_ship, trials
from fieldqc.bench.running import require_no_failure
from fieldqc.folder import Folder
from fieldqc.log.reader import open_log
from fieldqc.log.tables.findings import FINDINGS
from fieldqc.log.tables.verdicts import VERDICTS
from fieldqc.recorder.batch import process
from fieldqc.rules.checks import ACCEPT, CHECKS, INFO, Effect
from fieldqc.simulator import Scenario, write_survey
from fieldqc.survey import load_survey

SHIPS = 100
WATCH_H = 12


class Outcome(NamedTuple):
    warnings: Counter[str]  # by kind; a fault that lasts counts once
    accepted: bool
    hours: float


@dataclass
class Score:
    """The lists name each ship and fault, so that it can be sailed again."""

    ships: int = 0
    healthy_h: float = 0.0
    faults: int = 0
    false_alarms: list[str] = field(default_factory=list)
    missed: list[str] = field(default_factory=list)
    misblamed: list[str] = field(default_factory=list)
    accepted: list[str] = field(default_factory=list)

    def add_healthy(self, seed: int, outcome: Outcome) -> None:
        self.ships += 1
        self.healthy_h += outcome.hours
        self.false_alarms += [f"{kind} on ship {seed}" for kind in outcome.warnings.elements()]

    def add_faulty(self, trial: Trial, outcome: Outcome, healthy: Outcome) -> None:
        """Only what the healthy ship did not raise is put down to the fault."""
        where, raised = (
            f"{trial.name} on ship {trial.scenario.seed}",
            set(outcome.warnings - healthy.warnings),
        )
        self.faults += 1
        if not raised & set(trial.named_by):
            self.missed.append(where)
        if others := raised - {*trial.named_by, *trial.entails}:
            self.misblamed.append(f"{where}, as {' and '.join(sorted(others))}")
        if trial.spoils and outcome.accepted:
            self.accepted.append(where)


def sail(scenario: Scenario, folder: Path, misstated: tuple[str, float] | None = None) -> Outcome:
    """The folder holds the last voyage only."""
    shutil.rmtree(folder, ignore_errors=True)
    truth = write_survey(scenario, folder)
    if misstated:
        file, (key, value) = Folder.of(folder).survey_file, misstated
        text = re.sub(f"(?m)^{key} = .*$", f"{key} = {value}", file.read_text(encoding="utf-8"))
        file.write_text(text, encoding="utf-8")
    process(load_survey(folder))
    require_no_failure(folder)
    with open_log(Folder.of(folder).log) as log:
        begun = [row for row in log.rows(FINDINGS) if row.severity != INFO and not row.continues]
        accepted = any(row.verdict == ACCEPT for row in log.rows(VERDICTS))
    warnings = Counter(row.kind for row in begun if CHECKS[row.kind].effect is not Effect.NONE)
    return Outcome(warnings, accepted, (truth.end_s - truth.start_s) / 3600)


def score_ships(seeds: Iterable[int], folder: Path, only: Collection[str] | None = None) -> Score:
    """`only` names the faults to try, if not all."""
    score = Score()
    for ship in map(draw_ship, seeds):
        score.add_healthy(ship.seed, healthy := sail(ship, folder))
        for trial in trials(ship):
            if only is None or trial.name in only:
                score.add_faulty(trial, sail(trial.scenario, folder, trial.misstated), healthy)
    return score


def measure_trust(folder: Path, scale: float) -> Result:
    score = score_ships(range(max(round(SHIPS * scale), 1)), folder)
    named = 100 * (1 - len(score.missed) / score.faults)
    in_a_watch = WATCH_H * len(score.false_alarms) / score.healthy_h
    figures = [
        Figure("faults_named", "faults named", named, "%", least=98),
        Figure(
            "faults_misblamed",
            "faults blamed on a wrong thing too",
            len(score.misblamed),
            most=0.02 * score.faults,
        ),
        Figure("bad_lines_accepted", "bad lines accepted", len(score.accepted), most=0),
        Figure("false_alarms", f"false alarms in {WATCH_H} hours", in_a_watch, most=1),
    ]
    lists = (
        ("not named", score.missed),
        ("misblamed", score.misblamed),
        ("accepted", score.accepted),
        ("false alarm", score.false_alarms),
    )
    notes = [f"{heading}: {entry}" for heading, entries in lists for entry in dict.fromkeys(entries)]
    subject = f"{score.ships} ships, {score.faults} faults, {score.healthy_h:.1f} healthy hours"
    return Result(subject, figures, notes)
