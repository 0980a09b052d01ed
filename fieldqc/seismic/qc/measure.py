"""Measure a record once. Nothing here depends on a limit, so a changed limit reads no shot file."""

from dataclasses import dataclass, replace

import numpy as np

from fieldqc.arrays import Ints, Samples, median
from fieldqc.formats.records import Gather, scales_of
from fieldqc.rules.layout import Layout, SubLine
from fieldqc.seismic.qc.attributes import TraceAttributes, joined, measure_traces
from fieldqc.seismic.qc.direct import NEAR_TRACES, DirectWave, cut_direct_wave
from fieldqc.seismic.qc.polarity import STEPS
from fieldqc.seismic.qc.seabed import echo_times_ms
from fieldqc.seismic.qc.stretches import CableSpectra, cable_spectra

_LIVE = 0.02  # of the median signal; the far end of a long cable keeps more


@dataclass(frozen=True)
class StreamerMeasurement:
    spectra: CableSpectra
    moveout_ms: float  # as `Measurement.moveout_ms`
    onsets_ms: Samples  # (sources, near traces): `DirectWave.onsets_ms`, for each source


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
    streamers: tuple[StreamerMeasurement, ...] = ()  # none if no spread is stated
    later_directs: tuple[DirectWave | None, ...] = ()  # `direct`, for each source after the first

    def of_source(self, source: int) -> "Measurement":
        """Once it is known which source fired. The direct wave is due at another time from each."""
        if not (source := source % (len(self.later_directs) + 1)):
            return self
        streamers = tuple(replace(each, onsets_ms=each.onsets_ms[source:]) for each in self.streamers)
        return replace(self, direct=self.later_directs[source - 1], streamers=streamers, later_directs=())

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


def measure_streamers(gather: Gather, layout: Layout | None) -> Measurement:
    """Each streamer's traces are measured apart. The direct wave and the echoes are the first one's."""
    if layout is None:
        return measure_record(gather, None)
    count = len(layout.streamers)
    if count == 1 or len(gather.samples) != layout.sublines[-1].traces.stop:
        return measure_record(gather, *layout.sublines[::count])
    parts = [
        measure_record(replace(gather, samples=gather.samples[each.traces]), *layout.sublines[n::count])
        for n, each in enumerate(layout.of_source(0))
    ]
    streamers = tuple(part.streamers[0] for part in parts)
    return replace(parts[0], traces=joined([part.traces for part in parts]), streamers=streamers)


def _within_sections(likeness: Samples, subline: SubLine) -> Samples:
    """The phase turns twice as far over twice the interval, so links of unlike lengths prove nothing."""
    lengths_m = np.pad(subline.from_near(np.diff(subline.streamer.behind_m).round(3)), (0, STEPS + 1))
    alike = [
        lengths_m[step:][: subline.channels] == lengths_m[: subline.channels] for step in range(1, STEPS + 1)
    ]
    return np.where(alike, likeness, np.float32(0))


def measure_record(gather: Gather, subline: SubLine | None, *later: SubLine) -> Measurement:
    """`gather` holds the seismic traces of one streamer alone. `later` pairs it with other sources."""
    interval_ms, delay_ms = gather.interval_ms, gather.delay_ms
    traces, samples = measure_traces(gather.samples, interval_ms, delay_ms)
    if subline and len(subline.streamer.sections) > 1 and len(samples) == subline.channels:
        traces = replace(traces, likeness=_within_sections(traces.likeness, subline))
    # A dead trace's loudest sample may be anywhere.
    live = np.flatnonzero(traces.signal >= _LIVE * median(traces.signal))
    end = min(NEAR_TRACES + 1, (len(live) + 1) // 2)
    first, last = _first_loud(samples[live[:end]]), _first_loud(samples[live[-end:]])
    near_is_first = subline.streamer.near_is_first if subline else first <= last
    near, far = (first, last) if near_is_first else (last, first)
    order = _from_near(len(samples), near_is_first)

    rows = order[:NEAR_TRACES]
    ambient = np.hypot(traces.noise, np.nan_to_num(traces.swell) / 2)
    dues_ms = [each.direct_ms(len(rows)) - delay_ms if each else None for each in (subline, *later)]
    directs = [cut_direct_wave(samples[rows], ambient[rows], interval_ms, due_ms) for due_ms in dues_ms]

    clear = traces.signal_to_noise[rows]
    echo_trace = int(np.argmax(clear >= 0.5 * clear.max()))
    echoes_ms = echo_times_ms(samples[rows[echo_trace]], ambient[rows[echo_trace]], interval_ms, delay_ms)

    moveout_ms, streamers = (far - near) * interval_ms, []
    if subline:
        spectra = cable_spectra(samples, traces.noise, subline, interval_ms, delay_ms)
        onsets_ms = [each.onsets_ms if each else np.full(len(rows), np.nan) for each in directs]
        streamers.append(StreamerMeasurement(spectra, moveout_ms, np.array(onsets_ms, np.float32)))
    return Measurement(
        traces=traces,
        samples=gather.samples.shape[1],
        interval_ms=interval_ms,
        delay_ms=delay_ms,
        near_is_first=near_is_first,
        moveout_ms=moveout_ms,
        arrival_ms=delay_ms + near * interval_ms,
        direct=directs[0],
        echo_trace=echo_trace,
        echoes_ms=echoes_ms,
        streamers=tuple(streamers),
        later_directs=tuple(directs[1:]),
    )
