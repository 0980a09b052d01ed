"""Steps that tell signal from noise by comparing a trace with its neighbours."""

from collections.abc import Sequence
from typing import Self

import numpy as np
from pydantic import Field, model_validator

from fieldqc.arrays import Samples
from fieldqc.errors import InputError
from fieldqc.flow.defaults import Hertz, PulseLength, Window
from fieldqc.flow.gathers import by_section, in_layers
from fieldqc.flow.step import BEFORE_STACK, Domain, Filter, Reach, State, Step, highest_hz
from fieldqc.flow.traces import Line, Traces, joined
from fieldqc.fourier import shift
from fieldqc.seismic.processing import dips, noise
from fieldqc.seismic.processing.fx import fx_deconvolve
from fieldqc.seismic.processing.statics import residual_delays_ms
from fieldqc.seismic.processing.taup import SlantStack
from fieldqc.seismic.processing.windows import fill_dead, unmuted

FAN_MARGIN = 128


class Despike(Filter):
    """Zero samples that are far louder than the neighbouring traces at that time."""

    domains = BEFORE_STACK
    ratio: float = Field(5.0, gt=1, description="over the neighbours' median peak")

    def filtered(self, traces: Traces, line: Line) -> Samples:
        # However short the pulse, the window must hold the direct wave's step from trace to trace.
        step_ms = 1000 * np.diff(traces.offsets_m).max(initial=0) / line.subline.water_velocity_m_s
        window_ms = min(max(noise.SPIKE_WINDOW_MS * line.scale, 2 * step_ms), noise.SPIKE_WINDOW_MS)
        return noise.despike(traces.samples, traces.interval_ms, self.ratio, window_ms)


class Swell(Filter):
    """Swell noise: pull low frequencies that are louder than the neighbours' down to their level."""

    domains = BEFORE_STACK
    below_hz: Hertz = Field(15.0, gt=0, description="higher frequencies are left alone")
    ratio: float = Field(3.0, gt=1, description="over the neighbours' median")
    traces: int = Field(21, ge=3, le=201, description="neighbours; over twice the width of a burst")

    def filtered(self, traces: Traces, line: Line) -> Samples:
        window_ms = noise.SWELL_WINDOW_MS * line.scale
        return noise.attenuate_swell(
            traces.samples, traces.interval_ms, self.below_hz, self.ratio, self.traces, window_ms
        )


class OnEvenTraces(Filter):
    """A filter that takes its traces to be evenly spaced, so it is given them a panel at a time."""

    def check(self, state: State, line: Line) -> State:
        after = super().check(state, line)
        if state.domain is Domain.GATHERS and not line.has_even_classes:
            raise InputError(
                "it needs evenly spaced traces, and the CDP gathers of this spread are uneven. "
                "Put it before the sort step, where it works on each section of the streamer"
            )
        return after

    def across(self, window: Sequence[Traces], keep: slice, domain: Domain, line: Line) -> list[Traces]:
        if domain not in BEFORE_STACK:
            return super().across(window, keep, domain, line)
        in_panels = by_section if domain is Domain.SHOTS else in_layers
        return [
            traces.holding(in_panels(traces, line, lambda panel: self.apply(panel, line).samples))
            for traces in window[keep]
        ]


class Fan(OnEvenTraces):
    least_us_m: float = Field(-100.0, ge=-5000, description="least slowness; negative is earlier with offset")
    most_us_m: float = Field(700.0, le=5000, description="greatest slowness; 667 is 1500 m/s")
    taper_us_m: float = Field(100.0, gt=0, le=2000, description="width of the taper outside those")

    rising = "least_us_m", "most_us_m"

    def slant_stack(self, traces: Traces, line: Line) -> SlantStack:
        rows, count = traces.samples.shape
        fan = self.least_us_m, self.most_us_m, self.taper_us_m
        return SlantStack(rows, count, traces.interval_ms, traces.spacing_m, *fan, highest_hz(traces, line))


class Fk(Fan):
    """f-k filter: keep, or reject, a fan of dips."""

    reject: bool = Field(False, description="remove the fan and keep the rest")

    def after(self, state: State, line: Line) -> State:
        if state.domain is Domain.SECTION:
            line.require_spacing()
        return state

    def margin(self, line: Line) -> int:
        return FAN_MARGIN

    def filtered(self, traces: Traces, line: Line) -> Samples:
        fan = self.least_us_m, self.most_us_m, self.taper_us_m
        kept = dips.fk_filter(traces.samples, traces.interval_ms, traces.spacing_m, *fan)
        return traces.samples - kept if self.reject else kept


class Taup(Fan):
    """Tau-p filter: slant stack over a range of slownesses, and back."""

    domains = BEFORE_STACK

    def filtered(self, traces: Traces, line: Line) -> Samples:
        transform = self.slant_stack(traces, line)
        return transform.inverse(transform.forward(fill_dead(traces.samples)))


class DipFilter(OnEvenTraces):
    """Trimmed-mean dip filter: each sample becomes the strongest mean along one of several dips."""

    traces: int = Field(5, ge=3, le=31, description="in each mean, of which the two extremes are dropped")
    dips: int = Field(9, ge=2, le=101, description="how many dips are tried")
    most_us_m: float = Field(200.0, gt=0, le=5000, description="the steepest dip, each way")

    def after(self, state: State, line: Line) -> State:
        if state.domain is Domain.SECTION:
            line.require_spacing()
        return state

    def margin(self, line: Line) -> int:
        return self.traces // 2

    def filtered(self, traces: Traces, line: Line) -> Samples:
        tried = np.linspace(-self.most_us_m, self.most_us_m, self.dips)
        window_ms = dips.DIP_WINDOW_MS * line.scale
        return dips.trimmed_mean_dip_filter(
            traces.samples, traces.interval_ms, traces.spacing_m, tried, self.traces, window_ms
        )


class Fx(OnEvenTraces):
    """f-x deconvolution: keep what can be predicted from trace to trace, which random noise cannot."""

    traces: int = Field(14, ge=3, le=200, description="width of a patch")
    window_ms: Window = Field(500.0, gt=0, le=10_000, description="length of a patch")
    points: int = Field(4, ge=1, description="length of the filter: the most dips that a patch can keep")

    @model_validator(mode="after")
    def _filter_fits(self) -> Self:
        if self.traces <= 2 * self.points:
            raise ValueError(f"traces ({self.traces}) must be over twice points ({self.points})")
        return self

    def margin(self, line: Line) -> int:
        return self.traces

    def filtered(self, traces: Traces, line: Line) -> Samples:
        return fx_deconvolve(traces.samples, traces.interval_ms, self.traces, self.window_ms, self.points)


class LongArray(OnEvenTraces):
    """Long-array (plane-wave) simulation: sum neighbouring groups, which cancels what travels sideways."""

    domains = (Domain.SHOTS,)
    traces: int = Field(5, ge=2, description="groups in the array; an even number is raised by one")

    def filtered(self, traces: Traces, line: Line) -> Samples:
        return dips.long_array(traces.samples, self.traces)


class ResidualStatics(Step):
    """Remove a small delay for each shot and each channel, found by matching traces to their stacks."""

    domains = (Domain.GATHERS,)
    most_ms: PulseLength = Field(8.0, gt=0, le=100, description="the largest delay of a shot or channel")
    channels: bool = Field(True, description="solve for channels as well as shots")

    def after(self, state: State, line: Line) -> State:
        state.require_moveout(True)
        return state

    def reach(self, domain: Domain, line: Line) -> Reach:
        return Reach(16, 16, 32)

    def across(self, window: Sequence[Traces], keep: slice, domain: Domain, line: Line) -> list[Traces]:
        every = joined(window)
        live = np.flatnonzero(every.samples.any(axis=1))
        if not len(live):
            return list(window[keep])
        terms = [every.shots[live], *([every.channels[live]] if self.channels else [])]
        delays_ms = np.zeros(len(every.cdps))
        delays_ms[live] = residual_delays_ms(
            every.samples[live], every.interval_ms, every.cdps[live], terms, self.most_ms
        )
        of_each = np.split(delays_ms, np.cumsum([len(gather.cdps) for gather in window[:-1]], dtype=int))
        return [
            gather.holding(shift(gather.samples, gather.interval_ms, -own_ms) * unmuted(gather.samples))
            for gather, own_ms in zip(window[keep], of_each[keep], strict=True)
        ]
