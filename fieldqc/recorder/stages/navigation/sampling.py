"""The logged track, at any times."""

from dataclasses import dataclass

import numpy as np

from fieldqc.arrays import Floats
from fieldqc.log.table import Columns
from fieldqc.navigation.geodesy import NO_VECTOR, Plane, Vectors, bearing_deg, vectors
from fieldqc.series import gap_limit_s, sampled, sampled_deg

_COURSE_HALF_S = 15


@dataclass(frozen=True)
class LoggedTrack:
    """Rows of the track table, of which there must be one at least."""

    rows: Columns

    def values(self, field: str, time_s: Floats) -> Floats:
        return sampled(time_s, self.rows.seconds(), self.rows.floats(field), self._gap_s)

    def places(self, time_s: Floats) -> tuple[Floats, Floats]:
        latitude, longitude = self.rows.floats("latitude"), self.rows.floats("longitude")
        plane = Plane.among(latitude, longitude)
        return plane.places(
            sampled(time_s, self.rows.seconds(), plane.points(latitude, longitude), self._gap_s, 0)
        )

    def course_deg(self, time_s: Floats) -> Floats:
        """True, made good over half a minute."""
        return bearing_deg(
            self._steady(vectors(self.rows.floats("east_m_s"), self.rows.floats("north_m_s")), time_s)
        )

    def grid_course(self, time_s: Floats) -> Vectors:
        """A vector along the course on the grid; NaN for a ship that is all but stopped."""
        row_s, points = self.rows.seconds(), self.rows.points()
        if len(row_s) < 2:
            return np.full(len(time_s), NO_VECTOR)
        velocity = self._steady(np.gradient(points, row_s), time_s)
        return np.where(abs(velocity) > 0.2, velocity, NO_VECTOR)

    def heading_deg(self, time_s: Floats) -> Floats:
        """The course stands in where there is no gyro."""
        gyro_deg = sampled_deg(time_s, self.rows.seconds(), self.rows.floats("heading_deg"), self._gap_s)
        return np.where(np.isnan(gyro_deg), self.course_deg(time_s), gyro_deg)

    @property
    def _gap_s(self) -> float:
        return gap_limit_s(self.rows.seconds(), 3)

    def _steady(self, velocity: Vectors, time_s: Floats) -> Vectors:
        around_s = time_s[:, None] + np.arange(-_COURSE_HALF_S, _COURSE_HALF_S + 1)
        found = sampled(around_s.ravel(), self.rows.seconds(), velocity, self._gap_s).reshape(around_s.shape)
        count = np.isfinite(found).sum(1)
        mean: Vectors = np.nansum(found, axis=1) * (1 / np.where(count, count, np.nan))
        return mean
