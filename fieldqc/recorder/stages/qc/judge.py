"""Each record's class, its bad traces, and whether its shot was good."""

import json
import math
from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import lru_cache, partial
from statistics import median
from typing import Any

import numpy as np

from fieldqc.arrays import Bools, Samples, nan_median
from fieldqc.log.table import Table
from fieldqc.log.tables.findings import FINDINGS, Finding
from fieldqc.log.tables.operator import KILLS
from fieldqc.log.tables.qc import JUDGEMENTS, MEASURES, PRODUCTION, QUALITIES, Judgement, Measure, Quality
from fieldqc.recorder.stage import ALWAYS, Job, Reach, Stage, carried, driver
from fieldqc.recorder.stages.qc.advice import advice_for
from fieldqc.recorder.stages.qc.assess import Assessment, assess, load_shot
from fieldqc.recorder.stages.qc.classes import (
    HISTORY,
    Outline,
    class_reads,
    history_of,
    original_of,
    outlines,
)
from fieldqc.recorder.stages.qc.record import rounded
from fieldqc.recorder.stages.qc.streamers import with_gear
from fieldqc.recorder.stages.shots.sightings import SLACK_MS
from fieldqc.rules.checks import ALARM, INFO, WARNING
from fieldqc.rules.layout import GroupRows, headed
from fieldqc.rules.operator import killed_at
from fieldqc.seismic.qc.shots import LOUD, Firing, Shot, direct_excess_ms
from fieldqc.seismic.qc.traces import Thresholds
from fieldqc.survey import Survey
from fieldqc.times import MINUTE_MS

_TILE_MS = MINUTE_MS // 2
_BEFORE_MS = 10 * MINUTE_MS
_AFTER_MS = 90_000
_MOST_REMEMBERED = 192  # shots
_SPARE = 3  # shots of a source, besides its history, for those that were left out of it
_BRISK_M_S = 3.0  # 6 knots: few ships tow a streamer faster
_WILD_SAMPLING = 8  # times; a recorder that is set up anew in mid-line changes by two or four
_CABLE_HUM_SHARE = 0.8


def stages(survey: Survey) -> list[Stage]:
    if survey.shots is None:
        return []
    reads: dict[Table[Any], Reach] = {
        MEASURES: driver(_BEFORE_MS, _AFTER_MS),
        **class_reads(_BEFORE_MS, _AFTER_MS),
        JUDGEMENTS: carried(_BEFORE_MS, _TILE_MS),
        KILLS: Reach(ALWAYS, SLACK_MS),
    }
    settings = "spread", "qc", "limits", "feed"
    fresh = _shots_judged_again(survey)
    sources = max(len(v.spread.source) if v.spread else 0 for v in survey.versions)
    loader = lru_cache(min(fresh + (HISTORY + _SPARE) * max(sources, 1), _MOST_REMEMBERED))(load_shot)
    return [
        Stage(
            "judgements",
            partial(_judge, loader, lru_cache(fresh)(assess)),
            _TILE_MS,
            reads,
            (JUDGEMENTS, QUALITIES, FINDINGS),
            settings,
            "record",
            version=7,
        )
    ]


def _shots_judged_again(survey: Survey) -> int:
    """At each live shot. No more are remembered, since one of 2,000 channels takes a third of a megabyte."""
    spreads = [version.spread for version in survey.versions]
    apart_s = min(
        (each.shot_interval_s or each.shot_interval_m / _BRISK_M_S) if each else 0 for each in spreads
    )
    return min(math.ceil((_TILE_MS + _AFTER_MS) / 1000 / max(apart_s, 0.1)) + 1, _MOST_REMEMBERED)


def _judge(load: Callable[..., Shot], compare: Callable[..., Assessment], job: Job) -> None:
    records, kills, versions = outlines(job), job.rows(KILLS), job.survey
    earlier = job.columns(JUDGEMENTS, fields=("t_ms", "fault", "weakness"))
    weakness = dict(zip(earlier.ints("t_ms").tolist(), earlier.floats("weakness").tolist(), strict=True))
    judged = dict(zip(earlier.ints("t_ms").tolist(), earlier.texts("fault").tolist(), strict=True))
    for record in records:
        record.fault = judged.get(record.t_ms) or None
    measures: dict[int, Measure] = {}

    def loaded(wanted: Sequence[Outline]) -> list[Shot]:
        if keys := [record.t_ms for record in wanted if record.t_ms not in measures]:
            measures.update((row.t_ms, row) for row in job.rows(MEASURES, min(keys), max(*keys, job.end) + 1))
        return [load(measures[r.t_ms], job.survey.sublines_of(r.source), r.source) for r in wanted]

    for n, record in enumerate(records):
        if not job.owns(record.t_ms):
            continue
        # A stage that carries is given every version of the settings, and must choose.
        job = replace(job, survey=versions.at(record.t_ms))
        qc = job.survey.qc
        thresholds = Thresholds(
            qc.dead_trace_percent / 100, qc.weak_trace_percent / 100, qc.noisy_trace_ratio
        )
        history, loud = history_of(records, n)
        shot, *others = loaded([record, *history])
        measure, last = measures[record.t_ms], records[max(n - 1, 0)]
        mistimed = loaded([last])[0] if last.fault == "timing" and last.kin == record.kin else None
        later = sum(other.t_ms > record.t_ms for other in history)
        found = compare(shot, tuple(others), thresholds, job.survey.limits.direct_arrival_ms, mistimed, later)
        found = _against_sound(found, [weakness.get(other.t_ms, np.nan) for other in history])
        faults = found.faults | {"killed": np.isin(measure.channel_numbers, killed_at(kills, record.shot_ms))}
        good = ~np.logical_or.reduce(list(faults.values()))
        quality = _quality(job, measure, shot, found, faults, good)
        quality = with_gear(quality, record.source, shot, found.ghosts, measure.channel_numbers, good)

        fault = None
        if record.record_class == PRODUCTION:
            fault = _recorder_fault(records, n, found.firing, loud) or _shot_fault(
                job, record, shot, found.firing
            )
        record.fault = fault[0] if fault else None
        weak = record.fault == "weak_shot" and found.firing.by_direct_wave
        share = rounded(found.firing.strength, 3) if weak else None
        weakness[record.t_ms] = share or np.nan
        _report(job, record, fault, _changed_form(records[max(n - 5, 0) : n], record))
        noise = quality.noise_rms
        judgement = Judgement(
            t_ms=record.t_ms,
            record_class=record.record_class,
            fault=record.fault,
            weakness=share,
            bad_channels=int(np.count_nonzero(~good)),
            spread=_spread(job, measure, good),
            noise_microbar=rounded(noise * qc.microbars_per_unit)
            if noise and qc.microbars_per_unit
            else None,
        )
        job.write(JUDGEMENTS, [judgement])
        job.write(QUALITIES, [quality])


def _against_sound(found: Assessment, weaknesses: Sequence[float]) -> Assessment:
    """A source that stays weak would soon be its own standard, so its history says how weak that is."""
    known = [share for share in weaknesses if share > 0]
    if found.firing.strength is None or 2 * len(known) <= len(weaknesses):
        return found
    return replace(found, firing=replace(found.firing, strength=found.firing.strength * median(known)))


def _spread(job: Job, measure: Measure, good: Bools) -> bytes:
    """Streamer by streamer."""
    spread = job.survey.spread
    if spread is None or spread.all_channels != measure.channels:
        return GroupRows.of(np.full(spread.all_channels if spread else 0, -1))
    rows = np.where(good, measure.channel_numbers - 1, -1)
    return GroupRows.of(np.concatenate([each.rows(rows) for each in job.survey.sublines_of(0)]))


def _recorder_fault(records: Sequence[Outline], n: int, firing: Firing, loud: bool) -> tuple[str, str] | None:
    """A fault of the record and not of the source, as `_shot_fault` gives one."""
    if odd := _odd_sampling(records, n):
        return "corrupt_record", odd
    if original := original_of(records, n):
        return "repeated_record", (
            f"The record has exactly the same samples as SP {original.shot}, so this shot was not recorded. "
            "Restart the recorder's acquisition."
        )
    if loud and firing.strength:
        return "loud_record", (
            f"The whole record, including its noise, has {firing.strength:.0f} times the usual amplitude "
            f"(limit {LOUD:g}). Check the recorder's gain and scaling."
        )
    if firing.reversed:
        return "reversed_record", (
            "The whole record is reversed in polarity, compared with the other shots. Check the recorder's "
            "polarity setting, and the deck cable."
        )
    return None


def _odd_sampling(records: Sequence[Outline], n: int) -> str | None:
    """A stack takes its records' finest interval and latest end, so one wild header would swell it."""
    forms = [other.form for other in records[max(n - 5, 0) : n + 6] if other.run == records[n].run]
    intervals_ms = [interval_ms for _, _, interval_ms, _ in forms]
    ends_ms = [abs(delay_ms) + samples * interval_ms for _, samples, interval_ms, delay_ms in forms]
    _, samples, interval_ms, delay_ms = records[n].form
    end_ms = abs(delay_ms) + samples * interval_ms
    if len(forms) < 3 or (
        _WILD_SAMPLING * interval_ms >= median(intervals_ms) and end_ms <= _WILD_SAMPLING * median(ends_ms)
    ):
        return None
    return (
        f"Its header gives samples at {interval_ms:g} ms up to {end_ms:g} ms, against "
        f"{median(intervals_ms):g} and {median(ends_ms):g} ms in the records round it; it is not stacked. "
        "Check the recorder."
    )


def _shot_fault(job: Job, record: Outline, shot: Shot, firing: Firing) -> tuple[str, str] | None:
    """The kind of the fault that makes this a bad record, and its message."""
    spread, qc, channels = job.survey.spread, job.survey.qc, record.form[0]
    if spread and channels != spread.all_channels:
        return "channel_count", (
            f"The record has {channels} seismic channels, and the survey file says {spread.all_channels}; "
            "it is not stacked. Check the recorder, or `channels` and `auxiliary_channels` under [spread]."
        )
    if not shot.record.traces.signal.any():
        return "misfire", "Every trace of the record is blank. Check the recorder and the cable's power."
    advice = advice_for(shot.subline, shot.record.interval_ms)
    percent = None if firing.strength is None else 100 * firing.strength
    # Noise can swamp a good shot, so a record with no clear arrivals is spared if the energy is all there.
    if not shot.fired and (percent is None or percent < qc.weak_shot_percent):
        return (
            "misfire",
            f"No shot: nothing stands out of the noise. {advice.if_silent}",
        )
    if percent is not None and percent < qc.misfire_percent:
        return "misfire", (
            f"The shot has {percent:.0f}% of the usual amplitude (a misfire is under "
            f"{qc.misfire_percent:g}%). {advice.if_silent}"
        )
    limit_ms = job.survey.limits.direct_arrival_ms
    if firing.late_ms is not None and abs(firing.late_ms) > limit_ms:
        return "timing", (
            f"The shot came {abs(firing.late_ms):.1f} ms {'late' if firing.late_ms > 0 else 'early'}, by its "
            f"direct wave (limit {limit_ms:g} ms). {advice.if_mistimed}"
        )
    if firing.burst:
        louder, share = firing.burst
        time_ms = shot.record.delay_ms + share * shot.record.samples * shot.record.interval_ms
        return "noise_burst", (
            f"Near {time_ms:.0f} ms, over a quarter of the cable is {louder:.0f} times as loud as in other "
            "shots. Check for another ship's source, and for a jerk on the cable."
        )
    # With no direct wave to go by, the echoes must fall twice as many decibels: the seabed changes them too.
    weak_percent = qc.weak_shot_percent * (1 if firing.by_direct_wave else qc.weak_shot_percent / 100)
    if percent is not None and percent < weak_percent:
        return "weak_shot", (
            f"The shot has {percent:.0f}% of the usual amplitude (limit {qc.weak_shot_percent:g}%). "
            f"{advice.if_weak}"
        )
    return None


def _changed_form(before: Sequence[Outline], record: Outline) -> str | None:
    """A change that stays is reported at its first record, and one odd record once."""
    forms = [other.form[1:] for other in before if other.record_class == record.record_class]
    if not forms or record.form[1:] in (forms[-1], Counter(forms).most_common(1)[0][0]):
        return None

    def described(samples: int, interval_ms: float, delay_ms: float) -> str:
        return f"{samples} samples at {interval_ms:g} ms" + (f" from {delay_ms:g} ms" if delay_ms else "")

    return (
        f"The record has {described(*record.form[1:])}; the one before had {described(*forms[-1])}. "
        "If that was not meant, check the recorder's settings."
    )


def _report(job: Job, record: Outline, fault: tuple[str, str] | None, change: str | None) -> None:
    if record.shot is None:
        return
    whose = job.survey.layout.title(record.source) if job.survey.layout else ""
    said = []
    if change:
        said.append(("record_format", WARNING, change))
    if record.record_class != PRODUCTION:
        name = record.record_class.replace("_", "-")
        message = (
            f"A {name} record, by {record.why}: it is not stacked, and cannot misfire. "
            "If that is wrong, log the activity as production."
        )
        said.append(("not_production", INFO, message))
    job.write(FINDINGS, [Finding(record.shot.t_ms, *finding, record.shot.shot) for finding in said])
    if fault:
        job.write(
            FINDINGS,
            [Finding(record.shot.t_ms, fault[0], ALARM, headed(whose, fault[1]), record.shot.shot, whose)],
        )


def _quality(
    job: Job, measure: Measure, shot: Shot, found: Assessment, faults: dict[str, Bools], good: Bools
) -> Quality:
    traces, channels, firing = shot.record.traces, measure.channel_numbers, found.firing
    values: Samples = np.array([traces.signal, traces.noise, traces.swell, traces.hum_share, traces.hum_hz])
    signal, noise, swell, hum_share, hum_hz = nan_median(np.where(good, values, np.nan), axis=1).tolist()
    error_ms = shot.direct_error_ms
    return Quality(
        t_ms=measure.t_ms,
        ffid=measure.ffid,
        channels=measure.channels,
        flags=json.dumps({kind: channels[bad].tolist() for kind, bad in faults.items() if bad.any()}),
        microbars_per_unit=job.survey.qc.microbars_per_unit,
        signal_rms=rounded(signal),
        noise_rms=rounded(noise),
        swell_rms=rounded(swell),
        dominant_hz=rounded(shot.dominant_hz, 3),
        hum_hz=hum_hz if hum_share > _CABLE_HUM_SHARE else None,
        strength_percent=None if firing.strength is None else round(100 * firing.strength),
        late_ms=None if firing.late_ms is None else round(firing.late_ms, 1),
        direct_error_ms=None if error_ms is None else round(error_ms, 1),
        direct_excess_ms=rounded(direct_excess_ms(shot), 2),
        moveout_ms=shot.record.moveout_ms,
        doubts=measure.doubts,
    )
