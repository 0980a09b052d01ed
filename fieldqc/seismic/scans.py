"""Panels for judging velocities by eye: one gather corrected, or stacked, with many functions."""

from dataclasses import dataclass

import numpy as np

from fieldqc.arrays import Floats, Ints, Samples
from fieldqc.seismic.filters import running_mean
from fieldqc.seismic.picking import FASTEST_ROCK_M_S
from fieldqc.seismic.recipe import Recipe
from fieldqc.seismic.semblance import Spectrum
from fieldqc.seismic.stack import TRACES_AT_ONCE, Moveout, Mutes, PartialStack
from fieldqc.seismic.velocity import VelocityFunction

FAMILY_STEP_MS, EACH_SIDE = 10.0, 4  # the step is for air guns
STEP_IN_PULSES = 0.42  # the same, for a higher band: under half a period, or a member could skip the best
SLOWEST_MUD_M_S = 1000.0  # with gas in it; the slowest that an operator may pick


@dataclass(frozen=True)
class CdpGather:
    """The traces of one CDP or of a few neighbours, nearest offset first. They start at the shot."""

    samples: Samples
    interval_ms: float
    offsets_m: Floats
    cdps: Ints

    @property
    def times_ms(self) -> Floats:
        return np.arange(self.samples.shape[1], dtype=float) * self.interval_ms


@dataclass(frozen=True)
class Family:
    """Small stacks made with functions on either side of the picked one, slowest first."""

    times_ms: Floats
    extra_moveout_ms: Floats  # of each member at the far offset
    velocities_m_s: Floats  # (members, times)
    stacks: Samples  # (members, cdps, times)
    power: Samples  # (members, times)

    def best_at(self, time_ms: float) -> tuple[float, float]:
        """The extra moveout and the velocity of the member that stacks best at a time."""
        sample = int(np.abs(self.times_ms - time_ms).argmin())
        # Of equals, as where all is muted, the nearest to the picks.
        order = np.argsort(np.abs(self.extra_moveout_ms), kind="stable")
        member = order[self.power[order, sample].argmax()]
        return float(self.extra_moveout_ms[member]), float(self.velocities_m_s[member, sample])


def corrected(gather: CdpGather, velocities_m_s: Floats, seabed_ms: float, mutes: Mutes) -> Samples:
    """The gather after static, moveout and mutes, as the brute stack applies them; 0 where muted."""
    moveout = Moveout(gather.interval_ms, velocities_m_s[None], np.array([seabed_ms]), mutes)
    flat = np.zeros_like(gather.samples)
    for start in range(0, len(flat), TRACES_AT_ONCE):
        rows = slice(start, start + TRACES_AT_ONCE)
        span, values, _ = moveout.correct(
            gather.samples[rows], gather.interval_ms, 0, gather.offsets_m[rows], slice(1)
        )
        flat[rows, span] = values
    return flat


def stacked(gather: CdpGather, velocities_m_s: Floats, seabed_ms: float, mutes: Mutes) -> Samples:
    """A stacked trace for each of the gather's CDPs, in their order."""
    flat = corrected(gather, velocities_m_s, seabed_ms, mutes)
    members = [flat[gather.cdps == cdp] for cdp in np.unique(gather.cdps)]
    sums = np.array([traces.sum(axis=0) for traces in members])
    folds = np.array([np.count_nonzero(traces, axis=0) for traces in members], np.uint16)
    return PartialStack(sums, folds).mean()


def constant_velocities_m_s(function: VelocityFunction, water_m_s: float, count: int) -> Floats:
    """Round velocities from water's to past the function's highest, closer together where it matters more."""
    highest_m_s = max(1.15 * max(function.velocities_m_s), 1.3 * water_m_s)
    return np.round(1 / np.linspace(1 / water_m_s, 1 / highest_m_s, count), -1)


def family_step_ms(mutes: Mutes) -> float:
    """The far-offset moveout from one member of a family to the next."""
    return min(FAMILY_STEP_MS, float(f"{STEP_IN_PULSES * mutes.pulse_ms:.2g}") or FAMILY_STEP_MS)


def family_m_s(
    function: VelocityFunction,
    times_ms: Floats,
    seabed_ms: float,
    far_offset_m: float,
    mutes: Mutes,
    steps: Ints,
) -> Floats:
    """Functions round `function`, as (steps, times), whose far-offset moveouts lie `family_step_ms` apart.

    The far offset is the longest that the stretch mute leaves. A positive step is faster. All the
    functions hang from the seabed, and part from there over a tenth of its time, as fast as rock allows.
    """
    velocities_m_s, step_ms = function.at(times_ms), family_step_ms(mutes)
    vertical_ms = np.maximum(times_ms - mutes.static_ms, 1)
    level_ms = np.minimum(
        1000 * far_offset_m / velocities_m_s, vertical_ms * (mutes.stretch_limit**2 - 1) ** 0.5
    )
    parted = ((times_ms - seabed_ms) / max(0.1 * seabed_ms, step_ms)).clip(0, 1)
    arrivals_ms = np.hypot(vertical_ms, level_ms) - step_ms * steps[:, None] * parted
    # No velocity can take away more moveout than there is: such a member stops at twice the pick.
    moved_ms = np.sqrt(np.maximum(arrivals_ms.clip(0) ** 2 - vertical_ms**2, level_ms**2 / 4))
    members_m_s = velocities_m_s * level_ms / moved_ms
    return np.where(steps[:, None] == 0, members_m_s, _possible_m_s(members_m_s, times_ms))


def _possible_m_s(rms_m_s: Floats, times_ms: Floats) -> Floats:
    """The functions, held back wherever they would need a layer that no rock or mud has.

    By Dix (1955) a layer's velocity squared is the slope of V^2 t, so that slope is bounded.
    """
    summed = rms_m_s**2 * times_ms
    for limit_m_s, extreme in (FASTEST_ROCK_M_S, np.minimum), (SLOWEST_MUD_M_S, np.maximum):
        line = limit_m_s**2 * times_ms
        summed = extreme.accumulate(summed - line, axis=-1) + line
    return np.where(times_ms > 0, np.sqrt(summed.clip(0) / times_ms.clip(1e-9)), rms_m_s)


@dataclass(frozen=True)
class Panels:
    """All that an analyst looks at for one CDP. Both gathers are filtered and levelled."""

    cdp: int
    gather: CdpGather  # the traces that an analysis pools
    neighbours: CdpGather  # a dozen CDPs, for small stacks
    function: VelocityFunction  # the stack's, here
    seabed_ms: float
    recipe: Recipe

    def spectrum(self) -> Spectrum:
        return self.recipe.spectrum(self.gather.samples, self.gather.interval_ms, self.gather.offsets_m)

    def corrected(self, function: VelocityFunction | None = None) -> Samples:
        """The gather as the stack's function flattens it, or as another would."""
        velocities_m_s = (function or self.function).at(self.gather.times_ms)
        return corrected(self.gather, velocities_m_s, self.seabed_ms, self.recipe.mutes)

    def stacked(self, function: VelocityFunction | None = None) -> Samples:
        """The neighbouring CDPs, stacked likewise."""
        return self._stacked((function or self.function).at(self.neighbours.times_ms))

    def constant_velocity_gathers(self, count: int = 6) -> tuple[Floats, Samples]:
        """Velocities, and (velocities, traces, samples)."""
        speeds_m_s = constant_velocities_m_s(self.function, self.recipe.water_m_s, count)
        return speeds_m_s, np.array([self.corrected(VelocityFunction((0,), (v,))) for v in speeds_m_s])

    def constant_velocity_stacks(self, count: int = 18) -> tuple[Floats, Samples]:
        """Velocities, and (velocities, cdps, samples)."""
        speeds_m_s = constant_velocities_m_s(self.function, self.recipe.water_m_s, count)
        return speeds_m_s, np.array([self.stacked(VelocityFunction((0,), (v,))) for v in speeds_m_s])

    def family(self, each_side: int = EACH_SIDE) -> Family:
        gather, steps = self.neighbours, np.arange(-each_side, each_side + 1)
        members_m_s = family_m_s(
            self.function,
            gather.times_ms,
            self.seabed_ms,
            float(gather.offsets_m.max()),
            self.recipe.mutes,
            steps,
        )
        stacks = np.array([self._stacked(velocities_m_s) for velocities_m_s in members_m_s])
        length = round(2 * self.recipe.window_ms / gather.interval_ms)
        power = running_mean(np.square(stacks).mean(axis=1), length)
        extra_ms = family_step_ms(self.recipe.mutes) * (-steps).astype(float)
        return Family(gather.times_ms, extra_ms, members_m_s, stacks, power)

    def _stacked(self, velocities_m_s: Floats) -> Samples:
        return stacked(self.neighbours, velocities_m_s, self.seabed_ms, self.recipe.mutes)
