"""Steps that shorten the wavelet and remove multiples."""

from collections.abc import Sequence
from dataclasses import replace
from functools import cache, partial
from typing import Literal, Self

import numpy as np
from pydantic import Field, model_validator

from fieldqc.arrays import Samples, Spectra
from fieldqc.errors import InputError
from fieldqc.flow.defaults import PulseLength, Window
from fieldqc.flow.step import BEFORE_STACK, Domain, Filter, Reach, State, highest_hz
from fieldqc.flow.steps.noise import Fan
from fieldqc.flow.traces import Line, Traces
from fieldqc.seismic.decon import deconvolve
from fieldqc.seismic.moveout import mute_weights
from fieldqc.seismic.processing import srme, wavelet
from fieldqc.seismic.processing.radon import radon_multiples
from fieldqc.seismic.processing.windows import fill_dead, rise

SHAPING_TRACES = 21
SRME_BLOCK = 16
DIRECT_WAVE_MS = 200.0


class _Prediction(Filter):
    operator_ms: Window = Field(200.0, gt=0, le=4000, description="length of the prediction filter")
    gap_ms: float = Field(0.0, ge=0, le=10_000, description="how much of the wavelet is spared; 0 spikes it")
    white_percent: float = Field(0.1, gt=0, le=100, description="white noise added, to steady the filter")


class Deconvolve(_Prediction):
    """Spiking or gapped Wiener deconvolution, designed on each trace."""

    design_from_ms: float = Field(0.0, ge=0, description="start of the window that the filter is designed on")
    design_to_ms: float | None = Field(None, gt=0, description="its end; unset, the end of the trace")
    water_gap: bool = Field(False, description="make the gap the water's two-way time less gap_ms")

    rising = "design_from_ms", "design_to_ms"

    def after(self, state: State, line: Line) -> State:
        if self.water_gap:
            line.require_seabed()
        return state

    def filtered(self, traces: Traces, line: Line) -> Samples:
        interval_ms, times_ms = traces.interval_ms, traces.times_ms
        design = traces.samples * (
            (times_ms >= self.design_from_ms) & (times_ms <= (self.design_to_ms or np.inf))
        )
        gaps_ms = np.full(len(design), self.gap_ms)
        if self.water_gap:
            gaps_ms = np.rint((line.seabed_ms(traces.cdps) - self.gap_ms) / interval_ms) * interval_ms
        result = np.empty_like(design)
        for gap_ms in np.unique(gaps_ms):
            rows = gaps_ms == gap_ms
            result[rows] = deconvolve(
                traces.samples[rows], interval_ms, self.operator_ms, gap_ms, design[rows], self.white_percent
            )
        return result


class TaupDeconvolve(_Prediction, Fan):
    """Gapped deconvolution in tau-p, where a flat seabed's multiples repeat evenly at every offset."""

    domains = BEFORE_STACK
    gap_ms: PulseLength = Field(24.0, ge=0, le=10_000, description="how much of the wavelet is spared")

    def after(self, state: State, line: Line) -> State:
        state.require_moveout(False)
        return state

    def filtered(self, traces: Traces, line: Line) -> Samples:
        transform = self.slant_stack(traces, line)
        stacks = transform.forward(fill_dead(traces.samples))
        kept = deconvolve(stacks, traces.interval_ms, self.operator_ms, self.gap_ms, None, self.white_percent)
        # Only the multiples make the way back, so the primaries suffer none of the transform's edge effects.
        return traces.samples - transform.inverse(stacks - kept)


class Shape(Filter):
    """Shape the wavelet to minimum phase, as deconvolution assumes, or to zero phase."""

    phase: Literal["minimum", "zero"] = Field("minimum", description='"minimum" or "zero": what it becomes')
    signature: list[float] = Field(
        [], description="the wavelet from time 0; unset, it is estimated, and taken to have the other phase"
    )
    signature_interval_ms: float | None = Field(None, gt=0, description="the signature's sample interval")
    wavelet_ms: Window = Field(200.0, gt=0, description="length of an estimated wavelet")

    @model_validator(mode="after")
    def _signature_is_whole(self) -> Self:
        if self.signature and not (any(self.signature) and self.signature_interval_ms):
            raise ValueError("a signature needs samples that are not all 0, and signature_interval_ms")
        return self

    def margin(self, line: Line) -> int:
        return SHAPING_TRACES // 2

    def filtered(self, traces: Traces, line: Line) -> Samples:
        to_minimum = self.phase == "minimum"
        if self.signature and self.signature_interval_ms:
            known = np.array(self.signature), self.signature_interval_ms
            return wavelet.shape_signature(traces.samples, traces.interval_ms, *known, to_minimum)
        lags = max(round(self.wavelet_ms / traces.interval_ms), 2)
        return wavelet.shape_statistically(traces.samples, lags, SHAPING_TRACES, to_minimum)


class Radon(Filter):
    """High-resolution parabolic Radon: subtract what still curves down after NMO."""

    domains = (Domain.GATHERS,)
    cut_ms: PulseLength = Field(
        20.0, gt=0, description="least moveout of a multiple, at the farthest live offset"
    )
    slower_percent: float = Field(
        4.0, ge=0, le=50, description="a multiple must also be this much slower than the NMO velocity"
    )
    most_ms: Window = Field(500.0, le=2000, description="greatest moveout that is modelled")

    rising = "cut_ms", "most_ms"

    def after(self, state: State, line: Line) -> State:
        state.require_moveout(True)
        return state

    def filtered(self, traces: Traces, line: Line) -> Samples:
        assert traces.moveout_m_s is not None
        live, multiples = np.flatnonzero(traces.samples.any(axis=1)), np.zeros_like(traces.samples)
        gather = traces.samples[live], traces.interval_ms, traces.offsets_m[live], traces.moveout_m_s
        # The cost goes as the cube of the highest frequency, so the skirt above the band is left alone.
        limits = self.cut_ms, self.slower_percent, self.most_ms, line.high_hz
        # No surface multiple comes before twice the water time; what curves there is a stretched seabed.
        seabed_ms = max(line.seabed_ms(traces.cdps[:1])[0], 1.0) if line.analyses else 0.0
        multiples[live] = radon_multiples(*gather, *limits, 1.4 * seabed_ms)
        if seabed_ms:
            multiples *= rise(traces.times_ms, 1.4 * seabed_ms, 1.7 * seabed_ms).astype(np.float32)
        return traces.samples - multiples


class Srme(Filter):
    """Surface-related multiple elimination, with adaptive subtraction. Put it before any gain."""

    domains = (Domain.SHOTS,)
    reach_m: float = Field(
        1000.0,
        ge=0,
        le=10_000,
        description="how far back shots are used; the farthest stands in for the rest",
    )
    filter_ms: Window = Field(80.0, gt=0, le=400, description="length of the matching filter")
    window_ms: Window = Field(600.0, le=10_000, description="length of a patch that shares a filter")
    traces: int = Field(11, ge=1, description="width of that patch")
    passes: int = Field(2, ge=1, le=4, description="each pass predicts from the last one's primaries")

    rising = "filter_ms", "window_ms"

    def after(self, state: State, line: Line) -> State:
        state.require_moveout(False)
        line.require_analyses()
        if state.levelled_by:
            raise InputError(f"it needs true amplitudes. Put it before the {state.levelled_by} step")
        if line.subline.channels < 2:
            raise InputError("it needs a streamer of several channels. Use deconvolve with water_gap = true")
        return state

    def reach(self, domain: Domain, line: Line) -> Reach:
        ahead_m = min(srme.OVERHANG * line.finest_group_m, self.reach_m)
        # No bounce lies beyond the cable. Twice its length allows for shots that are closer than planned.
        behind_m = min(2 * line.subline.offsets_m[-1], self.reach_m)
        return Reach(
            int(behind_m / line.subline.shot_interval_m),
            int(ahead_m / line.subline.shot_interval_m),
            SRME_BLOCK,
        )

    def across(self, window: Sequence[Traces], keep: slice, domain: Domain, line: Line) -> list[Traces]:
        like = window[0]
        band = srme.Band(like.samples.shape[1], like.interval_ms, highest_hz(like, line))
        live = np.flatnonzero([shot.samples.any() for shot in window])
        guns_m = np.array([shot.cdps[0] for shot in window]) * line.cdp_interval_m
        rigged_m, step_m = line.subline.offsets_m, line.finest_group_m
        even_m = srme.even_offsets_m(rigged_m[0], rigged_m[-1], step_m)

        def legs(shot: Traces) -> Spectra:
            """The direct wave never met the seabed, so it has no part in a multiple."""
            velocities_m_s = line.velocities_under(shot)
            direct_ms = 1000 * shot.offsets_m / velocities_m_s[0]
            # The seabed is known only at the analyses, so the mute stops well short of it.
            ends_ms = np.minimum(
                direct_ms + DIRECT_WAVE_MS * line.scale,
                0.9 * np.hypot(line.seabed_ms(shot.cdps), direct_ms) - 60 * line.scale,
            )
            reflected = shot.samples * mute_weights(shot.times_ms, ends_ms, 20 * line.scale)
            whole = srme.at_offsets(reflected, shot.interval_ms, shot.offsets_m, even_m, velocities_m_s)
            return band.spectra(whole, shot.interval_ms)

        reach = self.reach(domain, line)
        recorded = cache(lambda index: legs(window[index]))

        def behind(index: int, groups: int) -> Spectra:
            near = live[(live >= index - reach.before) & (live <= index + reach.after)]
            return recorded(near[np.abs(guns_m[index] - guns_m[near] - groups * step_m).argmin()])

        def cleaned(index: int) -> Traces:
            shot = window[index]
            if index not in live:
                return shot
            coarse = replace(shot, samples=band.coarse(shot.samples), interval_ms=band.interval_ms)

            def multiples(primaries: Spectra) -> Samples:
                predicted = srme.predict_multiples(primaries, partial(behind, index))
                back = even_m, shot.offsets_m, line.velocities_under(coarse)
                model = srme.at_offsets(band.traces(predicted), band.interval_ms, *back)
                model *= shot.samples.any(axis=1, keepdims=True)
                patch = self.filter_ms, self.window_ms, self.traces
                return srme.matched_multiples(coarse.samples, model, band.interval_ms, *patch)

            found = multiples(recorded(index))
            for _ in range(self.passes - 1):
                found = multiples(legs(self.settled(coarse, coarse.samples - found)))
            return self.settled(shot, shot.samples - band.fine(found))

        return [cleaned(index) for index in range(len(window))[keep]]
