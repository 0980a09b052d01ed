"""The ship's motion as gravity and magnetics need it, and the manoeuvres that upset them."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from fieldqc.arrays import Bools, Floats
from fieldqc.series import interpolate, mean_between, usual_interval_s, within

STEERAGE_M_S = 0.5
BRIDGED_GAP_S = 30.0
COMPARED_S = 60.0

Marks = NDArray[np.str_]


@dataclass(frozen=True)
class Motion:
    """The antenna's track. Speeds are over ground, against true north."""

    time_s: Floats
    latitude_deg: Floats
    longitude_deg: Floats
    easting_m: Floats
    northing_m: Floats
    east_m_s: Floats
    north_m_s: Floats
    speed_sigma_m_s: Floats
    depth_m: Floats
    provisional: Bools

    def at(self, time_s: Floats, values: Floats) -> Floats:
        """One of the track's series at other times; NaN where the track has a gap."""
        return interpolate(time_s, self.time_s, values, BRIDGED_GAP_S)

    def position_at(self, time_s: Floats) -> tuple[Floats, Floats]:
        longitude = self.at(time_s, np.unwrap(self.longitude_deg, period=360))
        return self.at(time_s, self.latitude_deg), (longitude + 180) % 360 - 180

    def provisional_at(self, time_s: Floats) -> Bools:
        return self.at(time_s, self.provisional.astype(float)) > 0


@dataclass(frozen=True)
class Steadiness:
    """The most that course and speed may change in a minute, and how long a manoeuvre is felt."""

    turn_deg: float
    speed_change_m_s: float
    smear_s: float = 0.0  # each way, by a filter
    settle_s: float = 0.0


def manoeuvres(at_s: Floats, motion: Motion, limits: Steadiness) -> Marks:
    """`turn`, `speed_change`, `settling` or `stopped` for each time; empty where the ship is steady.

    The mean velocity of the minute after is set against that of the minute before, which leaves
    out the yaw and surge of each wave.
    """
    time_s = motion.time_s
    half_s = max(COMPARED_S, usual_interval_s(time_s))
    before, after = (
        mean_between(start, start + half_s, time_s, motion.east_m_s)
        + 1j * mean_between(start, start + half_s, time_s, motion.north_m_s)
        for start in (time_s - half_s, time_s)
    )
    covered = np.isfinite(motion.at(time_s - half_s / 2, time_s) + motion.at(time_s + half_s / 2, time_s))
    minutes = half_s / 60
    moving = covered & (np.minimum(abs(before), abs(after)) >= STEERAGE_M_S)
    turning = moving & (abs(np.angle(after * before.conj(), deg=True)) > limits.turn_deg * minutes)
    changing = covered & (abs(abs(after) - abs(before)) > limits.speed_change_m_s * minutes)
    stopped = np.fmax(abs(before), abs(after)) < STEERAGE_M_S

    near_s = max(usual_interval_s(time_s), 1) / 2
    smear_s = near_s + limits.smear_s
    felt = {
        "turn": within(at_s, time_s[turning], smear_s, smear_s),
        "speed_change": within(at_s, time_s[changing], smear_s, smear_s),
        "settling": within(at_s, time_s[turning | changing], 0, smear_s + limits.settle_s),
        "stopped": within(at_s, time_s[stopped], near_s, near_s),
    }
    return np.select(list(felt.values()), list(felt), "")
