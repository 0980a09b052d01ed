"""The guns, the cable and the seabed at each shot, from the feeds and the near-field hydrophones."""

import json
from bisect import bisect_left
from collections.abc import Sequence
from statistics import median
from typing import Any

import numpy as np

from fieldqc.formats.readings import GearReading
from fieldqc.log.table import Table
from fieldqc.log.tables.feeds import GEAR_READINGS
from fieldqc.log.tables.findings import FINDINGS, SET_ASIDE, Finding
from fieldqc.log.tables.navigation import POSTPLOT
from fieldqc.log.tables.qc import (
    GEAR_STATES,
    JUDGEMENTS,
    MEASURES,
    PRODUCTION,
    PULSES,
    SIGNATURES,
    GearState,
    Pulse,
    SourceSignature,
)
from fieldqc.log.tables.shots import RECORDS, SHOTS, Shot
from fieldqc.log.tables.verdicts import GAUGES
from fieldqc.recorder import set_aside
from fieldqc.recorder.gauges import gauge
from fieldqc.recorder.stage import Job, Reach, Stage, driver
from fieldqc.recorder.stages.shots.header_gear import header_gear
from fieldqc.recorder.stages.shots.sightings import SLACK_MS
from fieldqc.rules.checks import WARNING
from fieldqc.rules.layout import Source, Streamer
from fieldqc.rules.screening import GEAR, screen
from fieldqc.seismic.qc.seabed import (
    CLEAR_OF_DIRECT_MS,
    DEPTH_SLIPS,
    SOUND_SPEED_ERROR,
    nearest_echo_ms,
    seabed_time_ms,
)
from fieldqc.seismic.qc.windows import time_scale
from fieldqc.survey import Survey
from fieldqc.times import MINUTE_MS, SECOND_MS

_BEFORE_MS = 10 * MINUTE_MS
_FRESH_MS = 30 * SECOND_MS  # a pressure or a depth holds this long
_REPORT_MS = 10 * SECOND_MS  # a gun controller reports on a shot within this time
_STANDARD_SHOTS = 48
_GUN_FAULTS = {"gun_misfires": "guns that did not fire", "gun_autofires": "guns that fired by themselves"}


def stages(survey: Survey) -> list[Stage]:
    reads: dict[Table[Any], Reach] = {
        SHOTS: driver(_BEFORE_MS, _REPORT_MS + SECOND_MS),
        GEAR_READINGS: Reach(_FRESH_MS, _REPORT_MS),
        RECORDS: Reach(_FRESH_MS + SLACK_MS, _REPORT_MS + SLACK_MS),
        POSTPLOT: Reach(_BEFORE_MS),
        MEASURES: Reach(SLACK_MS, SLACK_MS),
        JUDGEMENTS: Reach(_BEFORE_MS + SLACK_MS, SLACK_MS),
        PULSES: Reach(_BEFORE_MS + SLACK_MS, SLACK_MS),
    }
    writes = GEAR_STATES, SIGNATURES, GAUGES, SET_ASIDE, FINDINGS
    return [Stage("source and cable", _look, MINUTE_MS, reads, writes, ("spread", "qc", "limits"), version=3)]


def _look(job: Job) -> None:
    if not (job.any(GEAR_READINGS) or job.any(MEASURES) or job.any(PULSES)):
        return
    shots, readings = job.rows(SHOTS), _sound_readings(job)
    judged = job.columns(JUDGEMENTS, fields=("t_ms", "record_class", "fault"))
    production = judged.texts("record_class") == PRODUCTION
    good = set(judged.ints("t_ms")[production & (judged.texts("fault") == "")].tolist())
    unarmed = set(judged.ints("t_ms")[~production].tolist())
    seabed = _seabed(job, [shot for shot in shots if shot.record_ms in good])
    for n, shot in enumerate(shots):
        if not job.owns(shot.t_ms):
            continue
        next_ms = shots[n + 1].t_ms - SECOND_MS // 4 if n + 1 < len(shots) else shot.t_ms + _REPORT_MS
        reported = shot.t_ms - SECOND_MS // 4, min(next_ms, shot.t_ms + _REPORT_MS)
        timing = _latest(readings, "gun_timing", *reported)
        if shot.record_ms in good:  # a bad record is counted already
            _check_faults(job, shot, {fault: _latest(readings, fault, *reported) for fault in _GUN_FAULTS})
        if shot.record_ms not in unarmed:
            _check_timing(job, shot, timing)
        state = _state(job, readings, shot, _worst(timing, 0), seabed.get(shot.t_ms, (None, None)))
        if any(value is not None for value in state[1:]):
            job.write(GEAR_STATES, [state])
    if job.survey.qc.near_field_channels:
        _signatures(job, shots, good)


def _sound_readings(job: Job) -> list[GearReading]:
    sensors: dict[tuple[str, str, int], list[GearReading]] = {}
    for row in (*job.rows(GEAR_READINGS), *header_gear(job, job.rows(SHOTS, job.start - _FRESH_MS))):
        sensors.setdefault((row.feed, row.quantity, row.sensor), []).append(row)
    sound = []
    for (feed, quantity, sensor), rows in sensors.items():
        if quantity not in GEAR:  # counts, and what only the post-plot uses
            sound += rows
            continue
        time_s, values = np.array([(row.t_ms / 1000, row.value) for row in rows]).T
        flaws = screen(GEAR[quantity], time_s, values)
        set_aside.report(job, GEAR[quantity], f"{feed} (sensor {sensor})", time_s, values, flaws)
        sound += [row for row, flaw in zip(rows, flaws, strict=True) if not flaw]
    return sorted(sound)


def _latest(
    readings: Sequence[GearReading], quantity: str, since_ms: int, until_ms: int
) -> list[GearReading]:
    """Each sensor's last reading in that time."""
    first, beyond = (bisect_left(readings, t_ms, key=lambda row: row.t_ms) for t_ms in (since_ms, until_ms))
    return list({(r.feed, r.sensor): r for r in readings[first:beyond] if r.quantity == quantity}.values())


def _worst(readings: Sequence[GearReading], stated: float | None) -> float | None:
    values = [reading.value for reading in readings]
    if not values or stated is None:
        return median(values) if values else None
    return max(values, key=lambda value: abs(value - stated))


def _off_depth(
    readings: Sequence[GearReading], gear: Sequence[Source] | Sequence[Streamer]
) -> tuple[float | None, float | None]:
    """The depth of the worst sensor, and how far it is from the stated depth."""
    if not readings or not gear:
        return _worst(readings, None), None
    depths_m = [reading.value for reading in readings]
    excesses_m = [min(abs(depth_m - each.depth_m) for each in gear) for depth_m in depths_m]
    return depths_m[int(np.argmax(excesses_m))], round(max(excesses_m), 2)


def _state(
    job: Job,
    readings: Sequence[GearReading],
    shot: Shot,
    timing_ms: float | None,
    seabed: tuple[float | None, float | None],
) -> GearState:
    layout, stated_bar = job.survey.layout, job.survey.qc.gun_pressure_bar

    def recent(quantity: str) -> list[GearReading]:
        """From before the shot where there is one, since pressure falls as the guns fire."""
        earlier = _latest(readings, quantity, shot.t_ms - _FRESH_MS, shot.t_ms + 1)
        return earlier or _latest(readings, quantity, shot.t_ms, shot.t_ms + _REPORT_MS)

    bar = min((reading.value for reading in recent("gun_pressure")), default=None)
    gun_m, source_m = _off_depth(recent("gun_depth"), layout.sources if layout else ())
    cable_m, streamer_m = _off_depth(recent("cable_depth"), layout.streamers if layout else ())
    drop = round(max(100 * (1 - bar / stated_bar), 0), 1) if stated_bar and bar is not None else None
    return GearState(shot.t_ms, timing_ms, bar, gun_m, cable_m, drop, source_m, streamer_m, *seabed)


def _check_timing(job: Job, shot: Shot, readings: Sequence[GearReading]) -> None:
    limit_ms = job.survey.limits.gun_timing_ms
    if (worst_ms := _worst(readings, 0)) is not None:
        gauge(
            job, "gun_timing_ms", np.array([shot.t_ms / 1000]), np.array([worst_ms]), abs(worst_ms) > limit_ms
        )
    if out := [f"gun {r.sensor} by {r.value:+g} ms" for r in readings if abs(r.value) > limit_ms]:
        message = (
            f"Off the aim point: {', '.join(out)} (limit {limit_ms:g} ms). Check the solenoid and sensor."
        )
        job.write(FINDINGS, [Finding(shot.t_ms, "gun_timing", WARNING, message, shot.shot)])


def _check_faults(job: Job, shot: Shot, reported: dict[str, list[GearReading]]) -> None:
    faults = [f"{_GUN_FAULTS[fault]}: {row.value:.0f}" for fault, rows in reported.items() for row in rows]
    if faults:
        message = f"The gun controller reports {', and '.join(faults)}. Find the gun, and change to a spare."
        job.write(FINDINGS, [Finding(shot.t_ms, "gun_fault", WARNING, message, shot.shot)])


def _seabed(job: Job, shots: Sequence[Shot]) -> dict[int, tuple[float, float]]:
    """By shot time: the seabed's echo, and how far it lies outside the times that the sounder allows."""
    spread, plots = job.survey.spread, job.columns(POSTPLOT, fields=("t_ms", "depth_m"))
    depths = dict(zip(plots.ints("t_ms").tolist(), plots.floats("depth_m").tolist(), strict=True))
    sounded = [shot for shot in shots if depths.get(shot.t_ms, 0) > 0]
    if spread is None or not sounded:
        return {}
    measures, found = {measure.t_ms: measure for measure in job.rows(MEASURES)}, {}
    first, water_m_s = job.survey.sublines_of(0)[0], spread.water_velocity_m_s
    for shot in sounded:
        measure = measures.get(shot.record_ms or 0) if job.owns(shot.t_ms) else None
        if measure is None or measure.echo_offset_m is None or measure.echoes_ms == "[]":
            continue
        # The offset was noted before it was known which source fired.
        subline = job.survey.sublines_of(shot.source)[0]
        offset_m = float(subline.offsets_m[abs(first.offsets_m - measure.echo_offset_m).argmin()])
        towed_m = subline.source.depth_m + subline.streamer.depth_m
        # The sounder passed over the reflection point some shots ago.
        behind = (abs(spread.antenna_to_source_m) + offset_m / 2) / spread.shot_interval_m + 1
        passed = [
            depths[s.t_ms] for s in sounded if s.run == shot.run and 0 <= shot.station - s.station <= behind
        ]
        earliest_ms, latest_ms = (
            seabed_time_ms(depth_m * (1 + sign * SOUND_SPEED_ERROR), offset_m, towed_m, water_m_s)
            for depth_m, sign in ((min(passed), -1), (max(passed), 1))
        )
        first_ms = max(1000 * offset_m / water_m_s, measure.delay_ms)
        first_ms += CLEAR_OF_DIRECT_MS * time_scale(measure.interval_ms)
        echoes_ms = np.array(json.loads(measure.echoes_ms), np.float32)
        recorded = latest_ms < measure.delay_ms + 0.95 * measure.samples * measure.interval_ms
        # A seabed beyond the record's end cannot be checked, unless its echo is there in another unit.
        slipped_ms = [
            seabed_time_ms(median(passed) / slip, offset_m, towed_m, water_m_s) for slip in DEPTH_SLIPS
        ]
        slipped = any(
            at_ms > first_ms and abs(echoes_ms / at_ms - 1).min() < 2 * SOUND_SPEED_ERROR
            for at_ms in slipped_ms
        )
        if first_ms < earliest_ms and (recorded or slipped):
            echo_ms, error_ms = nearest_echo_ms(echoes_ms, earliest_ms, latest_ms)
            found[shot.t_ms] = echo_ms, round(error_ms, 0)
    return found


def _change_percent(
    value: float | None, earlier: Sequence[float | None], stated: float | None = None
) -> float | None:
    known = [past for past in earlier[-_STANDARD_SHOTS:] if past]
    standard = stated or (median(known) if len(known) >= 3 else None)
    return round(100 * (value / standard - 1), 1) if value is not None and standard else None


def _signatures(job: Job, shots: Sequence[Shot], good: set[int]) -> None:
    qc = job.survey.qc
    pulses = {(pulse.t_ms, pulse.channel): pulse for pulse in job.rows(PULSES)}
    for channel in dict.fromkeys(qc.near_field_channels):
        earlier: dict[tuple[int, int], list[Pulse]] = {}
        for shot in shots:
            if shot.record_ms is None:
                continue
            pulse = pulses.get((shot.record_ms, channel), Pulse(shot.record_ms, channel, None, None, None))
            before = earlier.setdefault((shot.run, shot.source), [])
            if job.owns(shot.t_ms):
                peak = _change_percent(pulse.peak, [past.peak for past in before])
                bubble = _change_percent(
                    pulse.bubble_ms, [past.bubble_ms for past in before], qc.bubble_period_ms
                )
                job.write(SIGNATURES, [SourceSignature(shot.t_ms, *pulse[1:], peak, bubble)])
            if shot.record_ms in good:
                before.append(pulse)
