"""One fault that lasts is one finding, with a start and an end, however it flickers from shot to shot."""

from bisect import bisect_left, bisect_right
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import groupby
from typing import Any

import numpy as np

from fieldqc.log.table import Table
from fieldqc.log.tables.findings import FINDINGS
from fieldqc.log.tables.qc import GEAR_STATES, JUDGEMENTS, NOISE, PRODUCTION, QUALITIES, SIGNATURES
from fieldqc.log.tables.shots import SHOTS, Shot
from fieldqc.log.tables.verdicts import GAUGES
from fieldqc.recorder.gauges import gauge
from fieldqc.recorder.stage import Job, Reach, Stage, driver
from fieldqc.recorder.stages.qc import conditions
from fieldqc.recorder.stages.qc.conditions import AT_ONCE, OFTEN, Condition
from fieldqc.recorder.stages.shots.sightings import SLACK_MS
from fieldqc.rules.checks import LIMITS
from fieldqc.series import spells
from fieldqc.survey import Survey
from fieldqc.times import MINUTE_MS

_TILE_MS = 5 * MINUTE_MS
_GAP_MS = 3 * MINUTE_MS  # a fault that comes back sooner is the same fault
_REACH_MS = 5 * MINUTE_MS
_AROUND = 4  # shots each side that have a say
_FEWEST = 3
_LIMIT_OF = {limit.kind: limit.key for limit in LIMITS.values()}


def stages(survey: Survey) -> list[Stage]:
    by_shot = Reach(_REACH_MS, _REACH_MS)
    by_record = Reach(_REACH_MS + SLACK_MS, _REACH_MS + SLACK_MS)
    reads: dict[Table[Any], Reach] = {
        SHOTS: driver(_REACH_MS, _REACH_MS),
        JUDGEMENTS: driver(by_record.before, by_record.after),
        QUALITIES: by_record,
        GEAR_STATES: by_shot,
        SIGNATURES: by_shot,
    }
    return [
        Stage(
            "lasting faults",
            _raise,
            _TILE_MS,
            reads,
            (GAUGES, FINDINGS),
            ("spread", "qc", "limits"),
            version=4,
        )
    ]


def _raise(job: Job) -> None:
    if not job.any(QUALITIES) and not job.any(GEAR_STATES):
        return
    for _, run in groupby(_observed(job), lambda pair: pair[0].run):
        _follow(job, [(shot.t_ms, shot.source, found) for shot, found in run])
    _follow(job, [(t_ms, 0, found) for t_ms, found in _noise_tests(job)])


def _follow(job: Job, records: Sequence[tuple[int, int, list[Condition]]]) -> None:
    """`records` have their times and sources."""
    seen: dict[tuple[str, str], list[tuple[int, Condition]]] = defaultdict(list)
    times_ms: dict[int | None, list[int]] = defaultdict(list)  # of each source's shots, and of all
    for t_ms, source, found in records:
        for condition in found:
            seen[condition.kind, condition.subject].append((len(times_ms[condition.source]), condition))
        times_ms[source].append(t_ms)
        times_ms[None].append(t_ms)
    gauged: dict[str, list[tuple[int, float, bool]]] = defaultdict(list)
    for sightings in seen.values():
        shots_ms = times_ms[sightings[0][1].source]
        faults = [(n, condition) for n, condition in sightings if condition.message]
        confirmed = dict(_confirmed(faults, len(shots_ms)))
        for spell in spells(((shots_ms[n], shots_ms[n], each) for n, each in confirmed.items()), _GAP_MS):
            start_ms, _, first = spell[0]
            job.episode(start_ms, spell[-1][1], first.kind, first.severity, first.message, first.subject)
        for n, condition in sightings:
            if condition.measured is not None:
                gauged[_LIMIT_OF[condition.kind]].append((shots_ms[n], condition.measured, n in confirmed))
    for key, rows in gauged.items():
        # Of several streamers, or of a sensor and the ghost, the worst counts.
        worst = {row[0]: row for row in sorted(rows, key=lambda row: (row[0], row[2], abs(row[1])))}
        t_ms, values, over = np.array(list(worst.values())).T
        gauge(job, key, t_ms / 1000, values, over > 0)


def _noise_tests(job: Job) -> Iterator[tuple[int, list[Condition]]]:
    """Noise records that belong to no shot. One alone may be a misfire whose event is still to come."""
    tied = {shot.record_ms for shot in job.rows(SHOTS)}
    for judgement in job.rows(JUDGEMENTS):
        key = judgement.t_ms
        if judgement.record_class == NOISE and key not in tied and (quality := job.first(QUALITIES, key)):
            found = conditions.of_channels(job.survey, judgement, quality)
            yield (
                job.clock.to_logger(key),
                [replace(condition, share=max(condition.share, OFTEN)) for condition in found],
            )


def _observed(job: Job) -> Iterator[tuple[Shot, list[Condition]]]:
    """The shots that have a say, each with what it shows. A bad shot has its own finding, and no say."""
    survey = job.survey
    judgements = {row.t_ms: row for row in job.rows(JUDGEMENTS)}
    qualities = {row.t_ms: row for row in job.rows(QUALITIES)}
    states = {row.t_ms: row for row in job.rows(GEAR_STATES)}
    signatures = {key: list(rows) for key, rows in groupby(job.rows(SIGNATURES), lambda row: row.t_ms)}
    for shot in job.rows(SHOTS):
        spread, state, found = survey.spread, states.get(shot.t_ms), list[Condition]()
        judgement, quality = judgements.get(shot.record_ms or 0), qualities.get(shot.record_ms or 0)
        if judgement and quality:
            if judgement.record_class not in (PRODUCTION, NOISE):
                continue
            found += conditions.of_headers(quality)
            if judgement.fault not in (None, "weak_shot"):
                if found:  # wrong headers may be what makes it look bad
                    yield shot, found
                continue
            found += conditions.of_channels(survey, judgement, quality)
            if judgement.record_class == NOISE:
                yield shot, found
                continue
            for signature in signatures.get(shot.t_ms, ()):
                found += conditions.of_signature(survey, signature, shot.source)
            if spread:
                found += conditions.of_geometry(survey, spread, quality)
        elif state is None:
            continue
        if state:
            found += conditions.of_gear(survey, state)
            if spread:
                found += conditions.of_sensors(survey, spread, state)
        yield shot, found


def _confirmed(sightings: Sequence[tuple[int, Condition]], shots: int) -> Iterator[tuple[int, Condition]]:
    """Those that the shots before them, or the shots after them, bear out."""
    places = [n for n, _ in sightings]
    for n, condition in sightings:
        for low, high in (max(n - _AROUND, 0), n), (n, min(n + _AROUND, shots - 1)):
            count = bisect_right(places, high) - bisect_left(places, low)
            if condition.share == AT_ONCE or count >= max(_FEWEST, condition.share * (high - low + 1)):
                yield n, condition
                break
