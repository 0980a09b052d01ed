"""The preplot list of ranges: what the receiver should read along each planned line."""

from dataclasses import dataclass

import numpy as np

from fieldqc.arrays import Floats
from fieldqc.navigation.geodesy import Vectors
from fieldqc.navigation.planning import shore_stations, survey_grid
from fieldqc.navigation.preplot import PlannedLine
from fieldqc.navigation.ranges import cut_deg, is_poor_cut
from fieldqc.survey import Survey


@dataclass(frozen=True)
class RangeList:
    line: PlannedLine
    along_m: Floats
    points: Vectors
    ranges_m: Floats  # a column for each station, before its `correction_m` is added
    cut_deg: Floats

    @property
    def poor_percent(self) -> float:
        return 100 * float(is_poor_cut(self.cut_deg).mean())


def range_list(survey: Survey, line: PlannedLine, every_m: float) -> RangeList:
    """From the line's start, and at each dogleg and its end."""
    grid = survey_grid(survey)
    along_m = np.union1d(np.arange(0, line.length_m - 0.5, every_m), line.distances_m)
    stations, points = shore_stations(survey, grid), line.point_at(along_m)
    places = grid.places(points)
    ranges_m = stations.ranges_m(*places) - [station.correction_m for station in survey.station]
    return RangeList(line, along_m, points, ranges_m, cut_deg(stations.sights_m(*places)))
