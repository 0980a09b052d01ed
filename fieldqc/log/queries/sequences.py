"""The survey's sequences, each with its verdict."""

from dataclasses import dataclass
from difflib import get_close_matches

from fieldqc.errors import InputError
from fieldqc.log.places import place, run_of, run_places
from fieldqc.log.reader import Log
from fieldqc.log.table import HIGHEST_KEY
from fieldqc.log.tables.shots import RUNS, SEQUENCES, SHOTS, Run, Shot
from fieldqc.log.tables.verdicts import BUDGETS, GRADES, RESHOOTS, VERDICTS, Budget, Reshoot, Verdict


@dataclass(frozen=True)
class SequenceSummary:
    """One sequence."""

    sequence: int
    line: str
    start_ms: int
    end_ms: int | None  # None while the ship is on the line
    run: Run | None  # None if no shots were fired
    budget: Budget | None
    verdict: Verdict | None  # None for a moment after the sequence opens

    @property
    def span(self) -> tuple[int, int]:
        """Its first key and the first beyond it, for `Log.rows`."""
        return self.start_ms, HIGHEST_KEY if self.end_ms is None else self.end_ms + 1

    @property
    def word(self) -> str | None:
        """The verdict alone."""
        return self.verdict.verdict if self.verdict else None

    @property
    def shots(self) -> str:
        return f"SP {self.run.first_shot}-{self.run.last_shot}" if self.run else "no shots"

    @property
    def is_profile(self) -> bool:
        """Whether it is a single channel's pings, which have no spread, gathers or velocities."""
        return self.budget is not None and self.budget.ping_s is not None

    def owes(self, owed: Reshoot) -> bool:
        """Whether that is on its line, or was left by it under another name than the plan's."""
        return owed.line.casefold() == self.line.casefold() or owed.t_ms == self.start_ms

    @property
    def cited_ms(self) -> int:
        """A time that stays within the sequence when later fixes move its ends."""
        return self.run.t_ms if self.run else (self.start_ms + (self.end_ms or self.start_ms + 60_000)) // 2


def sequences(log: Log) -> list[SequenceSummary]:
    with log.snapshot():
        runs = {run.run: run for run in log.rows(RUNS)}
        budgets = {budget.run: budget for budget in log.rows(BUDGETS)}
        verdicts = {verdict.t_ms: verdict for verdict in log.rows(VERDICTS)}
        found = sorted(log.rows(SEQUENCES), key=lambda row: row.sequence)
    return [
        SequenceSummary(
            s.sequence,
            s.line,
            s.t_ms,
            s.end_ms,
            runs.get(s.run or 0),
            budgets.get(s.run or 0),
            verdicts.get(s.t_ms),
        )
        for s in found
    ]


def sequences_of(log: Log, line: str | None = None, sequence: int | None = None) -> list[SequenceSummary]:
    """Those that a user named, oldest first; all, if none was. Raises `InputError` if there are none."""
    every = sequences(log)
    if not every:
        raise InputError(
            f"{log.path}: no line has been sailed or shot yet. Record or process some data first."
        )
    names = list(dict.fromkeys(sailed.line for sailed in every))
    if line is not None and line not in names:
        alike = [name for name in names if name.casefold() == line.casefold()]
        if len(alike) != 1:
            hint = "".join(f"Did you mean {name!r}? " for name in get_close_matches(line, names, 1))
            raise InputError(f"{log.path}: has no line {line!r}. {hint}It has: {', '.join(names[-30:])}.")
        line = alike[0]
    found = [s for s in every if line in (None, s.line) and sequence in (None, s.sequence)]
    if not found:
        numbers = ", ".join(str(s.sequence) for s in every if line in (None, s.line))
        raise InputError(f"{log.path}: {line or 'the survey'} has no sequence {sequence}. It has: {numbers}.")
    return found


def shot_sequences_of(log: Log, line: str | None, sequence: int | None) -> list[SequenceSummary]:
    """Those of `sequences_of` that have shots."""
    if found := [sailed for sailed in sequences_of(log, line, sequence) if sailed.run]:
        return found
    raise InputError(f"{log.path}: no shots on {line or 'any line'}. Check `files` under [shots].")


def run_row(log: Log, run: int) -> Run:
    return log.where(RUNS, "run = ?", run_of(place(run, 0)))[0]


def shots_of(log: Log, run: int) -> list[Shot]:
    return log.where(SHOTS, "run = ? order by station", run)


def shot_numbered(log: Log, candidates: list[SequenceSummary], number: int) -> Shot:
    """In the latest of these sequences that has it."""
    for sailed in reversed(candidates):
        for shot in shots_of(log, sailed.run.run) if sailed.run else ():
            if shot.shot == number:
                return shot
    run = candidates[-1].run
    has = f"runs from SP {run.first_shot} to {run.last_shot}" if run else "has no shots"
    raise InputError(f"{log.path}: has no SP {number} there. Line {candidates[-1].line} {has}.")


def reshoots(log: Log) -> list[Reshoot]:
    return sorted(log.rows(RESHOOTS), key=lambda owed: (owed.line, owed.first_shot or 0, owed.from_m or 0))


def bad_stations(log: Log, run: int) -> tuple[list[int], int]:
    """Those of bad records, and how many stations the run has so far."""
    grades = log.columns(GRADES, *run_places(run), ("station", "fault"))
    stations = grades.ints("station")
    return stations[grades.texts("fault") != ""].tolist(), int(stations.max(initial=-1)) + 1
