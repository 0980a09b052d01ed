"""LORAN-C: time differences from a place, and the place from time differences.

Travel times are those over sea water of Shudde (1982), report NPS55-82-022. The further delay over land is
not in them: it is each secondary's correction.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from fieldqc.arrays import Floats, Ints
from fieldqc.navigation.geodesy import Vectors, geodesic_m, moved
from fieldqc.navigation.ranges import cut_deg

SPEED_M_US = 299.792458 / 1.000338  # in air at the surface
CYCLE_US = 10.0  # of the 100 kHz carrier; a receiver that tracks the wrong one is out by as much
_FAR_US = 537.0
_FAR, _NEAR = (129.04398, -0.40758, 0.00064576438), (2.7412979, -0.011402, 0.00032774624)
_ITERATIONS = 12
_LONGEST_STEP_M = 150e3  # or a first guess near a baseline's extension leaps to the other crossing
_SETTLED_M = 0.01


def travel_us(distance_m: Floats) -> Floats:
    """t + a0 / t + a1 + a2 t, where t is the time through air and the rest is the sea's secondary phase."""
    air_us = np.maximum(distance_m / SPEED_M_US, 1.0)
    far, near = (a0 / air_us + a1 + a2 * air_us for a0, a1, a2 in (_FAR, _NEAR))
    return air_us + np.where(air_us > _FAR_US, far, near)


@dataclass(frozen=True)
class Chain:
    latitude: Floats  # the master, then the secondaries
    longitude: Floats
    coding_delay_us: Floats  # of each secondary

    @cached_property
    def baseline_us(self) -> Floats:
        ends = self.latitude[:1], self.longitude[:1], self.latitude[1:], self.longitude[1:]
        return travel_us(np.abs(geodesic_m(*ends)))

    def secondary_of(self, difference_us: Floats) -> Ints:
        """A secondary's differences lie between its coding delay and two baselines more; -1 for no one's."""
        beyond = abs(difference_us[:, None] - self.coding_delay_us - self.baseline_us) - self.baseline_us
        return np.where(beyond.min(1) <= CYCLE_US, beyond.argmin(1), -1)

    def lines_of_position(self, latitude: Floats, longitude: Floats) -> tuple[Floats, Vectors]:
        """For each place (rows) and secondary (columns), the time difference and its gradient in us a metre.

        TD = coding delay + T(master, secondary) + T(ship, secondary) - T(ship, master)
        """
        sights = geodesic_m(latitude[:, None], longitude[:, None], self.latitude, self.longitude)
        times_us, unit = travel_us(np.abs(sights)), np.exp(1j * np.angle(sights))
        difference_us = self.coding_delay_us + self.baseline_us + times_us[:, 1:] - times_us[:, :1]
        return difference_us, (unit[:, :1] - unit[:, 1:]) / SPEED_M_US


@dataclass(frozen=True)
class LoranFixes:
    """NaN where the lines of position do not cross."""

    latitude: Floats
    longitude: Floats
    misfit_us: Floats  # as a spare difference shows it; NaN with none spare
    cut_deg: Floats
    metres_per_us: Floats  # the position's sigma on each axis over a time difference's


def lattice_cut_deg(gradients: Vectors) -> Floats:
    """The angle, up to 90 degrees, of each row's two lines of position that cross best."""
    return 90 - abs(90 - cut_deg(gradients))


def loran_fixes(chain: Chain, differences_us: Floats, latitude: Floats, longitude: Floats) -> LoranFixes:
    """Least squares by Gauss-Newton, from rows of differences (NaN where none) and a guess for each.

    Two hyperbolas cross twice, and the guess decides which crossing is found.
    """
    heard = np.isfinite(differences_us)
    for _ in range(_ITERATIONS):
        expected_us, gradient = chain.lines_of_position(latitude, longitude)
        gradient, excess_us = np.where(heard, gradient, 0), np.where(heard, differences_us - expected_us, 0)
        # The normal equations in complex form: (weight * step + skew * conj(step)) / 2 = pull.
        weight, skew, pull = (abs(gradient) ** 2).sum(1), (gradient**2).sum(1), (gradient * excess_us).sum(1)
        determinant = np.maximum(weight**2 - abs(skew) ** 2, 1e-24)
        step_m = np.where(heard.sum(1) > 1, 2 * (weight * pull - skew * pull.conj()) / determinant, 0)
        settled = abs(step_m) < _SETTLED_M
        step_m = np.where(settled, 0, step_m / np.maximum(1, abs(step_m) / _LONGEST_STEP_M))
        if settled.all():
            break
        latitude, longitude = moved(latitude, longitude, step_m)
    spare = heard.sum(1) - 2
    found = np.where(settled & (spare >= 0), 1.0, np.nan)
    return LoranFixes(
        latitude * found,
        longitude * found,
        np.sqrt((excess_us**2).sum(1) / np.where(spare > 0, spare, np.nan)) * found,
        lattice_cut_deg(np.where(heard, gradient, np.nan)),
        np.sqrt(2 * weight / determinant),
    )
