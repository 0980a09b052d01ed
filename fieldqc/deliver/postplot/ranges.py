"""The preplot list of ranges or time differences: what the receiver should read along each planned line."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from fieldqc.arrays import Floats
from fieldqc.navigation.geodesy import Vectors
from fieldqc.navigation.loran import lattice_cut_deg
from fieldqc.navigation.planning import loran_chain, shore_stations, survey_grid
from fieldqc.navigation.preplot import PlannedLine
from fieldqc.navigation.ranges import cut_deg, is_poor_cut
from fieldqc.settings.navigation import Loran
from fieldqc.survey import Survey


@dataclass(frozen=True)
class Lattice:
    """One system's lines of position: circles round shore stations, or a chain's hyperbolas."""

    title: str
    file: str
    decimals: int
    names: list[str]
    latitude: Floats  # of the station of each name
    longitude: Floats
    # At each latitude and longitude: a column for each name, before its correction is added; and the cut.
    read: Callable[[Floats, Floats], tuple[Floats, Floats]]


def lattices(survey: Survey) -> list[Lattice]:
    found = [_circles(survey)] if len(survey.station) > 1 else []
    if survey.loran:
        found.append(_hyperbolas(survey.loran, "loran-lattice.png" if found else "lattice.png"))
    return found


def _circles(survey: Survey) -> Lattice:
    stations = shore_stations(survey, survey_grid(survey))

    def read(latitude: Floats, longitude: Floats) -> tuple[Floats, Floats]:
        ranges_m = stations.ranges_m(latitude, longitude) - [each.correction_m for each in survey.station]
        return ranges_m, cut_deg(stations.sights_m(latitude, longitude))

    names = [each.name for each in survey.station]
    return Lattice("ranges in metres", "lattice.png", 0, names, stations.latitude, stations.longitude, read)


def _hyperbolas(settings: Loran, file: str) -> Lattice:
    chain = loran_chain(settings)

    def read(latitude: Floats, longitude: Floats) -> tuple[Floats, Floats]:
        differences_us, gradients = chain.lines_of_position(latitude, longitude)
        return differences_us - [each.correction_us for each in settings.secondary], lattice_cut_deg(
            gradients
        )

    names = [each.name for each in settings.secondary]
    title = "time differences in microseconds"
    return Lattice(title, file, 2, names, chain.latitude[1:], chain.longitude[1:], read)


@dataclass(frozen=True)
class RangeList:
    line: PlannedLine
    along_m: Floats
    points: Vectors
    readings: Floats
    cut_deg: Floats

    @property
    def poor_percent(self) -> float:
        return 100 * float(is_poor_cut(self.cut_deg).mean())


def range_list(survey: Survey, lattice: Lattice, line: PlannedLine, every_m: float) -> RangeList:
    """From the line's start, and at each dogleg and its end."""
    along_m = np.union1d(np.arange(0, line.length_m - 0.5, every_m), line.distances_m)
    points = line.point_at(along_m)
    return RangeList(line, along_m, points, *lattice.read(*survey_grid(survey).places(points)))
