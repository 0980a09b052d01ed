"""What all the reports count from, read at one moment so that they agree."""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

from fieldqc.arrays import Ints
from fieldqc.deliver.report.account import reported
from fieldqc.deliver.report.days import Day, periods_of, survey_days
from fieldqc.deliver.report.kilometres import Kilometres, count_kilometres
from fieldqc.log.queries.activities import Period
from fieldqc.log.queries.alarms import Alarm, alarms
from fieldqc.log.queries.fields import field_lines, line_span
from fieldqc.log.queries.navigation import thinned_track
from fieldqc.log.queries.reports import source_positions
from fieldqc.log.queries.sequences import SequenceSummary, reshoots, sequences
from fieldqc.log.queries.status import heartbeat, survey_now_ms
from fieldqc.log.reader import Log
from fieldqc.log.tables.fields import FieldLine
from fieldqc.log.tables.verdicts import Reshoot
from fieldqc.navigation.geodesy import Vectors
from fieldqc.survey import Survey
from fieldqc.times import now_ms
from fieldqc.watch.track import position_at

_BEHIND_S = 60


class Course(NamedTuple):
    """Where a sequence or a leg went."""

    line: str
    times_ms: Ints
    points: Vectors
    shots: Ints | None


@dataclass(frozen=True)
class Ledger:
    log: Log
    survey: Survey
    now_ms: int
    sailed: list[SequenceSummary]
    owed: list[Reshoot]
    alarms: list[Alarm]
    kilometres: Kilometres
    periods: dict[Day, list[Period]]  # for every day of the survey, in order
    cautions: list[str]  # why the log may not be up to date

    @classmethod
    def read(cls, log: Log, survey: Survey) -> "Ledger":
        with log.snapshot():
            sailed, now = sequences(log), survey_now_ms(log, now_ms())
            periods = {day: periods_of(log, day, now) for day in survey_days(log, survey)}
            kilometres, cautions = count_kilometres(log, survey, sailed), _cautions(log, survey)
            faults = reported(alarms(log), survey.folder)
            return cls(log, survey, now, sailed, reshoots(log), faults, kilometres, periods, cautions)

    @property
    def shooting(self) -> bool:
        return any(each.run for each in self.sailed)

    @property
    def every_period(self) -> list[Period]:
        return [period for periods in self.periods.values() for period in periods]

    @property
    def has_lengths(self) -> bool:
        """Not where the only shots have neither a stated interval nor positions."""
        return bool(self.kilometres.passes) or not self.shooting

    @cached_property
    def field_lines(self) -> list[FieldLine]:
        """On a seismic survey, a straight leg outside any sequence is only part of a turn."""
        return [line for line in field_lines(self.log) if line.sequence is not None or not self.shooting]

    @cached_property
    def courses(self) -> list[Course]:
        courses, runs = [], {each.sequence: each.run for each in self.sailed if each.run}
        for run in runs.values():
            rows = source_positions(self.log, run.run)
            courses.append(Course(run.line, rows.ints("t_ms"), rows.points("source"), rows.ints("shot")))
        for line in self.field_lines:
            if line.sequence not in runs:
                rows = thinned_track(self.log, *line_span(line), most=100)
                courses.append(Course(line.line, rows.ints("t_ms"), rows.points(), None))
        return courses

    def worked(self, sailed: SequenceSummary) -> tuple[int, int]:
        """The first and last moment of its shots; with none, of its pass so far."""
        if sailed.run:
            return sailed.run.t_ms, sailed.run.end_ms
        newest = position_at(self.log) if sailed.end_ms is None else None
        return sailed.start_ms, newest.t_ms if newest else sailed.end_ms or sailed.start_ms

    def sailed_between(self, low: int, high: int) -> list[SequenceSummary]:
        return [each for each in self.sailed if (span := self.worked(each))[0] < high and span[1] >= low]

    def alarms_between(self, low: int, high: int) -> list[Alarm]:
        return [alarm for alarm in self.alarms if alarm.start_ms < high and alarm.end_ms >= low]

    def owed_m(self, owed: Reshoot) -> int | None:
        if owed.from_m is not None and owed.to_m is not None:
            return round(owed.to_m - owed.from_m)
        spread = self.survey.at(owed.t_ms).spread
        return round((owed.shots - 1) * spread.shot_interval_m) if spread and owed.shots else None


def _cautions(log: Log, survey: Survey) -> list[str]:
    cautions, beat = [], heartbeat(log, now_ms())
    if beat.waiting and (beat.state != "running" or beat.lag_s > _BEHIND_S):
        cautions.append("The recorder had not processed all of the data, so some results may change.")
    in_log = [settings for _, settings in log.fact("settings") or ()]
    in_file = [version.model_dump(mode="json") for version in survey.versions]
    if in_log and any(
        [version.get(table) for version in in_log] != [version[table] for version in in_file]
        for table in ("limits", "spread", "line")
    ):
        cautions.append("The survey file has changed since these results were computed.")
    return cautions
