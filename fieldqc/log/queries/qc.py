"""What QC measured, as arrays for screens and figures."""

import json
from dataclasses import dataclass

import numpy as np

from fieldqc.arrays import Floats, Ints, Samples
from fieldqc.log.reader import Log
from fieldqc.log.table import Columns
from fieldqc.log.tables.qc import MEASURES, QUALITIES, WINDOW_LEVELS, Quality
from fieldqc.seismic.qc.attributes import TraceAttributes
from fieldqc.seismic.qc.packing import unpack


@dataclass(frozen=True)
class RecordTraces:
    channels: Ints  # of the seismic traces
    attributes: TraceAttributes
    quality: Quality | None  # None until the record is judged; `.faults` has its bad channels by kind


@dataclass(frozen=True)
class NoisePanel:
    """Ambient noise by shot and channel."""

    shots: Ints
    channels: Ints
    noise: Samples  # (shots, channels): rms, NaN where there is no record
    in_microbars: bool  # else in the recorder's units
    flags: dict[str, list[tuple[int, int]]]  # by kind: shot and channel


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
    return RecordTraces(measure.channel_numbers, unpack(measure.packed).traces, quality)


def noise_panel(log: Log, run: int, most_shots: int = 1000) -> NoisePanel | None:
    """A longer run is thinned evenly. None if it has no record."""
    shots = log.sql("select shot, record_ms from shot_rows where run = ? order by station", (run,))
    shots = shots[:: -(-len(shots) // most_shots) or 1]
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
    noise = np.full((len(shots), len(channels)), np.nan, np.float32)
    flags: dict[str, list[tuple[int, int]]] = {}
    for n, traces in found.items():
        scale = (scales.get(n) or np.nan) if in_microbars else 1
        noise[n, traces.channels - channels[0]] = _noise(log, shots[n][1], traces) * scale
        for kind, bad in traces.quality.faults.items() if traces.quality else ():
            flags.setdefault(kind, []).extend((shots[n][0], channel) for channel in bad)
    return NoisePanel(np.array([shot for shot, _ in shots]), channels, noise, in_microbars, flags)


def _noise(log: Log, record_ms: int, traces: RecordTraces) -> Samples:
    """In the user's noise window, if there is one."""
    if row := log.first(WINDOW_LEVELS, record_ms, record_ms + 1):
        chosen = np.array([trace[1] for trace in json.loads(row.levels)], np.float32)
        if np.isfinite(chosen).any():
            return chosen
    return traces.attributes.noise


def source_drift(log: Log, run: int) -> SourceDrift | None:
    """None if nothing at all was measured of the run's source and cable."""
    rows = log.sql(
        """select s.shot, j.fault is not null, q.strength_percent, q.late_ms, q.direct_error_ms,
            q.ghost_source_depth_m, q.ghost_streamer_depth_m,
            g.gun_depth_m, g.cable_depth_m, g.gun_timing_ms, g.gun_pressure_bar, s.station
        from shot_rows s
        left join judgement_rows j on j.t_ms = s.record_ms
        left join quality_rows q on q.t_ms = s.record_ms
        left join gear_state_rows g on g.t_ms = s.t_ms
        where s.run = ? order by s.station""",
        (run,),
    )
    if not rows:
        return None
    shots, bad, *measured, stations = np.array(rows, np.float64).T
    signatures: dict[int, Floats] = {}
    for channel, station, *values in log.sql(
        """select g.channel, s.station, g.peak, g.bubble_ms
        from shot_rows s join signature_rows g on g.t_ms = s.t_ms where s.run = ? and s.station <= ?""",
        (run, int(stations[-1])),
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


def shot_levels(log: Log, run: int, most: int = 2000) -> Columns:
    """`shot`, `noise_rms`, `microbars_per_unit`, `signal_rms` and `strength_percent`, thinned evenly."""
    ((stations,),) = log.sql("select coalesce(max(station), 0) from shot_rows where run = ?", (run,))
    rows = log.sql(
        "select s.shot, q.noise_rms, q.microbars_per_unit, q.signal_rms, q.strength_percent from shot_rows s "
        "join quality_rows q on q.t_ms = s.record_ms "
        "where s.run = ? and s.station % ? = 0 order by s.station",
        (run, stations // most + 1),
    )
    return Columns(("shot", "noise_rms", "microbars_per_unit", "signal_rms", "strength_percent"), rows)
