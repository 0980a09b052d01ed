"""Interval velocities in depth, from the SEG-Y file that a flow names."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np

from fieldqc.arrays import Floats, Ints, Samples
from fieldqc.errors import InputError
from fieldqc.formats.segy_section import read_section

# From air to faster than any rock. What lies outside is in km/s or ft/s, or is not a velocity.
SLOWEST_M_S, FASTEST_M_S = 300, 10_000


@dataclass(frozen=True)
class VelocityModel:
    path: Path
    cdps: Ints  # rising
    step_m: float
    m_s: Samples  # (cdps, depths from 0)

    def at(self, cdps: Ints, depths_m: Floats) -> Floats:
        """As (cdps, depths): linear between the model's samples, and held beyond its edges."""
        from scipy.ndimage import map_coordinates

        rows = np.interp(cdps, self.cdps, np.arange(len(self.cdps)))
        places = np.meshgrid(rows, depths_m / self.step_m, indexing="ij")
        return np.asarray(map_coordinates(self.m_s, places, float, order=1, mode="nearest"))

    def deepest_m(self, time_ms: float) -> float:
        """The greatest depth that a two-way time reaches anywhere, or the model's base if that is less."""
        times_ms = np.cumsum(2000 * self.step_m / self.m_s, axis=1).min(axis=0)
        return self.step_m * min(int(np.searchsorted(times_ms, time_ms)) + 1, len(times_ms) - 1)

    def require_cover(self, cdps: range) -> None:
        """One trace serves a whole line. More must reach its ends, to within their own spacing."""
        first, last = sorted((cdps[0], cdps[-1]))
        slack = np.diff(self.cdps).max() if len(self.cdps) > 1 else np.inf
        if first < self.cdps[0] - slack or last > self.cdps[-1] + slack:
            raise InputError(
                f"{self.path}: its velocities are for CDPs {self.cdps[0]} to {self.cdps[-1]} (byte 21), and "
                f"the line has {first} to {last}. Number them as the line does, and cover its whole length."
            )


def read_model(path: Path) -> VelocityModel:
    section = read_section(path)
    wrong = np.argwhere((section.samples < SLOWEST_M_S) | (section.samples > FASTEST_M_S))
    if len(wrong):
        trace, sample = wrong[0]
        raise InputError(
            f"{path}: CDP {section.cdp[trace]} has {section.samples[trace, sample]:g} at "
            f"{sample * section.interval_ms:g} m. Give interval velocities in m/s, from {SLOWEST_M_S} to "
            f"{FASTEST_M_S}, at every depth from sea level down."
        )
    order = section.cdp.argsort()
    return VelocityModel(path, section.cdp[order], section.interval_ms, section.samples[order])
