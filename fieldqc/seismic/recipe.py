"""The parameters of the brute stack and the velocity analysis, and the steps round the moveout."""

import math
from dataclasses import dataclass

import numpy as np

from fieldqc.arrays import Floats, Samples
from fieldqc.rules.layout import subline_of
from fieldqc.seismic.decon import deconvolve
from fieldqc.seismic.filters import bandpass
from fieldqc.seismic.gain import agc, divergence_gain
from fieldqc.seismic.moveout import sea_level_static_ms
from fieldqc.seismic.scale import time_scale
from fieldqc.seismic.semblance import Spectrum, velocity_spectrum
from fieldqc.seismic.stack import Mutes
from fieldqc.settings.spread import Spread
from fieldqc.settings.stack import Stack

# An analysis pools CDPs until it has about this many traces, but not so many that dip smears it.
TRACES_WANTED = 96
MOST_POOLED = 12
TRIAL_VELOCITIES = 100
STEPS_IN_WINDOW = 6


@dataclass(frozen=True)
class Recipe:
    """`[stack]` with every default worked out for one spread and sampling."""

    given: Stack
    low_hz: float
    high_hz: float
    mutes: Mutes
    water_m_s: float
    pooled_cdps: int
    ghost_ms: float  # how far the two ghosts put the middle of a pulse behind its onset

    @classmethod
    def of(cls, given: Stack, spread: Spread, interval_ms: float) -> "Recipe":
        water_m_s = spread.water_velocity_m_s
        ghost_ms = sea_level_static_ms(spread.source_depth_m, spread.streamer_depth_m, water_m_s)
        # The useful band ends at the ghost notch of gun and cable.
        notch_hz = max(1000 / max(ghost_ms, 0.5), 60, 2 * (given.low_cut_hz or 0))
        high_hz = given.high_cut_hz or min(notch_hz, 0.7 * 500 / interval_ms)
        # Every CDP has two traces nearer than this.
        corner_m = _given(given.mute_offset_m, spread.near_offset_m + 4 * subline_of(spread).shot_interval_m)
        mutes = Mutes(
            static_ms=_given(given.static_ms, ghost_ms),
            stretch_limit=1 + given.stretch_percent / 100,
            front_offset_m=corner_m,
            front_time_ms=_given(given.mute_time_ms, 1000 * corner_m / water_m_s + 5000 / high_hz),
            front_velocity_m_s=given.mute_velocity_m_s or water_m_s,
            pulse_ms=3000 / high_hz,
        )
        pooled = given.pooled_cdps or min(math.ceil(TRACES_WANTED / spread.fold), MOST_POOLED)
        return cls(
            given,
            _given(given.low_cut_hz, min(high_hz / 10, 40)),
            high_hz,
            mutes,
            water_m_s,
            pooled,
            ghost_ms,
        )

    @property
    def window_ms(self) -> float:
        """For semblance: a little longer than a pulse."""
        return 4000 / self.high_hz

    def before_moveout(
        self, traces: Samples, interval_ms: float, delay_ms: float, offsets_m: Floats, seabed_ms: float
    ) -> Samples:
        """The optional steps. With none of them set, this costs nothing."""
        given = self.given
        if given.deconvolution != "none":
            times_ms = delay_ms + np.arange(traces.shape[1]) * interval_ms
            # Swell, the direct wave or one loud seabed would otherwise design the whole filter.
            design = bandpass(traces, interval_ms, self.low_hz, 500 / interval_ms) * divergence_gain(
                times_ms, 1
            )
            design *= times_ms >= self.mutes.front_ms(offsets_m)[:, None]
            scale, longest_ms = time_scale(self.high_hz), min(400, traces.shape[1] * interval_ms / 2)
            operator_ms = given.operator_ms or min(max(1.2 * seabed_ms, 160 * scale), longest_ms)
            gap_ms = (given.gap_ms or 24 * scale) if given.deconvolution == "gapped" else 0
            traces = deconvolve(traces, interval_ms, operator_ms, gap_ms, design, prewhitening_percent=1)
        if given.filter_before_stack or given.agc_ms:
            traces = bandpass(traces, interval_ms, self.low_hz, self.high_hz)
        return agc(traces, interval_ms, given.agc_ms) if given.agc_ms else traces

    def after_stack(self, traces: Samples, interval_ms: float) -> Samples:
        """Gain and band-pass, unless `before_moveout` has done them. Muted samples stay 0."""
        given = self.given
        if given.agc_ms:
            return traces
        gained = traces * divergence_gain(
            np.arange(traces.shape[1], dtype=float) * interval_ms, given.gain_power
        )
        if given.filter_before_stack:
            return gained
        # Swell cut off short rings in the filter, just where the fold is least and the gain greatest.
        fading = min(round(1500 / max(self.low_hz, 4) / interval_ms), traces.shape[1] // 12)
        gained[:, traces.shape[1] - fading :] *= np.hanning(2 * fading)[fading:].astype(np.float32)
        return np.asarray(
            bandpass(gained, interval_ms, self.low_hz, self.high_hz) * (traces != 0), np.float32
        )

    def for_analysis(self, traces: Samples, interval_ms: float) -> Samples:
        """Filtered and levelled, so that no trace and no time outweighs another."""
        return agc(bandpass(traces, interval_ms, self.low_hz, self.high_hz), interval_ms, 10 * self.window_ms)

    def spectrum(self, levelled: Samples, interval_ms: float, offsets_m: Floats) -> Spectrum:
        trials_m_s = np.geomspace(0.92 * self.water_m_s, self.given.fastest_m_s, TRIAL_VELOCITIES)
        step_ms = max(int(self.window_ms / STEPS_IN_WINDOW / interval_ms), 1) * interval_ms
        # A hyperbola fitted to the middle of a pulse is slower than the one through its onset.
        lag = round(self.ghost_ms / interval_ms)
        levelled = np.pad(levelled, ((0, 0), (0, lag)))[:, lag:]
        return velocity_spectrum(
            levelled, interval_ms, offsets_m, trials_m_s, self.mutes, step_ms, self.window_ms
        )


def _given(value: float | None, default: float) -> float:
    return default if value is None else value
