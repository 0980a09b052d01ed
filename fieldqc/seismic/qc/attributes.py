"""What is kept of each trace of a record."""

from collections.abc import Sequence
from dataclasses import dataclass, fields, replace

import numpy as np

from fieldqc.arrays import Bools, Ints, Samples
from fieldqc.seismic.qc.bursts import bursting_traces, envelope_of
from fieldqc.seismic.qc.glitches import (
    LARGEST_SAMPLE,
    SPIKE_HALF_WIDTH,
    bridge_spikes,
    clipped_traces,
    find_spikes,
    invalid_samples,
    peak_samples,
)
from fieldqc.seismic.qc.levels import measure_levels, split_blocks
from fieldqc.seismic.qc.polarity import compare_traces
from fieldqc.seismic.qc.windows import ratio

FEWEST_TRACE_SAMPLES = 32
SPIKE_ROUNDS = 3
# The time break's pulse is over this soon after the shot; on a short record, within this share of it.
CROSSTALK_MS, CROSSTALK_SHARE = 40.0, 0.03
CROSSTALK_TRACES = 3


@dataclass(frozen=True)
class TraceAttributes:
    """By seismic trace, in the order recorded. Amplitudes are rms, in the recorder's units."""

    signal: Samples
    noise: Samples
    swell: Samples
    late: Samples
    dominant_hz: Samples
    hum_share: Samples  # of the noise's power, at hum_hz
    hum_hz: Samples
    likeness: Samples  # (steps, traces)
    spiking: Bools
    clipped: Bools
    invalid: Bools
    bursting: Bools
    envelope: Samples  # of the whole record; see `bursts.envelope_of`

    @property
    def signal_to_noise(self) -> Samples:
        return ratio(self.signal, self.noise)

    def part(self, rows: slice) -> "TraceAttributes":
        return replace(self, **{name: getattr(self, name)[..., rows] for name in _BY_TRACE})


_BY_TRACE = [field.name for field in fields(TraceAttributes) if field.name != "envelope"]


def joined(parts: Sequence[TraceAttributes]) -> TraceAttributes:
    """Of several streamers, one after another."""
    whole = {name: np.concatenate([getattr(part, name) for part in parts], axis=-1) for name in _BY_TRACE}
    return TraceAttributes(**whole, envelope=np.median([part.envelope for part in parts], axis=0))


def _crosstalk(
    samples: Samples, rows: Ints, at: Ints, peaks: Ints, interval_ms: float, delay_ms: float
) -> Bools:
    """Which spikes are the time break leaking into the cable. It comes before any echo, and is muted.

    One that outdoes its trace's arrivals is a fault all the same, unless several traces have it.
    """
    time_ms = delay_ms + at * interval_ms
    early = np.abs(time_ms) <= min(CROSSTALK_MS, CROSSTALK_SHARE * samples.shape[1] * interval_ms)
    shared = len(np.unique(rows[early])) >= CROSSTALK_TRACES
    return np.asarray(early & (shared | (np.abs(peaks[rows] - at) > SPIKE_HALF_WIDTH)))


def measure_traces(
    samples: Samples, interval_ms: float, delay_ms: float = 0.0
) -> tuple[TraceAttributes, Samples]:
    """The traces' attributes, and their samples with spikes bridged and invalid values set to zero."""
    rows = np.arange(len(samples))
    if samples.shape[1] < FEWEST_TRACE_SAMPLES:
        samples = np.pad(samples, ((0, 0), (0, FEWEST_TRACE_SAMPLES - samples.shape[1])))
    given, peaks = samples, peak_samples(samples)
    invalid = ~(np.abs(samples[rows, peaks]) < LARGEST_SAMPLE)
    if invalid.any():
        samples = np.where(invalid_samples(samples), np.float32(0), samples)
        peaks = peak_samples(samples)
    blocks = split_blocks(samples, interval_ms)
    clipped = clipped_traces(samples, peaks, 2 * blocks.length)

    spiking, suspects = np.zeros(len(samples), bool), rows
    for _ in range(SPIKE_ROUNDS):
        found, at = find_spikes(samples, blocks, suspects, peaks)
        if not len(found):
            break
        samples = samples.copy() if samples is given else samples
        bridge_spikes(samples, found, at)
        suspects = np.unique(found)
        spiking[found[~_crosstalk(samples, found, at, peaks, interval_ms, delay_ms)]] = True
        peaks[suspects] = peak_samples(samples[suspects])
        blocks.replace(suspects, split_blocks(samples[suspects], interval_ms))

    levels = measure_levels(samples, blocks, interval_ms)
    dominant_hz, likeness = compare_traces(samples, interval_ms, levels.loudest, levels.signal)
    attributes = TraceAttributes(
        signal=levels.signal,
        noise=levels.noise,
        swell=levels.swell,
        late=levels.late,
        dominant_hz=dominant_hz,
        hum_share=levels.hum_share,
        hum_hz=levels.hum_hz,
        likeness=likeness,
        spiking=spiking,
        clipped=clipped & ~spiking,
        invalid=invalid,
        bursting=bursting_traces(blocks.band),
        envelope=envelope_of(samples, blocks.band),
    )
    return attributes, samples
