"""The bins of a 3D survey."""

import zlib
from typing import NamedTuple

import numpy as np

from fieldqc.arrays import Floats
from fieldqc.log.table import Table

_STEPS = 256  # to a trace, in a stored fold


class KeptShots(NamedTuple):
    """The shots of a run that the operator has not given up."""

    t_ms: int  # the run's
    run: int
    none: bool
    last_good_shot: int | None  # of an aborted run

    def keeps(self, shot: int, step: int) -> bool:
        return not self.none and (self.last_good_shot is None or (shot - self.last_good_shot) * step <= 0)


class BinPart(NamedTuple):
    """The good midpoints that one tile's shots put in a stretch of one column, in one offset range."""

    t_ms: int
    bin_along: int  # of the first bin
    bin_across: int
    easting_m: float  # of its centre
    northing_m: float
    step_east_m: float  # to the next bin's
    step_north_m: float
    from_offset_m: float | None  # None for the traces that are in no range
    to_offset_m: float | None
    folds: str  # JSON


class SwathPart(NamedTuple):
    """The fold that one tile's shots of one run gave to a sail line; see `navigation.bins`."""

    key: int  # the line's
    line: str
    run_ms: int
    t_ms: int
    ranges: int
    columns: int
    first_cell: int
    fold: bytes  # "<u4" by range, column and cell, compressed

    @classmethod
    def of(cls, key: int, line: str, run_ms: int, t_ms: int, fold: Floats) -> "SwathPart":
        cells = np.flatnonzero(fold.any(axis=(0, 1)))
        steps = np.rint(_STEPS * fold[..., cells[0] : cells[-1] + 1]).astype("<u4")
        ranges, columns, _ = fold.shape
        return cls(key, line, run_ms, t_ms, ranges, columns, int(cells[0]), zlib.compress(steps.tobytes(), 1))

    def add_to(self, fold: Floats) -> None:
        steps = np.frombuffer(zlib.decompress(self.fold), "<u4").reshape(self.ranges, self.columns, -1)
        own = fold[..., self.first_cell : self.first_cell + steps.shape[-1]]
        if own.shape == steps.shape:  # or else the line has been planned anew, and this is about to go
            own += steps / _STEPS


class BinPatch(NamedTuple):
    """A rectangle of a sail line's bins that are in one state."""

    key: int  # the line's
    line: str
    state: str  # of `rules.ground.BIN_STATES`
    start_easting_m: float  # the middle of one end
    start_northing_m: float
    end_easting_m: float
    end_northing_m: float
    width_m: float
    least_fold_percent: int  # of a sound pass's, in the worst offset range


KEPT_SHOTS = Table("kept_shot_rows", KeptShots)
BIN_PARTS = Table("bin_part_rows", BinPart)
SWATH_PARTS = Table("swath_part_rows", SwathPart)
BIN_PATCHES = Table("bin_patch_rows", BinPatch)
