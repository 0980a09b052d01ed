"""Steps that move reflections to where they belong: migration and depth conversion."""

from collections.abc import Sequence
from dataclasses import replace
from typing import ClassVar

import numpy as np
from pydantic import Field

from fieldqc.arrays import Floats, Samples
from fieldqc.errors import InputError
from fieldqc.flow.defaults import Aperture
from fieldqc.flow.step import Domain, Reach, State, highest_hz, one_by_one
from fieldqc.flow.steps.imaging import GATHER_BLOCK, ByOffset, UsesVelocities, by_offset
from fieldqc.flow.traces import Line, Traces, joined
from fieldqc.seismic.processing import depth, migration
from fieldqc.seismic.processing.kirchhoff import Flattened, Operator, kirchhoff


def faded_with_fold(section: Traces) -> Traces:
    """The few traces at a line's ends stack out no noise, which migration would swing across the rest."""
    weights = np.minimum(2 * section.fold / max(section.fold.max(), 1), 1).astype(np.float32)
    return section.holding(section.samples * weights[:, None])


class Migration(UsesVelocities):
    domains: ClassVar[tuple[Domain, ...]] = (Domain.SECTION,)
    aperture_m: Aperture = Field(
        2000.0, gt=0, le=20_000, description="the farthest that energy is moved along the line"
    )
    smooth_m: float = Field(1000.0, ge=0, description="velocities are averaged along this much line")

    def after(self, state: State, line: Line) -> State:
        line.require_analyses()
        return self.migrated(state, line)

    def migrated(self, state: State, line: Line) -> State:
        line.require_spacing()
        if state.migrated:
            raise InputError("an earlier step has migrated the data already. Keep one migration")
        return replace(state, migrated=True)

    def margin(self, line: Line) -> int:
        return line.cdps_in(self.aperture_m)


class _InWavenumber(Migration):
    """These methods take one velocity function, so each block is a blend of those for its two ends."""

    def migrate(self, section: Traces, velocities_m_s: Floats) -> Samples:
        raise NotImplementedError

    def across(self, window: Sequence[Traces], keep: slice, domain: Domain, line: Line) -> list[Traces]:
        section = faded_with_fold(joined(window))
        block = section.rows(keep)
        first, last = self.picked(block, line, self.smooth_m)[[0, -1]]
        image = self.migrate(section, first)[keep]
        if not np.allclose(first, last):
            share = np.linspace(0, 1, len(image), dtype=np.float32)[:, None]
            image = image + share * (self.migrate(section, last)[keep] - image)
        return one_by_one(block.holding(image))


class Stolt(_InWavenumber):
    """Stolt time migration: fast, and exact only where velocity is constant."""

    def migrate(self, section: Traces, velocities_m_s: Floats) -> Samples:
        return migration.stolt(
            section.samples, section.interval_ms, section.spacing_m, velocities_m_s, self.aperture_m
        )


class PhaseShift(_InWavenumber):
    """Phase-shift time migration: exact at any dip where velocity changes only with depth."""

    def migrate(self, section: Traces, velocities_m_s: Floats) -> Samples:
        return migration.phase_shift(
            section.samples, section.interval_ms, section.spacing_m, velocities_m_s, self.aperture_m
        )


class Kirchhoff(ByOffset, Migration):
    """Kirchhoff time migration, of the stack or, between nmo and stack, of each offset."""

    domains = (Domain.GATHERS, Domain.SECTION)
    dip_deg: float = Field(50.0, gt=0, le=85, description="the steepest dip that is imaged")

    def after(self, state: State, line: Line) -> State:
        state.require_moveout(state.domain is Domain.GATHERS)
        return super().after(state, line)

    def reach(self, domain: Domain, line: Line) -> Reach:
        reach = super().reach(Domain.SECTION, line)
        return reach if domain is Domain.SECTION else reach._replace(block=GATHER_BLOCK)

    def across(self, window: Sequence[Traces], keep: slice, domain: Domain, line: Line) -> list[Traces]:
        block = joined([traces.rows(slice(1)) for traces in window[keep]])
        velocities_m_s = self.picked(block, line, self.smooth_m)
        operator = Operator(self.aperture_m, self.dip_deg, highest_hz(block, line))
        common = block.interval_ms, line.cdp_interval_m, velocities_m_s, keep.start, operator
        if domain is Domain.SECTION:
            return one_by_one(block.holding(kirchhoff(faded_with_fold(joined(window)).samples, *common)))
        # The moveout is taken as smoothed too, so that smoothing does not bend what the picks have flattened.
        moveouts_m_s = np.array([gather.moveout_m_s for gather in window[keep]])
        moveouts_m_s *= velocities_m_s / self.picked(block, line)

        def image(section: Samples, offset_m: float) -> Samples:
            from_ms = section[keep].any(axis=0).argmax() * block.interval_ms
            return kirchhoff(section, *common, Flattened(offset_m, moveouts_m_s, float(from_ms)))

        return by_offset(window, keep, image)


class InDepth(UsesVelocities):
    step_m: float | None = Field(None, ge=0.01, le=60, description="unset, the depth of one sample in water")

    def step_of(self, section: Traces) -> float:
        return self.step_m or round(0.75 * section.interval_ms, 3)

    def depths(self, section: Traces, line: Line) -> int:
        """How many depth samples hold the whole record, under the fastest of the line's analyses."""
        times_ms, scale = section.times_ms, self.velocity_percent / 100
        deepest_m = max(depth.depths_m(times_ms, a.function.at(times_ms) * scale)[-1] for a in line.analyses)
        return int(deepest_m / self.step_of(section)) + 1


class Depth(InDepth):
    """Stretch time to depth, with Dix interval velocities."""

    domains = (Domain.SECTION,)
    smooth_m: float = Field(2000.0, ge=0, description="velocities are averaged along this much line")

    def after(self, state: State, line: Line) -> State:
        line.require_analyses()
        return replace(state, domain=Domain.DEPTH)

    def apply(self, traces: Traces, line: Line) -> Traces:
        step_m, count = self.step_of(traces), self.depths(traces, line)
        velocities_m_s = self.picked(traces, line, self.smooth_m)
        samples = depth.to_depth(traces.samples, traces.interval_ms, velocities_m_s, step_m, count)
        return replace(traces, samples=samples, interval_ms=step_m, in_depth=True)
