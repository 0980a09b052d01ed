"""Steps that hand something out, and pass the traces on unchanged."""

from collections.abc import Iterable

import numpy as np
from pydantic import Field, field_validator

from fieldqc.arrays import Floats, Samples
from fieldqc.errors import InputError
from fieldqc.flow.defaults import PulseLength
from fieldqc.flow.step import AvoPoints, Domain, GasSearch, Product, State, Step, Written
from fieldqc.flow.traces import Line, Traces
from fieldqc.folder import safe_name
from fieldqc.rocks.elastic import fluid_factor
from fieldqc.seismic.processing import avo, bright, spectra
from fieldqc.seismic.processing.depth import interval_velocities_m_s
from fieldqc.seismic.processing.windows import unmuted


class _Named(Step):
    name: str

    @field_validator("name")
    @classmethod
    def _is_a_file_name(cls, name: str) -> str:
        plain = name.isascii() and name.replace("_", "").replace("-", "").isalnum() and name == name.lower()
        if not plain or safe_name(name) != name:
            raise ValueError("must be a short file name of small letters, digits, - and _, with no ending")
        return name

    def saves(self) -> tuple[str, ...]:
        return (self.name,)


class Write(_Named):
    """Save the section as it stands, as SEG-Y and as a picture."""

    domains = (Domain.SECTION, Domain.DEPTH)
    name: str = Field(description="of the files, without .sgy or .png")

    def products(self, traces: Traces, line: Line) -> Iterable[Product]:
        yield Written(self.name, traces)


class Envelope(_Named):
    """Save the section's envelope (reflection strength)."""

    domains = (Domain.SECTION,)
    name: str = Field("envelope", description="of the files")

    def products(self, traces: Traces, line: Line) -> Iterable[Product]:
        yield Written(self.name, traces.holding(spectra.envelope(traces.samples)), "envelope")


class Frequency(_Named):
    """Save the section's instantaneous frequency, which falls under gas."""

    domains = (Domain.SECTION,)
    name: str = Field("frequency", description="of the files")
    window_ms: PulseLength = Field(40.0, ge=0, description="length of the power-weighted mean")

    def products(self, traces: Traces, line: Line) -> Iterable[Product]:
        hz = spectra.instantaneous_frequency_hz(traces.samples, traces.interval_ms, self.window_ms)
        yield Written(self.name, traces.holding(hz * unmuted(traces.samples)), "Hz")


def _require_true_amplitudes(state: State, line: Line) -> None:
    line.require_analyses()
    if state.levelled_by:
        raise InputError(f"it needs true amplitudes. Put it before the {state.levelled_by} step, or use gain")


class _ByAngle(Step):
    domains = (Domain.GATHERS,)
    most_deg: float = Field(30.0, gt=0, le=60, description="the widest angle of incidence that is used")

    def after(self, state: State, line: Line) -> State:
        state.require_moveout(True)
        return state

    def sines(self, gather: Traces) -> Floats:
        """NaN where a sample is muted, or past the widest angle."""
        assert gather.moveout_m_s is not None
        sines = avo.incidence_sines(gather.times_ms, gather.offsets_m, gather.moveout_m_s)
        return np.where(unmuted(gather.samples) & (sines <= np.sin(np.radians(self.most_deg))), sines, np.nan)


class PartialStacks(_ByAngle):
    """Save the near and far stacks, as near and far."""

    split_deg: float | None = Field(
        None, gt=0, description="the angle that parts them; unset, each has half the live traces at each time"
    )
    most_deg: float = Field(45.0, gt=0, le=60, description="the widest angle of incidence that is used")
    differences: bool = Field(False, description="also save far - near, as fn, and fn_x_near and fn_x_far")

    rising = "split_deg", "most_deg"

    def after(self, state: State, line: Line) -> State:
        if self.differences:
            _require_true_amplitudes(state, line)
        return super().after(state, line)

    def saves(self) -> tuple[str, ...]:
        return ("near", "far", "fn", "fn_x_near", "fn_x_far") if self.differences else ("near", "far")

    def products(self, traces: Traces, line: Line) -> Iterable[Product]:
        sines = self.sines(traces)
        live = np.isfinite(sines)
        if self.split_deg:
            near = sines <= np.sin(np.radians(self.split_deg))
        else:
            near = live & (2 * live.cumsum(axis=0) <= live.sum(axis=0) + 1)
        stacks = [avo.mean_of(traces.samples, chosen) for chosen in (near, live & ~near)]
        if self.differences:
            difference = (stacks[1] - stacks[0]) * (near.any(axis=0) & (live & ~near).any(axis=0))
            stacks += [difference, difference * stacks[0], difference * stacks[1]]
        for name, stack in zip(self.saves(), stacks, strict=True):
            yield Written(name, traces.stacked(stack, line.cdp_interval_m))


class Avo(_ByAngle):
    """Save the AVO intercept and gradient, and their cross-plot with its classes."""

    fluid_factor: bool = Field(False, description="also save the fluid factor, as fluid")

    def after(self, state: State, line: Line) -> State:
        _require_true_amplitudes(state, line)
        return super().after(state, line)

    def saves(self) -> tuple[str, ...]:
        return "intercept", "gradient", "crossplot", *["fluid"] * self.fluid_factor

    def products(self, traces: Traces, line: Line) -> Iterable[Product]:
        assert traces.moveout_m_s is not None
        sines = self.sines(traces)
        intercept, gradient = avo.intercept_and_gradient(
            traces.samples, np.nan_to_num(sines), np.isfinite(sines)
        )
        sections = {"intercept": intercept, "gradient": gradient}
        if self.fluid_factor:
            intervals_m_s = interval_velocities_m_s(traces.times_ms, traces.moveout_m_s)
            sections["fluid"] = fluid_factor(intercept, gradient, intervals_m_s)
        for name, trace in sections.items():
            yield Written(name, traces.stacked(trace, line.cdp_interval_m))
        yield _reflections(traces, intercept, gradient, line)


def _reflections(gather: Traces, intercept: Samples, gradient: Samples, line: Line) -> AvoPoints:
    """One point for each reflection that stands out of the stack, with its polarity told by the seabed's."""
    interval_ms, stack = gather.interval_ms, avo.mean_of(gather.samples, unmuted(gather.samples))
    pulse_ms = bright.PULSE_MS * line.scale
    seabed = bright.seabed_sample(stack, interval_ms, line.seabed_ms(gather.cdps[:1])[0], pulse_ms)
    if seabed is None:
        return AvoPoints(np.zeros(0), np.zeros(0))
    whole, a, b = (
        bright.against_seabed(trace, stack, seabed, interval_ms, pulse_ms)
        for trace in (stack, intercept, gradient)
    )
    at = bright.events(np.abs(whole), interval_ms, pulse_ms)
    at = at[
        (at >= seabed - 1)
        & (intercept[at] != 0)
        & (np.abs(whole[at]) > 3 * np.median(np.abs(whole[seabed:])))
    ]
    return AvoPoints(a[at].real.astype(float), b[at].real.astype(float))


class Gas(Step):
    """List bright shallow events of reversed polarity, as possible gas, in gas.csv."""

    domains = (Domain.SECTION,)
    below_seabed_ms: float = Field(1000.0, gt=0, description="how deep to look")
    strength: float = Field(0.7, gt=0, description="least amplitude, the seabed's being 1")
    ratio: float = Field(4.0, ge=1, description="least amplitude over the median of the depths searched")
    length_m: PulseLength = Field(50.0, ge=0, description="least length along the line")

    def after(self, state: State, line: Line) -> State:
        _require_true_amplitudes(state, line)
        line.require_seabed()
        line.require_spacing()
        return state

    def saves(self) -> tuple[str, ...]:
        return ("gas",)

    def products(self, traces: Traces, line: Line) -> Iterable[Product]:
        picks, searched, pulse_ms = [], 0, bright.PULSE_MS * line.scale
        limits = self.below_seabed_ms, self.strength, self.ratio, pulse_ms
        for cdp, trace, seabed_ms in zip(
            traces.cdps.tolist(), traces.samples, line.seabed_ms(traces.cdps), strict=True
        ):
            if (seabed := bright.seabed_sample(trace, traces.interval_ms, seabed_ms, pulse_ms)) is not None:
                picks += bright.reversed_picks(trace, traces.interval_ms, cdp, seabed, *limits)
                searched += 1
        yield GasSearch(picks, len(traces.cdps), searched, line.cdps_in(self.length_m), pulse_ms)
