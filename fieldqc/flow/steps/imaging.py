"""Steps from shots to a section: sort, moveout and stack."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import replace

import numpy as np
from pydantic import Field

from fieldqc.arrays import Floats, Samples
from fieldqc.flow.gathers import by_class, sort_shots
from fieldqc.flow.step import BEFORE_STACK, Domain, Reach, State, Step, highest_hz
from fieldqc.flow.traces import Line, Traces
from fieldqc.seismic.moveout import inverse_nmo
from fieldqc.seismic.processing.avo import mean_of
from fieldqc.seismic.processing.dmo import dip_moveout
from fieldqc.seismic.processing.spectra import resample
from fieldqc.seismic.processing.windows import fill_dead, unmuted
from fieldqc.seismic.stack import Moveout

GATHER_BLOCK = 320


class Sort(Step):
    """Sort shots into CDP gathers. Each trace keeps its own offset."""

    domains = (Domain.SHOTS,)

    def after(self, state: State, line: Line) -> State:
        state.require_moveout(False)
        return replace(state, domain=Domain.GATHERS)

    def gathers(self, shots: Iterable[Traces], line: Line) -> Iterator[Traces]:
        return sort_shots(shots, line)


def _twice_as_fine(samples: Samples) -> Samples:
    """Moveout interpolates linearly, which on the samples as they are would dim the top of the band."""
    return np.asarray(resample(samples, 2, 1) * np.repeat(unmuted(samples), 2, axis=1)[:, :-1], np.float32)


def with_moveout(samples: Samples, interval_ms: float, offsets_m: Floats, velocities_m_s: Floats) -> Samples:
    fine_m_s = np.repeat(velocities_m_s, 2, axis=-1)[..., :-1]
    return inverse_nmo(_twice_as_fine(samples), interval_ms / 2, offsets_m, fine_m_s)[:, ::2]


class UsesVelocities(Step):
    velocity_percent: float = Field(100.0, ge=50, le=200, description="of the picked velocities")

    def picked(self, traces: Traces, line: Line, smooth_m: float = 0.0) -> Floats:
        return (
            line.velocities_m_s(traces.cdps, traces.times_ms + line.early_ms(traces), smooth_m)
            * self.velocity_percent
            / 100
        )


class Nmo(UsesVelocities):
    """Normal moveout, with the brute stack's mutes."""

    domains = BEFORE_STACK
    velocity_m_s: float | None = Field(
        None, ge=300, le=10_000, description="one velocity, in place of the picks"
    )
    stretch_limit: float | None = Field(
        None, gt=1, description="mute where a wavelet grows by more (1.45 is 45%); unset, the survey's"
    )
    front_mute: bool = Field(True, description="also mute the direct wave, as the brute stack does")

    def after(self, state: State, line: Line) -> State:
        state.require_moveout(False)
        if not self.velocity_m_s:
            line.require_analyses()
        return replace(state, moved_out=True)

    def apply(self, traces: Traces, line: Line) -> Traces:
        gathered = traces.cdps[0] == traces.cdps[-1]
        under = traces.rows(slice(1)) if gathered else traces
        fixed = self.velocity_m_s
        velocities_m_s = np.full(under.samples.shape, fixed) if fixed else self.picked(under, line)
        seabed_ms = line.seabed_ms(under.cdps) - line.early_ms(traces) if line.analyses else np.zeros(1)
        mutes = replace(
            line.mutes,
            static_ms=0.0,
            stretch_limit=self.stretch_limit or line.mutes.stretch_limit,
            front_time_ms=line.mutes.front_time_ms if self.front_mute else -np.inf,
        )
        span, values, _ = Moveout(traces.interval_ms, velocities_m_s, seabed_ms, mutes).correct(
            _twice_as_fine(traces.samples), traces.interval_ms / 2, 0.0, traces.offsets_m, slice(None)
        )
        flattened = np.zeros_like(traces.samples)
        flattened[:, span] = values
        return replace(
            traces, samples=flattened, moveout_m_s=velocities_m_s[0] if gathered else velocities_m_s
        )


class InverseNmo(Step):
    """Put back the moveout that the last nmo step took out."""

    domains = BEFORE_STACK

    def after(self, state: State, line: Line) -> State:
        state.require_moveout(True)
        return replace(state, moved_out=False)

    def apply(self, traces: Traces, line: Line) -> Traces:
        assert traces.moveout_m_s is not None
        curved = with_moveout(traces.samples, traces.interval_ms, traces.offsets_m, traces.moveout_m_s)
        return replace(traces, samples=curved, moveout_m_s=None)


class ByOffset(Step):
    """A step that works along the line on each common-offset section, and so holds hundreds of gathers."""

    offsets: int = Field(
        40, ge=1, description="before stack, neighbouring offsets are first stacked down to this many at most"
    )

    def taken(self, traces: Traces, line: Line) -> Traces:
        """Every gather leaves here with the same rows, one for each section that `by_offset` works on."""
        traces = by_class(traces, line)
        width = -(-len(traces.samples) // self.offsets)
        if width == 1:
            return traces
        starts, live = np.arange(0, len(traces.samples), width), unmuted(traces.samples)
        samples = np.array([mean_of(traces.samples[n : n + width], live[n : n + width]) for n in starts])
        offsets_m = np.add.reduceat(traces.offsets_m, starts) / np.diff(starts, append=len(live))
        fewer = traces.rows(slice(None, None, width))
        return replace(fewer, samples=samples, offsets_m=offsets_m, spacing_m=width * traces.spacing_m)


def by_offset(
    window: Sequence[Traces], keep: slice, work: Callable[[Samples, float], Samples]
) -> list[Traces]:
    """Run `work` on each offset class's section; it gives the traces of `keep`. Mutes are kept."""
    results = [gather.holding(np.zeros_like(gather.samples)) for gather in window[keep]]
    for row, offset_m in enumerate(np.mean([gather.offsets_m for gather in results], axis=0).tolist()):
        if any(gather.samples[row].any() for gather in window[keep]):
            section = np.array([gather.samples[row] for gather in window])
            done = work(fill_dead(section), offset_m) * unmuted(section[keep])
            for gather, trace in zip(results, done, strict=True):
                gather.samples[row] = trace
    return results


class Dmo(ByOffset):
    """Dip moveout, so that dipping and flat events stack at one velocity."""

    domains = (Domain.GATHERS,)
    aperture_m: float = Field(750.0, gt=0, description="the farthest that energy is moved along the line")

    def after(self, state: State, line: Line) -> State:
        state.require_moveout(True)
        line.require_spacing()
        return state

    def reach(self, domain: Domain, line: Line) -> Reach:
        margin = line.cdps_in(min(self.aperture_m, line.class_offsets_m[-1] / 2))
        return Reach(margin, margin, GATHER_BLOCK)

    def across(self, window: Sequence[Traces], keep: slice, domain: Domain, line: Line) -> list[Traces]:
        interval_ms = window[0].interval_ms
        spacing_m = line.cdp_interval_m
        high_hz = highest_hz(window[0], line)

        def moved(section: Samples, offset_m: float) -> Samples:
            return dip_moveout(section, interval_ms, spacing_m, offset_m, high_hz, keep)

        return by_offset(window, keep, moved)


class Stack(Step):
    """Stack each gather: the mean of the samples that are not muted."""

    domains = (Domain.GATHERS,)

    def after(self, state: State, line: Line) -> State:
        state.require_moveout(True)
        return replace(state, domain=Domain.SECTION, moved_out=False)

    def apply(self, traces: Traces, line: Line) -> Traces:
        return traces.stacked(mean_of(traces.samples, unmuted(traces.samples)), line.cdp_interval_m)
