"""Dead reckoning: what the gyro and the Doppler sonar say that the ship did, before any calibration."""

from dataclasses import dataclass, replace

import numpy as np

from fieldqc.arrays import Bools, Floats
from fieldqc.navigation.geodesy import NO_VECTOR, Vectors, towards

LEG_S = 60


@dataclass(frozen=True)
class Motion:
    """At each whole second; NaN where not measured. Velocities are turned by the gyro."""

    time_s: Floats
    heading_deg: Floats
    ground_m_s: Vectors
    water_m_s: Vectors

    @property
    def logged_m_s(self) -> Vectors:
        """Over the ground with bottom lock, and through the water without."""
        return np.where(np.isfinite(self.ground_m_s), self.ground_m_s, self.water_m_s)

    def helped_by(self, course_m_s: Vectors) -> "Motion":
        """A receiver's course and speed stand in for a Doppler sonar's bottom track."""
        return replace(self, ground_m_s=np.where(np.isnan(self.ground_m_s), course_m_s, self.ground_m_s))

    @property
    def blind(self) -> Bools:
        return np.isnan(self.heading_deg) & np.isnan(self.logged_m_s)


@dataclass(frozen=True)
class Legs:
    """Successive minutes, each of whose seconds is locked, unlocked, steered (gyro alone) or blind."""

    start_s: Floats
    logged_m: Vectors  # over the locked and unlocked seconds
    locked_s: Floats
    unlocked_s: Floats
    steered_s: Floats
    steered_along_s: Vectors  # the heading's unit vector, summed over the steered seconds
    current_m_s: Vectors  # ground less water speed; NaN unless both were measured
    ahead_m_s: Floats  # NaN unless logged
    turned_deg: Floats  # the sum of the steps that the heading has made so far, and the ship has not

    @property
    def blind_s(self) -> Floats:
        return LEG_S - self.locked_s - self.unlocked_s - self.steered_s


def sum_legs(motion: Motion, start_s: Floats) -> Legs:
    """Integrates by the trapezium rule; the motion must span every leg, with both of its ends."""
    seconds = np.searchsorted(motion.time_s, start_s)[:, None] + np.arange(LEG_S + 1)
    weights = np.r_[0.5, np.ones(LEG_S - 1), 0.5]

    def total(values: Vectors) -> tuple[Vectors, Floats]:
        known = np.isfinite(values[seconds])
        return (np.where(known, values[seconds], 0) * weights).sum(1), (known * weights).sum(1)

    def mean(values: Vectors) -> Vectors:
        summed, time_s = total(values)
        return np.where(time_s >= LEG_S / 3, summed / np.maximum(time_s, 1), NO_VECTOR)

    logged, bow = motion.logged_m_s, towards(motion.heading_deg)
    logged_m, logged_s = total(logged)
    _, locked_s = total(motion.ground_m_s)
    steered_along_s, steered_s = total(np.where(np.isfinite(logged), NO_VECTOR, bow))
    way = np.where(np.isfinite(motion.water_m_s), motion.water_m_s, motion.ground_m_s) * bow.conj()
    current_m_s = mean(motion.ground_m_s - motion.water_m_s)
    return Legs(
        start_s,
        logged_m,
        locked_s,
        logged_s - locked_s,
        steered_s,
        steered_along_s,
        current_m_s,
        mean(way).real,
        np.zeros(len(start_s)),
    )
