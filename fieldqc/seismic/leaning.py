"""An analysis leans on its neighbours where it has measured nothing, or cannot be believed.

Rock changes slowly along a line, and noise and multiples do not repeat. Functions are compared as they
hang from their seabeds, and what is borrowed is a neighbour's layers (Dix, 1955), not its rms velocities.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from fieldqc.seismic.picking import Origin, Pick, below, function_of
from fieldqc.seismic.velocity import dix_intervals_m_s

AGREE, STRAY = 0.04, 0.08  # shares of a velocity; good picks repeat within about half the first


@dataclass(frozen=True)
class Analysed:
    cdp: int
    picks: list[Pick]  # the first is the seabed
    far_only: bool  # it has no near offsets, where a multiple parts from its primary

    @property
    def measured_ms(self) -> float:
        """How far below the seabed its last measured pick lies."""
        times_ms = (pick.time_ms for pick in self.picks if pick.origin != Origin.ASSUMED)
        return max(times_ms) - self.picks[0].time_ms


def leant_picks(own: Analysed, others: Sequence[Analysed]) -> list[Pick]:
    """`own` picks as far down as they hold, and then the layers of the nearest analysis that goes deeper."""
    sound = sorted(
        (o for o in others if o.cdp != own.cdp and not o.far_only), key=lambda o: abs(o.cdp - own.cdp)
    )
    guides = [other for other in sound if other.measured_ms > 0]
    if not guides:
        return own.picks
    kept = own.picks[:1] if own.far_only else _believed(own, guides)
    reached_ms = kept[-1].time_ms - kept[0].time_ms
    guide = next((other for other in guides if other.measured_ms > 1.1 * reached_ms), None)
    if guide is None:
        return own.picks
    *layers, (_, deepest_m_s) = _hung_from(guide, own.picks[0])
    end_ms = own.picks[-1].time_ms
    for foot_ms, interval_m_s in *layers, (end_ms, deepest_m_s):
        time_ms = min(foot_ms, end_ms)
        if time_ms > 1.02 * kept[-1].time_ms:
            kept = [*kept, below(kept[-1], time_ms, interval_m_s)]
    return kept


def _hung_from(guide: Analysed, seabed: Pick) -> list[tuple[float, float]]:
    """The foot and the velocity of each of its layers, under another seabed."""
    times_ms, velocities_m_s = np.array([pick[:2] for pick in guide.picks], float).T
    feet_ms = times_ms + seabed.time_ms - times_ms[0]
    return list(
        zip(feet_ms[1:].tolist(), dix_intervals_m_s(times_ms, velocities_m_s)[1:].tolist(), strict=True)
    )


def _believed(own: Analysed, guides: Sequence[Analysed]) -> list[Pick]:
    """Down to the last measured pick, or to the first that both sides agree against."""
    seabed = own.picks[0]
    before = next((other for other in guides if other.cdp < own.cdp), None)
    after = next((other for other in guides if other.cdp > own.cdp), None)
    last = 0
    for n, pick in enumerate(own.picks):
        if pick.origin != Origin.SEMBLANCE:
            continue
        if before and after and pick.time_ms - seabed.time_ms <= min(before.measured_ms, after.measured_ms):
            one, other = (_velocity_under(side, seabed, pick.time_ms) for side in (before, after))
            allowed_m_s = max(STRAY * pick.velocity_m_s, 2 * (pick.error_m_s or 0))
            if abs(one / other - 1) < AGREE and abs((one + other) / 2 - pick.velocity_m_s) > allowed_m_s:
                break
        last = n
    return own.picks[: last + 1]


def _velocity_under(guide: Analysed, seabed: Pick, time_ms: float) -> float:
    picks = [seabed]
    for layer in _hung_from(guide, seabed):
        picks.append(below(picks[-1], *layer))
    return float(function_of(picks).at(np.array(time_ms)))
