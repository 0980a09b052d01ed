"""Steps that work on each trace alone: edits, sampling, gains, mutes and frequency filters."""

from dataclasses import replace
from fractions import Fraction
from itertools import pairwise
from typing import Annotated, Self

import numpy as np
from pydantic import Field, model_validator

from fieldqc.arrays import Samples
from fieldqc.errors import InputError
from fieldqc.flow.defaults import PulseLength, Window
from fieldqc.flow.step import BEFORE_STACK, Domain, Filter, State, Step
from fieldqc.flow.traces import Line, Traces, shifted
from fieldqc.seismic.filters import bandpass
from fieldqc.seismic.gain import agc, divergence_gain
from fieldqc.seismic.moveout import front_mute_ms, mute_weights
from fieldqc.seismic.processing import spectra
from fieldqc.seismic.processing.windows import unmuted

# A band that ends under this share of the survey's was written for another kind of source.
LEAST_BAND_SHARE = 0.2


class Edit(Step):
    """Kill or turn over more traces. Those that the log holds bad, or killed, are always left out."""

    domains = (Domain.SHOTS,)
    kill_channels: list[int] = Field([], description="channels to kill")
    reverse_channels: list[int] = Field([], description="channels to turn over")
    kill_shots: list[int] = Field([], description="shot points to kill")

    def after(self, state: State, line: Line) -> State:
        known = line.recorded_channels or range(1, line.subline.channels + 1)
        if unknown := set(self.kill_channels + self.reverse_channels) - set(known):
            raise InputError(
                f"there is no channel {min(unknown)}. Give channels from {min(known)} to {max(known)}"
            )
        return state

    def apply(self, traces: Traces, line: Line) -> Traces:
        edits = np.where(np.isin(traces.channels, self.reverse_channels), -1, 1).astype(np.float32)
        edits[np.isin(traces.channels, self.kill_channels) | np.isin(traces.shots, self.kill_shots)] = 0
        return traces.holding(traces.samples * edits[:, None])


class Resample(Step):
    """Change the sample interval, with an anti-alias filter. Coarser samples speed up every later step."""

    interval_ms: float | None = Field(
        None, ge=0.01, le=32, description="unset, it is doubled for as long as the survey's band is kept"
    )

    def _ratio(self, interval_ms: float, line: Line) -> Fraction:
        if self.interval_ms:
            return Fraction(interval_ms / self.interval_ms).limit_denominator(256)
        coarsest_ms = spectra.FLAT_TO_NYQUIST * 500 / line.high_hz
        return Fraction(1, 2 ** max(int(np.log2(coarsest_ms / interval_ms) + 1e-6), 0))

    def after(self, state: State, line: Line) -> State:
        state.require_moveout(False)
        ratio = self._ratio(state.interval_ms, line)
        if self.interval_ms and (ratio > 16 or abs(ratio * self.interval_ms / state.interval_ms - 1) > 1e-6):
            raise InputError(
                f"interval_ms cannot go from {state.interval_ms:g} to {self.interval_ms:g}. "
                f"Give a simple multiple or fraction of {state.interval_ms:g}"
            )
        return replace(state, interval_ms=state.interval_ms / ratio)

    def apply(self, traces: Traces, line: Line) -> Traces:
        ratio = self._ratio(traces.interval_ms, line)
        if ratio == 1:
            return traces
        samples = spectra.resample(traces.samples, ratio.numerator, ratio.denominator)
        samples *= unmuted(traces.samples)[
            :, np.arange(samples.shape[1]) * ratio.denominator // ratio.numerator
        ]
        return replace(traces, samples=samples, interval_ms=traces.interval_ms / ratio)


class Static(Step):
    """Shift every trace later, so that times run from sea level. It is exact after nmo."""

    shift_ms: float | None = Field(
        None, ge=-1000, le=1000, description="unset, the time through the gun's and the cable's depths"
    )

    def apply(self, traces: Traces, line: Line) -> Traces:
        later_ms = line.early_ms(traces) if self.shift_ms is None else self.shift_ms
        return replace(shifted(traces, later_ms), static_ms=traces.static_ms + later_ms)


class Gain(Step):
    """Make up for spherical divergence: multiply by time to a power, and by velocity squared."""

    power: float = Field(1.0, ge=0, le=4, description="of time in seconds")
    velocity: bool = Field(True, description="also multiply by the square of the stacking velocity's rise")

    def after(self, state: State, line: Line) -> State:
        if self.velocity:
            line.require_analyses()
        return state

    def apply(self, traces: Traces, line: Line) -> Traces:
        if not self.velocity:
            return traces.holding(traces.samples * divergence_gain(traces.times_ms, self.power))
        # A section's blocks must join, so each of its traces has its own gain.
        stacked = not traces.offsets_m.any()
        rows = (
            line.velocities_m_s(traces.cdps, traces.times_ms) if stacked else [line.velocities_under(traces)]
        )
        return traces.holding(
            traces.samples * np.array([divergence_gain(traces.times_ms, self.power, v) for v in rows])
        )


class Agc(Step):
    """Automatic gain control: scale to one rms in a sliding window. True amplitudes are lost."""

    window_ms: Window = Field(500.0, gt=0, description="length of the window")

    def after(self, state: State, line: Line) -> State:
        return replace(state, levelled_by=self.called())

    def apply(self, traces: Traces, line: Line) -> Traces:
        return traces.holding(agc(traces.samples, traces.interval_ms, self.window_ms))


class Mute(Step):
    """Zero the start of the farther traces, down to a straight line in offset and time."""

    domains = BEFORE_STACK
    offset_m: float = Field(0.0, ge=0, description="where the line starts; nearer traces are left whole")
    time_ms: float = Field(0.0, description="the line's time there")
    velocity_m_s: float = Field(1500.0, gt=0, description="the line's slope")
    taper_ms: PulseLength = Field(50.0, ge=0, description="from nothing to full strength, after the line")

    def apply(self, traces: Traces, line: Line) -> Traces:
        ends_ms = front_mute_ms(traces.offsets_m, self.offset_m, self.time_ms, self.velocity_m_s)
        return traces.holding(traces.samples * mute_weights(traces.times_ms, ends_ms, self.taper_ms))


class _Band(Filter):
    low_hz: float | None = Field(None, ge=0, description="low corner; unset, the survey's")
    high_hz: float | None = Field(None, gt=0, description="high corner; unset, the survey's")

    rising = "low_hz", "high_hz"

    def corners_hz(self, line: Line) -> tuple[float, float]:
        return line.low_hz if self.low_hz is None else self.low_hz, self.high_hz or line.high_hz

    def after(self, state: State, line: Line) -> State:
        low_hz, high_hz = self.corners_hz(line)
        if low_hz >= high_hz:
            raise InputError(f"the band from {low_hz:g} to {high_hz:g} Hz is empty. Give low_hz and high_hz")
        state.require_below_nyquist("low_hz", low_hz)
        state.require_below_nyquist("high_hz", self.high_hz or 0)
        return state

    def caution(self, line: Line) -> str | None:
        if self.high_hz is None or self.high_hz >= LEAST_BAND_SHARE * line.high_hz:
            return None
        return (
            f"it keeps nothing above {self.high_hz:g} Hz, and the source reaches {line.high_hz:.0f} Hz. "
            "If this flow is for air guns, remove its times and frequencies, or use the default flow"
        )


class Bandpass(_Band):
    """Zero-phase band-pass: half amplitude at each corner, and 48 dB an octave beyond."""

    def filtered(self, traces: Traces, line: Line) -> Samples:
        return bandpass(traces.samples, traces.interval_ms, *self.corners_hz(line))


class TimeVariantBandpass(Filter):
    """Band-passes that each hold at one time, blended between."""

    bands: list[Annotated[list[float], Field(min_length=3, max_length=3)]] = Field(
        min_length=1, description="[[time_ms, low_hz, high_hz], ...], at rising times"
    )

    @model_validator(mode="after")
    def _bands_are_ordered(self) -> Self:
        if any(early[0] >= late[0] for early, late in pairwise(self.bands)):
            raise ValueError("the times in bands must rise")
        if not all(0 <= low_hz < high_hz for _, low_hz, high_hz in self.bands):
            raise ValueError("in each of bands, [time_ms, low_hz, high_hz], low_hz must be less than high_hz")
        return self

    def after(self, state: State, line: Line) -> State:
        state.require_below_nyquist("a corner in bands", max(band[2] for band in self.bands))
        return state

    def filtered(self, traces: Traces, line: Line) -> Samples:
        bands = [(time_ms, low_hz, high_hz) for time_ms, low_hz, high_hz in self.bands]
        return spectra.time_variant_bandpass(traces.samples, traces.interval_ms, bands)


class Balance(_Band):
    """Spectral balancing: flatten the spectrum within the band, window by window."""

    bands: int = Field(8, ge=2, le=64, description="how many parts the band is levelled in")
    window_ms: Window = Field(500.0, gt=0, description="length of the window")

    def filtered(self, traces: Traces, line: Line) -> Samples:
        low_hz, high_hz = self.corners_hz(line)
        return spectra.balance_spectrum(
            traces.samples, traces.interval_ms, low_hz, high_hz, self.bands, self.window_ms
        )
