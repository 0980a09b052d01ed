"""How far the verdicts can be trusted: each ship sails once healthy, and once with each fault."""

from collections.abc import Callable, Collection, Sequence
from dataclasses import dataclass, field, fields
from pathlib import Path

from fieldqc.bench.faults import Trial, trials
from fieldqc.bench.figure import Figure, Result
from fieldqc.bench.fleet import draw_ship
from fieldqc.bench.sailing import Outcome, Voyages
from fieldqc.simulator import FeedFault

SHIPS = 100
WATCH_H = 12


@dataclass
class Score:
    """The lists name each ship and fault, so that it can be sailed again."""

    ships: int = 0
    healthy_h: float = 0.0
    faults: int = 0  # that the ship has the means to find
    placed: int = 0  # shots, on voyages with a fault in a feed
    covered: int = 0
    false_alarms: list[str] = field(default_factory=list)
    missed: list[str] = field(default_factory=list)
    misblamed: list[str] = field(default_factory=list)
    accepted: list[str] = field(default_factory=list)
    no_means: list[str] = field(default_factory=list)
    refused: list[str] = field(default_factory=list)  # healthy lines that were not accepted

    def __add__(self, other: "Score") -> "Score":
        return Score(*(getattr(self, each.name) + getattr(other, each.name) for each in fields(self)))

    def add_healthy(self, seed: int, outcome: Outcome, hours: float) -> None:
        self.ships += 1
        self.healthy_h += hours
        self.false_alarms += [f"{kind} on ship {seed}" for kind in outcome.warnings.elements()]
        if not outcome.accepted:
            self.refused.append(f"ship {seed}")

    def add_faulty(self, seed: int, trial: Trial, outcome: Outcome, healthy: Outcome) -> None:
        """Only what the healthy ship did not raise is put down to the fault."""
        where, raised = f"{trial.name} on ship {seed}", set(outcome.warnings - healthy.warnings)
        if others := raised - {*trial.named_by, *trial.entails}:
            self.misblamed.append(f"{where}, as {' and '.join(sorted(others))}")
        if trial.no_means and trial.no_means not in outcome.measured:
            self.no_means.append(where)
            return
        self.faults += 1
        if not raised & set(trial.named_by):
            self.missed.append(where)
        if trial.spoils and outcome.accepted:
            self.accepted.append(where)
        if any(isinstance(fault, FeedFault) for fault in trial.faults):
            self.placed += outcome.placed
            self.covered += outcome.covered

    @property
    def subject(self) -> str:
        return f"{self.faults} faults, {self.healthy_h:.2f} healthy hours"

    @property
    def notes(self) -> list[str]:
        lists = (
            ("not named", self.missed),
            ("misblamed", self.misblamed),
            ("accepted", self.accepted),
            ("no means", self.no_means),
            ("false alarm", self.false_alarms),
            ("healthy, and not accepted", self.refused),
        )
        return [f"{heading}: {entry}" for heading, entries in lists for entry in entries]


def score_ship(seed: int, place: Path, only: Collection[str] = ()) -> Score:
    """`only` names the faults to try, if not all."""
    score, voyages = Score(), Voyages(draw_ship(seed), place)
    truth, healthy = voyages.truth, voyages.healthy()
    # A profiler logs nothing on the run-in, so nothing there could raise an alarm.
    sailed = truth.passes[0] if truth.scenario.profiler else truth
    score.add_healthy(seed, healthy, (sailed.end_s - sailed.start_s) / 3600)
    for trial in trials(truth):
        if not only or trial.name in only:
            score.add_faulty(seed, trial, voyages.sail(trial), healthy)
    return score


def measure_trust(
    place: Path, scale: float, ships: Sequence[int], only: Collection[str], tell: Callable[[str], None]
) -> Result:
    """`tell` has each ship's result as it comes, since a fleet takes long."""
    score = Score()
    for seed in ships or range(max(round(SHIPS * scale), 1)):
        score += (own := score_ship(seed, place, only))
        placed = f", {own.covered} of {own.placed} shots within their error" if own.placed else ""
        tell("\n  ".join([f"{draw_ship(seed).name}, {own.subject}{placed}", *own.notes]))
    named = 100 * (1 - len(score.missed) / score.faults) if score.faults else None
    covered = 100 * score.covered / score.placed if score.placed else None
    in_a_watch, misblamed = WATCH_H * len(score.false_alarms) / score.healthy_h, len(score.misblamed)
    figures = [
        Figure("faults_named", "faults named", named, "%", least=98),
        Figure("faults_misblamed", "faults blamed on a wrong thing too", misblamed, most=0.02 * score.faults),
        Figure("bad_lines_accepted", "bad lines accepted", len(score.accepted), most=0),
        Figure("false_alarms", f"false alarms in {WATCH_H} hours", in_a_watch, most=1),
        Figure("no_means", "faults with no means to find them", len(score.no_means)),
        Figure("good_lines_refused", "healthy lines not accepted", len(score.refused)),
        Figure("errors_covered", "shots within their stated error", covered, "%", least=95),
    ]
    return Result(f"{score.ships} ships, {score.subject}", figures, list(dict.fromkeys(score.notes)))
