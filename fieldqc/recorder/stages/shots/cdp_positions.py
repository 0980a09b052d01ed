"""Each CDP's coordinates."""

import numpy as np

from fieldqc.log.places import beside, cdp_of
from fieldqc.log.tables.shots import CDP_POSITIONS, SOURCE_POSITIONS, CdpPosition
from fieldqc.recorder.stage import Job, Opens, Reach, Reads, Stage
from fieldqc.survey import Survey

_TILE_CDPS = 400


def stages(survey: Survey) -> list[Stage]:
    spreads = [version.spread for version in survey.versions if version.spread]
    if not spreads:
        return []
    cdps = max(spread.cable_cdps for spread in spreads) + _TILE_CDPS
    around: Reads = {SOURCE_POSITIONS: Reach(cdps, cdps, Opens.WITHIN_REACH)}
    return [Stage("cdp positions", _place, _TILE_CDPS, around, (CDP_POSITIONS,), ("spread",), "place", 2)]


def _place(job: Job) -> None:
    """On the path of the near trace's midpoint."""
    spread, near = job.survey.spread, job.columns(SOURCE_POSITIONS)
    if spread is None or len(near) < 2:
        return
    at = np.array([cdp_of(key) for key in near.ints("place").tolist()])
    first = max(cdp_of(job.start), int(at[0]) - spread.cable_cdps + 1, 1)
    cdps = np.arange(first, min(cdp_of(job.end - 1), int(at[-1])) + 1)
    path = near.points()
    # Behind the first shot, the run-in is taken as straight.
    ahead = path[max(int(np.searchsorted(at, at[0] + spread.cable_cdps, "right")) - 1, 1)] - path[0]
    behind = np.minimum(cdps - at[0], 0) * spread.cdp_interval_m * np.exp(1j * np.angle(ahead))
    points = np.round(np.interp(cdps, at, path) + behind, 2)
    pairs = zip(cdps.tolist(), points.tolist(), strict=True)
    job.write(
        CDP_POSITIONS, [CdpPosition(beside(job.start, cdp), point.real, point.imag) for cdp, point in pairs]
    )
