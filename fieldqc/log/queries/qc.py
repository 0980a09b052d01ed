"""What QC measured, as arrays for screens and figures."""

import json
import math
from dataclasses import dataclass
from itertools import count
from typing import NamedTuple

import numpy as np

from fieldqc.arrays import Floats, Ints, Samples
from fieldqc.log.reader import Log
from fieldqc.log.table import Columns
from fieldqc.log.tables.qc import MEASURES, QUALITIES, WINDOW_LEVELS, Quality, StreamerQuality, streamers_in
from fieldqc.seismic.qc.attributes import TraceAttributes
from fieldqc.seismic.qc.packing import unpack


@dataclass(frozen=True)
class RecordTraces:
    channels: Ints  # of the seismic traces
    attributes: TraceAttributes
    quality: Quality | None  # None until the record is judged; `.faults` has its bad channels by kind
    in_windows: Samples  # (2, traces): rms in the user's noise and target windows, or NaN


@dataclass(frozen=True)
class NoisePanel:
    """Ambient noise and the target's level, by shot and channel."""

    shots: Ints
    channels: Ints
    noise: Samples  # (shots, channels): rms, NaN where there is no record
    in_microbars: bool  # else in the recorder's units
    flags: dict[str, list[tuple[int, int]]]  # by kind: shot and channel
    target: Samples  # as `noise`
    in_noise_window: bool  # the user's; else each trace's quietest part
    in_target_window: bool  # else its loudest


class CableProfile(NamedTuple):
    """One streamer's depth by its ghost through a run, for each stretch that was measured."""

    streamer: int
    channels: Floats  # at the stretch's middle
    shallow_m: Floats  # the 5th percentile of the shots
    median_m: Floats
    deep_m: Floats  # the 95th


@dataclass(frozen=True)
class SourceDrift:
    """By shot; NaN where not measured."""

    shots: Ints
    bad: Ints  # the shots with a fault
    strength_percent: Floats
    late_ms: Floats
    direct_error_ms: Floats
    ghost_source_depth_m: Floats
    ghost_streamer_depth_m: Floats
    gun_depth_m: Floats
    cable_depth_m: Floats
    gun_timing_ms: Floats
    gun_pressure_bar: Floats
    peak: dict[int, Floats]  # by near-field channel
    bubble_ms: dict[int, Floats]


def record_traces(log: Log, record_ms: int) -> RecordTraces | None:
    measure = log.first(MEASURES, record_ms, record_ms + 1)
    if measure is None:
        return None
    quality = log.first(QUALITIES, record_ms, record_ms + 1)
    in_windows = np.full((2, measure.channels), np.nan, np.float32)
    if row := log.first(WINDOW_LEVELS, record_ms, record_ms + 1):
        in_windows = np.array(json.loads(row.levels), np.float32).T[1:]
    return RecordTraces(measure.channel_numbers, unpack(measure.packed).traces, quality, in_windows)


def _stride(log: Log, run: int, most: int) -> int:
    """In stations, to leave at most so many. It meets every source, though they fire in turn."""
    statement = "select coalesce(max(station), 0), coalesce(max(source), 0) from shot_rows where run = ?"
    ((last, source),) = log.sql(statement, (run,))
    return next(step for step in count(int(last) // most + 1) if math.gcd(step, source + 1) == 1)


def noise_panel(log: Log, run: int, most_shots: int = 1000) -> NoisePanel | None:
    """A longer run is thinned evenly. None if it has no record."""
    shots = log.sql("select shot, record_ms from shot_rows where run = ? order by station", (run,))
    shots = shots[:: _stride(log, run, most_shots)]
    found = {
        n: traces
        for n, (_, key) in enumerate(shots)
        if key is not None and (traces := record_traces(log, key))
    }
    if not found:
        return None
    channels = np.unique(np.concatenate([traces.channels for traces in found.values()]))
    channels = np.arange(channels[0], channels[-1] + 1)
    scales = {n: traces.quality.microbars_per_unit for n, traces in found.items() if traces.quality}
    in_microbars = bool(scales) and all(scales.values())
    levels = np.full((2, len(shots), len(channels)), np.nan, np.float32)
    chosen = np.any([np.isfinite(traces.in_windows).any(axis=1) for traces in found.values()], axis=0)
    flags: dict[str, list[tuple[int, int]]] = {}
    for n, traces in found.items():
        scale = (scales.get(n) or np.nan) if in_microbars else 1
        own = np.where(
            chosen[:, None], traces.in_windows, [traces.attributes.noise, traces.attributes.signal]
        )
        levels[:, n, traces.channels - channels[0]] = own * scale
        for kind, bad in traces.quality.faults.items() if traces.quality else ():
            flags.setdefault(kind, []).extend((shots[n][0], channel) for channel in bad)
    numbers = np.array([shot for shot, _ in shots])
    return NoisePanel(numbers, channels, levels[0], in_microbars, flags, levels[1], *chosen.tolist())


def cable_profiles(log: Log, run: int, most_shots: int = 400) -> list[CableProfile]:
    statement = (
        "select q.streamers from shot_rows s join quality_rows q on q.t_ms = s.record_ms "
        "where s.run = ? and s.station % ? = 0"
    )
    depths_m: dict[int, dict[float, list[float]]] = {}
    for text in log.query(str, statement, (run, _stride(log, run, most_shots))):
        for streamer, own in enumerate(streamers_in(text)):
            for each in own.depths:
                middle = (each.first_channel + each.last_channel) / 2
                depths_m.setdefault(streamer, {}).setdefault(middle, []).append(each.depth_m)
    return [
        CableProfile(
            streamer,
            np.array(sorted(own)),
            *np.array([np.percentile(own[at], [5, 50, 95]) for at in sorted(own)]).T,
        )
        for streamer, own in sorted(depths_m.items())
    ]


def source_drift(log: Log, run: int, source: int | None = None) -> SourceDrift | None:
    """Of one source's shots, or of all. None if nothing at all was measured of the source and the cable."""
    rows = log.sql(
        """select s.shot, j.fault is not null, q.strength_percent, q.late_ms, q.direct_error_ms,
            q.ghost_source_depth_m, q.ghost_streamer_depth_m,
            g.gun_depth_m, g.cable_depth_m, g.gun_timing_ms, g.gun_pressure_bar, s.station
        from shot_rows s
        left join judgement_rows j on j.t_ms = s.record_ms
        left join quality_rows q on q.t_ms = s.record_ms
        left join gear_state_rows g on g.t_ms = s.t_ms
        where s.run = ? and coalesce(s.source = ?, 1) order by s.station""",
        (run, source),
    )
    if not rows:
        return None
    shots, bad, *measured, stations = np.array(rows, np.float64).T
    signatures: dict[int, Floats] = {}
    for channel, station, *values in log.sql(
        """select g.channel, s.station, g.peak, g.bubble_ms
        from shot_rows s join signature_rows g on g.t_ms = s.t_ms
        where s.run = ? and s.station <= ? and coalesce(s.source = ?, 1)""",
        (run, int(stations[-1]), source),
    ):
        if channel not in signatures:
            signatures[channel] = np.full((2, len(shots)), np.nan)
        signatures[channel][:, np.searchsorted(stations, station)] = np.array(values, np.float64)
    if not signatures and np.isnan(measured).all():
        return None
    strength, late, direct, ghost_source, ghost_streamer, gun, cable, timing, pressure = measured
    numbers = shots.astype(np.int64)
    return SourceDrift(
        *(numbers, numbers[bad > 0]),
        *(strength, late, direct, ghost_source, ghost_streamer, gun, cable, timing, pressure),
        peak={channel: values[0] for channel, values in signatures.items()},
        bubble_ms={channel: values[1] for channel, values in signatures.items()},
    )


def shot_levels(log: Log, run: int, most: int = 2000, subline: tuple[int, int] | None = None) -> Columns:
    """`shot`, `noise_rms`, `microbars_per_unit`, `signal_rms` and `strength_percent`, thinned evenly.

    They are of whole records, or of one source's shots on one streamer.
    """
    levels, which = "q.noise_rms, q.signal_rms", "1"
    if subline:
        places = map(StreamerQuality._fields.index, ("noise_rms", "signal_rms"))
        levels = ", ".join(f"json_extract(q.streamers, '$[{subline[1]:d}][{place}]')" for place in places)
        which = f"s.source = {subline[0]:d}"
    rows = log.sql(
        f"select s.shot, {levels}, q.microbars_per_unit, q.strength_percent from shot_rows s "
        f"join quality_rows q on q.t_ms = s.record_ms where s.run = ? and s.station % ? = 0 and {which} "
        "order by s.station",
        (run, _stride(log, run, most)),
    )
    return Columns(("shot", "noise_rms", "signal_rms", "microbars_per_unit", "strength_percent"), rows)
