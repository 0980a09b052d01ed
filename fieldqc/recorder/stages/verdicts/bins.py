"""Counting the midpoints of good traces in the bins of a 3D survey."""

import numpy as np

from fieldqc.log.tables.geometry import BIN_PARTS, BinPart
from fieldqc.log.tables.shots import SHOTS
from fieldqc.navigation.geodesy import towards
from fieldqc.recorder.stage import Job, Reads, Stage, driver
from fieldqc.recorder.stages.verdicts.midpoints import MIDPOINT_READS, ShotMidpoints
from fieldqc.survey import Survey
from fieldqc.times import MINUTE_MS


def stages(survey: Survey) -> list[Stage]:
    if not any(version.coverage for version in survey.versions):
        return []
    reads: Reads = {SHOTS: driver(), **MIDPOINT_READS}
    return [Stage("bins", _count, MINUTE_MS, reads, (BIN_PARTS,), ("spread", "coverage"), rest_s=1)]


def _count(job: Job) -> None:
    found = [each.points[each.good] for each in map(ShotMidpoints(job).of, job.own(SHOTS)) if each]
    if (grid := job.survey.coverage) is None or not found:
        return
    origin, ahead = complex(*grid.origin), complex(towards(grid.azimuth_deg))
    local = (np.concatenate(found) - origin) / ahead
    cells = np.floor([local.real / grid.bin_along_m, -local.imag / grid.bin_across_m]).astype(np.int64)
    bins, folds = np.unique(cells, axis=1, return_counts=True)
    centres = np.round(
        origin + ahead * ((bins[0] + 0.5) * grid.bin_along_m - 1j * (bins[1] + 0.5) * grid.bin_across_m), 2
    )
    rows = zip(*bins.tolist(), centres.real.tolist(), centres.imag.tolist(), folds.tolist(), strict=True)
    job.write(BIN_PARTS, [BinPart(job.start, *row) for row in rows])
