"""One shot's record, read from its file to be looked at."""

from bisect import bisect_left
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from fieldqc.arrays import Floats, Ints, Samples
from fieldqc.folder import Folder
from fieldqc.formats.shotfiles import read_record
from fieldqc.log.queries.qc import RecordTraces
from fieldqc.log.queries.refraction import shot_picks
from fieldqc.log.reader import Log
from fieldqc.log.tables.operator import KILLS
from fieldqc.log.tables.pings import PING_QUALITIES, PingQuality
from fieldqc.log.tables.qc import JUDGEMENTS, MEASURES, Judgement
from fieldqc.log.tables.qc import PRODUCTION as PRODUCTION
from fieldqc.log.tables.shots import RECORDS
from fieldqc.log.tables.shots import Shot as Shot
from fieldqc.rules.layout import Layout
from fieldqc.rules.operator import killed_at
from fieldqc.seismic.gain import divergence_gain
from fieldqc.seismic.qc.windows import time_scale
from fieldqc.watch.memory import NothingToShow
from fieldqc.watch.scene import Scene

Faults = dict[str, list[int]]  # the channels that have each kind

_GAIN_POWER = 1.0  # the same for every trace, so that a weak or a noisy one looks it
_FLAT_MS = 50.0  # for air guns: the gain is level until then, or it would hide the near traces' first breaks
_TRACES_IN_A_SPECTRUM = 48


@dataclass(frozen=True, eq=False)
class ShotRecord:
    samples: Samples  # of the seismic traces, over the usual trace's peak; 0 for what is no number
    channels: Ints
    interval_ms: float
    delay_ms: float
    scale: float = 1.0  # turns `samples` back into the recorder's units

    @property
    def times_ms(self) -> Floats:
        return self.delay_ms + self.interval_ms * np.arange(self.samples.shape[1], dtype=float)

    @cached_property
    def gained(self) -> Samples:
        return self.samples * divergence_gain(
            np.maximum(self.times_ms, _FLAT_MS * time_scale(self.interval_ms)), _GAIN_POWER
        )

    def _power(self, traces: Samples) -> Floats:
        return np.square(np.abs(np.fft.rfft(traces - traces.mean(axis=1, keepdims=True))), dtype=float)

    @cached_property
    def _usual_power(self) -> Floats:
        some = self.samples[:: -(-len(self.samples) // _TRACES_IN_A_SPECTRUM)]
        return np.asarray(np.median(self._power(some), axis=0))

    @cached_property
    def band_hz(self) -> float:
        """As far as a spectrum is worth drawing: 500 Hz, or four times the source's peak if that is more."""
        hz = np.fft.rfftfreq(self.samples.shape[1], self.interval_ms / 1000)
        # Weighted by frequency, or swell would be taken for the source.
        return float(min(max(500, 4 * hz[(self._usual_power * hz).argmax()]), hz[-1]))

    def spectrum_db(self, channel: int | None = None) -> tuple[Floats, Floats]:
        """Hz, and the median trace's spectrum or one channel's, in dB from the peak of the median."""
        power = (
            self._usual_power if channel is None else self._power(self.samples[self.channels == channel])[0]
        )
        relative = power / (self._usual_power.max() or 1)
        hz = np.fft.rfftfreq(self.samples.shape[1], self.interval_ms / 1000).astype(float)
        return hz, 10 * np.log10(relative.clip(1e-20))


def read_shot(log: Log, folder: Folder, record_ms: int) -> ShotRecord | None:
    """None if the log has no such record. Raises `InputError` if its file is away."""
    key = record_ms, record_ms + 1
    record, measure = log.first(RECORDS, *key), log.first(MEASURES, *key)
    if record is None:
        return None
    gather = read_record(folder.path / record.path, record.header).descaled()
    channels = np.arange(1, len(gather.samples) + 1)
    if measure and 0 < measure.channel_numbers.max(initial=0) <= len(channels):
        channels = measure.channel_numbers
    samples = gather.samples[channels - 1].astype(np.float32, copy=False)
    samples[~np.isfinite(samples)] = 0
    peak = float(np.median(np.abs(samples[:: len(samples) // 24 + 1]).max(axis=1))) or 1.0
    most = min(1e6 * peak, 3e38)
    samples.clip(-most, most, out=samples)
    samples /= np.float32(peak)
    return ShotRecord(samples, channels, gather.interval_ms, gather.delay_ms, peak)


def judgement_of(log: Log, shot: Shot) -> Judgement | None:
    return log.first(JUDGEMENTS, shot.record_ms, shot.record_ms + 1) if shot.record_ms else None


def ping_of(log: Log, shot: Shot) -> PingQuality | None:
    return log.first(PING_QUALITIES, shot.record_ms, shot.record_ms + 1) if shot.record_ms else None


def faults_of(log: Log, shot: Shot, traces: RecordTraces | None) -> Faults:
    killed = killed_at(log.rows(KILLS), shot.t_ms)
    return (traces.quality.faults if traces and traces.quality else {}) | {"killed": killed}


def record_of(scene: Scene, shot: Shot) -> ShotRecord:
    if shot.record_ms is None or (record := scene.ask(read_shot, scene.folder, shot.record_ms)) is None:
        raise NothingToShow(
            "No record came for this shot." if shot.missing else "Its record has not come yet."
        )
    return record


def gear_of(
    layout: Layout | None, shot: Shot, channels: Sequence[int] = (), channel: int | None = None
) -> str:
    """The source that fired and, given a record's seismic channels, the streamer that one of them is on."""
    if layout is None:
        return ""
    return layout.title(
        shot.source, layout.streamer_at(channels.index(channel)) if channel and channel in channels else None
    )


def newest_ready(log: Log, shots: Sequence[Shot]) -> Shot:
    """The newest shot's record is still on its way, and its picks come after that."""
    recent = shots[:-6:-1]
    ready = (shot for shot in recent if shot.record_ms and shot_picks(log, shot.record_ms))
    return next(ready, None) or next((shot for shot in recent if shot.record_ms), shots[-1])


def index_at(shots: Sequence[Shot], t_ms: int) -> int:
    """Of the shot nearest in time."""
    after = min(bisect_left(shots, t_ms, key=lambda shot: shot.t_ms), len(shots) - 1)
    return min(after, max(after - 1, 0), key=lambda index: abs(shots[index].t_ms - t_ms))
