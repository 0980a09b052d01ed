"""Steps that migrate the stack in depth, through velocities that may change along the line."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial

import numpy as np
from pydantic import Field

from fieldqc.arrays import Floats
from fieldqc.flow.step import Domain, Reach, State, highest_hz, one_by_one
from fieldqc.flow.steps.migration import InDepth, Migration, faded_with_fold
from fieldqc.flow.traces import Line, Traces, joined
from fieldqc.seismic.processing import depth, extrapolation

# Each block is migrated with its margins, so a block of several margins wastes little.
MARGINS_A_BLOCK, LEAST_BLOCK = 6, 1024
# At 45 degrees, a velocity this far from the reference puts split-step's ray 4% too far or too near.
SPLIT_STEP_SPREAD = 0.1


class _DepthMigration(InDepth, Migration):
    high_hz: float | None = Field(None, ge=1, description="the top of the band; less is much quicker")

    def after(self, state: State, line: Line) -> State:
        if line.model is None:
            line.require_analyses('interval_velocities = "velocity.sgy", or ')
        state.require_below_nyquist("high_hz", self.high_hz or 0)
        return replace(self.migrated(state, line), domain=Domain.DEPTH)

    def reach(self, domain: Domain, line: Line) -> Reach:
        margin = self.margin(line)
        return Reach(margin, margin, max(LEAST_BLOCK, MARGINS_A_BLOCK * margin))

    def caution(self, line: Line) -> str | None:
        if line.model is None:
            return "its velocities are Dix's, from the picks; a depth is no better than they are"
        return None

    def diffraction(self) -> extrapolation.Diffraction:
        raise NotImplementedError

    def _velocities_m_s(self, section: Traces, line: Line, step_m: float) -> Floats:
        scale, times_ms = self.velocity_percent / 100, section.times_ms
        if line.model:
            count = int(line.model.deepest_m(times_ms[-1] * scale) / step_m) + 1
            return line.model.at(section.cdps, np.arange(count, dtype=float) * step_m) * scale
        wanted_m = np.arange(self.depths(section, line)) * step_m
        return np.array(
            [
                np.interp(
                    wanted_m, depth.depths_m(times_ms, rms), depth.interval_velocities_m_s(times_ms, rms)
                )
                for rms in self.picked(section, line, self.smooth_m)
            ]
        )

    def across(self, window: Sequence[Traces], keep: slice, domain: Domain, line: Line) -> list[Traces]:
        section = faded_with_fold(joined(window))
        step_m = self.step_of(section)
        image = extrapolation.migrate_to_depth(
            section.samples,
            section.interval_ms,
            section.spacing_m,
            self._velocities_m_s(section, line, step_m),
            step_m,
            min(1.25 * self.high_hz, 500 / section.interval_ms)
            if self.high_hz
            else highest_hz(section, line),
            self.aperture_m,
            self.diffraction(),
        )
        return one_by_one(replace(section, samples=image, interval_ms=step_m, in_depth=True).rows(keep))


class SplitStep(_DepthMigration):
    """Split-step depth migration: the quickest, for velocity that changes little along the line."""

    def diffraction(self) -> extrapolation.Diffraction:
        return partial(extrapolation.pspi, most=1)

    def caution(self, line: Line) -> str | None:
        spread = np.abs(line.model.m_s / line.model.m_s.mean(axis=0) - 1).max() if line.model else 0
        if spread > SPLIT_STEP_SPREAD:
            return (
                f"velocity is up to {spread:.0%} from the mean at its depth, which misplaces dips. Use pspi"
            )
        return super().caution(line)


class Pspi(_DepthMigration):
    """Depth migration by phase shift plus interpolation: steep dips, under smooth changes of velocity."""

    references: int = Field(5, ge=2, le=20, description="the most velocities that each depth is shifted at")

    def diffraction(self) -> extrapolation.Diffraction:
        return partial(extrapolation.pspi, most=self.references)


class FiniteDifference(_DepthMigration):
    """Finite-difference depth migration: sharp changes of velocity, and dips of up to about 50 degrees."""

    def diffraction(self) -> extrapolation.Diffraction:
        return extrapolation.finite_difference
