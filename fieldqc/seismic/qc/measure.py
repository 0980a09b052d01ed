"""Measure a record once. Nothing here depends on a limit, so a changed limit reads no shot file."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from fieldqc.arrays import Ints, Samples
from fieldqc.formats.records import Gather, scales_of
from fieldqc.rules.layout import SubLine
from fieldqc.seismic.qc.attributes import TraceAttributes, joined, measure_traces
from fieldqc.seismic.qc.direct import NEAR_TRACES, DirectWave, cut_direct_wave
from fieldqc.seismic.qc.ghosts import SEGMENT_MS, STEEP, segment_ms, spectrum_db
from fieldqc.seismic.qc.polarity import STEPS
from fieldqc.seismic.qc.seabed import echo_times_ms
from fieldqc.seismic.qc.windows import median

SPECTRUM_TRACES = 6


@dataclass(frozen=True)
class Measurement:
    traces: TraceAttributes
    samples: int
    interval_ms: float
    delay_ms: float
    near_is_first: bool  # as stated, or else as it seems
    moveout_ms: float  # how much later the loudest arrivals are at the far end than at the near
    arrival_ms: float  # of the first loud arrival on the nearest traces
    direct: DirectWave | None
    echo_trace: int  # counted from the near end, from 0
    echoes_ms: Samples
    spectrum_db: Samples
    spectrum_step_hz: float

    @property
    def near_rows(self) -> Ints:
        """The traces of the direct wave, nearest first."""
        return self.from_near[:NEAR_TRACES]

    @property
    def from_near(self) -> Ints:
        """With no spread the order is only what it seems, so it is the measurement's own."""
        return _from_near(len(self.traces.signal), self.near_is_first)


def _from_near(traces: int, near_is_first: bool) -> Ints:
    return np.arange(traces)[:: 1 if near_is_first else -1]


def _first_loud(samples: Samples) -> float:
    size = np.abs(samples - samples.mean(axis=1, keepdims=True))
    firsts = (size >= 0.3 * size.max(axis=1, keepdims=True)).argmax(axis=1)
    return median(firsts.astype(np.float32))


def comparable(gather: Gather) -> tuple[Gather, float]:
    """Seismic traces in the unit that most are stored in, and that unit's factor. Those marked dead are 0."""
    scale = 1.0
    if gather.scales is not None:
        scale = float(np.sort(np.abs(gather.scales))[len(gather.scales) // 2])
        gather = replace(gather, scales=scales_of(gather.scales / scale)).descaled()
    if gather.dead is not None:
        gather = replace(gather, samples=np.where(gather.dead[:, None], np.float32(0), gather.samples))
    return gather, scale


def measure_streamers(gather: Gather, sublines: Sequence[SubLine]) -> Measurement:
    """Each streamer's traces are measured apart. The direct wave and the echoes are the first one's."""
    if len(sublines) < 2 or len(gather.samples) != sublines[-1].traces.stop:
        return measure_record(gather, sublines[0] if sublines else None)
    parts = [measure_record(replace(gather, samples=gather.samples[each.traces]), each) for each in sublines]
    return replace(parts[0], traces=joined([part.traces for part in parts]))


def _within_sections(likeness: Samples, subline: SubLine) -> Samples:
    """The phase turns twice as far over twice the interval, so links of unlike lengths prove nothing."""
    lengths_m = np.pad(subline.from_near(np.diff(subline.streamer.behind_m).round(3)), (0, STEPS + 1))
    alike = [
        lengths_m[step:][: subline.channels] == lengths_m[: subline.channels] for step in range(1, STEPS + 1)
    ]
    return np.where(alike, likeness, np.float32(0))


def measure_record(gather: Gather, subline: SubLine | None) -> Measurement:
    """`gather` holds the seismic traces of one streamer alone."""
    interval_ms, delay_ms = gather.interval_ms, gather.delay_ms
    traces, samples = measure_traces(gather.samples, interval_ms, delay_ms)
    if subline and len(subline.streamer.sections) > 1 and len(samples) == subline.channels:
        traces = replace(traces, likeness=_within_sections(traces.likeness, subline))
    end = min(NEAR_TRACES + 1, (len(samples) + 1) // 2)
    first, last = _first_loud(samples[:end]), _first_loud(samples[-end:])
    near_is_first = subline.streamer.near_is_first if subline else first <= last
    near, far = (first, last) if near_is_first else (last, first)
    order = _from_near(len(samples), near_is_first)

    rows = order[:NEAR_TRACES]
    ambient = np.hypot(traces.noise, np.nan_to_num(traces.swell) / 2)
    due_ms = subline.direct_ms(len(rows)) - delay_ms if subline else None
    direct = cut_direct_wave(samples[rows], ambient[rows], interval_ms, due_ms)

    clear = traces.signal_to_noise[rows]
    echo_trace = int(np.argmax(clear >= 0.5 * clear.max()))
    echoes_ms = echo_times_ms(samples[rows[echo_trace]], ambient[rows[echo_trace]], interval_ms, delay_ms)

    rows = order[:SPECTRUM_TRACES]
    rows = rows[traces.noise[rows] <= 2 * median(traces.noise[rows])]
    steep_ms = STEEP * subline.direct_ms(len(rows)).mean() - delay_ms if subline else 0.0
    length_ms = SEGMENT_MS
    if subline:
        deepest_m = max(subline.source.depth_m, subline.streamer.depth_m)
        length_ms = segment_ms(deepest_m, subline.water_velocity_m_s, interval_ms)
    start_ms = max(steep_ms, near * interval_ms) - length_ms / 4
    spectrum, step_hz = spectrum_db(samples[rows], round(start_ms / interval_ms), interval_ms, length_ms)
    return Measurement(
        traces=traces,
        samples=gather.samples.shape[1],
        interval_ms=interval_ms,
        delay_ms=delay_ms,
        near_is_first=near_is_first,
        moveout_ms=(far - near) * interval_ms,
        arrival_ms=delay_ms + near * interval_ms,
        direct=direct,
        echo_trace=echo_trace,
        echoes_ms=echoes_ms,
        spectrum_db=spectrum,
        spectrum_step_hz=step_hz,
    )
