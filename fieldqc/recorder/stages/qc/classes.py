"""The records round a tile, in outline: the shot and class of each, and which of them it is judged by."""

from collections.abc import Sequence
from dataclasses import dataclass
from fnmatch import fnmatchcase
from itertools import groupby, starmap, takewhile
from typing import Any

from fieldqc.log.table import Table
from fieldqc.log.tables.operator import ACTIVITIES, Activity
from fieldqc.log.tables.qc import MEASURES, NOISE, PRODUCTION, SOFT_START, TEST
from fieldqc.log.tables.shots import RUN_STARTS, SHOTS, Shot
from fieldqc.recorder.stage import ALWAYS, Job, Reach
from fieldqc.recorder.stages.shots.sightings import SLACK_MS
from fieldqc.rules.operator import activity_at
from fieldqc.seismic.qc.shots import loud_records, on_time, ramp_length, sound_shots
from fieldqc.seismic.qc.traces import FEWEST_RECORDS
from fieldqc.settings.qc import Qc

HISTORY = 24
SHORT_HISTORY = 12  # with fewer sound shots before it, a record is judged by later ones too
_PUNCTUAL = 5
_LEADING_NOISE = 10
# A record judged so is no standard for the next, so a run of them is named whole.
_NO_STANDARD = "timing", "reversed_record", "repeated_record"
_BY_ACTIVITY = {"soft_start": SOFT_START, "gun_test": TEST, "noise_test": NOISE, "guns_silent": NOISE}
_FIELDS = (
    "t_ms",
    "line",
    "channels",
    "samples",
    "interval_ms",
    "delay_ms",
    "fired",
    "level",
    "direct_error_ms",
    "noise",
    "digest",
)


@dataclass
class Outline:
    t_ms: int  # the record's key
    line: str
    form: tuple[int, int, float, float]  # channels, samples, interval_ms, delay_ms
    fired: bool
    level: float
    punctual: bool  # its direct wave fits the stated offset
    shot: Shot | None
    noise: float = 0.0
    digest: int = 0
    fault: str | None = None  # once it is judged
    record_class: str = PRODUCTION
    why: str = ""  # it is not production

    @property
    def run(self) -> int | None:
        return self.shot.run if self.shot else None

    @property
    def source(self) -> int:
        return self.shot.source if self.shot else 0

    @property
    def kin(self) -> tuple[object, ...]:
        """What records must share to be compared."""
        return self.form, self.run, self.record_class, self.source

    @property
    def shot_ms(self) -> int:
        return self.shot.t_ms if self.shot else self.t_ms


def outlines(job: Job) -> list[Outline]:
    shots = {shot.record_ms: shot for shot in job.rows(SHOTS)}
    columns = job.columns(MEASURES, fields=_FIELDS)
    forms = zip(
        *(columns.ints(name).tolist() for name in ("channels", "samples")),
        *(columns.floats(name).tolist() for name in ("interval_ms", "delay_ms")),
        strict=True,
    )
    keys, lines = columns.ints("t_ms").tolist(), columns.texts("line").tolist()
    fired, levels = columns.bools("fired").tolist(), columns.floats("level").tolist()
    limit_ms = job.survey.at(job.start).limits.direct_arrival_ms
    punctual = [on_time(error_ms, limit_ms) for error_ms in columns.floats("direct_error_ms").tolist()]
    noises, digests = columns.floats("noise").tolist(), columns.ints("digest").tolist()
    rows = zip(
        keys, lines, forms, fired, levels, punctual, map(shots.get, keys), noises, digests, strict=True
    )
    records = list(starmap(Outline, rows))
    classify(job, records)
    return records


def class_reads(before_ms: int, after_ms: int) -> dict[Table[Any], Reach]:
    """What `classify` reads, for records this far round a tile."""
    return {
        SHOTS: Reach(before_ms + SLACK_MS, after_ms + SLACK_MS),
        ACTIVITIES: Reach(ALWAYS, after_ms + SLACK_MS),
        RUN_STARTS: Reach(ALWAYS, after_ms + SLACK_MS),
    }


def classify(job: Job, records: Sequence[Outline]) -> None:
    events = job.survey.has_events
    for run, group in groupby(records, lambda record: record.run):
        if run is None:
            _class_strays(list(group))
        else:
            _class_opening(list(group), events)
    activities = job.rows(ACTIVITIES)
    starts_ms = [start.t_ms for start in job.rows(RUN_STARTS)] if activities else []
    for (line, folder), group in groupby(
        records, lambda record: (record.shot and record.shot.line, record.line)
    ):
        named = _by_name(line or folder, job.survey.at(job.start).qc)
        for record in group:
            if named:
                record.record_class, record.why = named, "the line's name"
            _class_by_activity(record, activity_at(activities, starts_ms, record.shot_ms))


def _class_strays(records: Sequence[Outline]) -> None:
    """Records that belong to no shot point."""
    fired = [record for record in records if record.fired]
    ramp = ramp_length([record.level for record in fired])
    for record in records:
        record.record_class = TEST if record.fired else NOISE
    for record in fired[:ramp]:
        record.record_class = SOFT_START


def _class_opening(records: Sequence[Outline], events: bool) -> None:
    """A run may open with noise records, if no event says that a shot was due, and then with a ramp."""
    if records[0].shot is None or records[0].shot.station:
        return
    silent = list(takewhile(lambda record: not record.fired, records))
    if not events:
        for record in silent[:_LEADING_NOISE]:
            record.record_class, record.why = NOISE, "its silence before the line's first shot"
    fired = list(takewhile(lambda record: record.fired, records[len(silent) :]))
    for record in fired[: ramp_length([record.level for record in fired])]:
        if (
            record.level < 0.8 * max(other.level for other in fired)
            and fired[0].level < 0.5 * fired[-1].level
        ):
            record.record_class, record.why = SOFT_START, "the source's growing strength"


def _by_name(line: str, settings: Qc) -> str | None:
    classes = (
        (NOISE, settings.noise_lines),
        (SOFT_START, settings.soft_start_lines),
        (TEST, settings.test_lines),
    )
    for record_class, patterns in classes:
        if any(fnmatchcase(line.casefold(), pattern.casefold()) for pattern in patterns):
            return record_class
    return None


def _class_by_activity(record: Outline, typed: Activity | None) -> None:
    activity = typed.activity if typed else ""
    stated = _BY_ACTIVITY.get(activity)
    if activity == "production" and record.shot:
        record.record_class, record.why = PRODUCTION, ""
    elif stated and not (stated == NOISE and record.fired and record.shot):
        record.record_class, record.why = stated, "the operator's log"


def original_of(records: Sequence[Outline], index: int) -> Shot | None:
    """The earlier shot whose samples this record repeats. Blank records are alike, but repeat nothing."""
    record = records[index]
    if not record.digest or not (record.level or record.noise):
        return None
    return next(
        (other.shot for other in records[:index] if other.digest == record.digest and other.shot), None
    )


def history_of(records: Sequence[Outline], index: int) -> tuple[list[Outline], bool]:
    """The sound shots that a record is judged by: those before it, unless they are too few.

    With them comes whether it is far louder than they are.
    """
    record = records[index]

    def alike(others: Sequence[Outline]) -> list[Outline]:
        kin = record.kin
        return [other for other in others if other.fired and other.kin == kin]

    before = alike(records[:index])
    others = [other for other in before if other.fault not in _NO_STANDARD]
    if len(others) < FEWEST_RECORDS:  # the fault has lasted so long that it is the norm
        others = before
    if len(before) < SHORT_HISTORY:
        # These are not judged yet, and copies of one record would make its chance noise the usual.
        later = alike(records[index:])[: 2 * SHORT_HISTORY]
        later = [each for n, each in enumerate(later) if each is not record and not original_of(later, n)]
        others = others + later[: SHORT_HISTORY - len(before)]
    levels, noises = zip(*((other.level, other.noise) for other in (*others, record)), strict=True)
    *louder, loud = loud_records(levels, noises, SHORT_HISTORY)
    others = [other for other, unfit in zip(others, louder, strict=True) if not unfit][-4 * HISTORY :]
    trusted = [other for other in others if other.fault != "noise_burst"]
    if len(before) < SHORT_HISTORY:  # later records may have bursts that are not yet found
        trusted = [other for other in trusted if other.t_ms < record.t_ms and not other.fault] or trusted
    sound = sound_shots([other.level for other in others], [other.level for other in trusted])
    others = [other for other, fit in zip(others, sound, strict=True) if fit]
    # Through a long run of late shots, a few from before it are kept to time the next by.
    wanted = max(_PUNCTUAL - sum(other.punctual for other in others[-HISTORY:]), 0)
    kept = [other for other in others[:-HISTORY] if other.punctual][::-1][:wanted]
    return kept[::-1] + others[-HISTORY:], loud
