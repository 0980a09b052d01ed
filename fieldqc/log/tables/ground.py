"""Where good data was got, and the ledger of the planned lines."""

import zlib
from typing import NamedTuple

from fieldqc.log.table import Table


def line_key(name: str) -> int:
    """The key of a line's rows. It is the same for any case, and other names may share it."""
    return zlib.crc32(name.casefold().encode(errors="replace"))


class Footprint(NamedTuple):
    """The source at a good shot: one every few seconds, and those on each side of a break."""

    place: int
    t_ms: int
    shot: int
    station: int
    easting_m: float
    northing_m: float
    error_m: float  # at 95%; 0 where the fixes state none
    joined: bool  # good shots lead up to it from the footprint before, with no break
    feather_known: bool = False
    midpoints: bytes = b""  # "<f4" for each part of a cable: east and north of the source, share of channels


class Sweep(NamedTuple):
    """A run's good shots along one planned line."""

    t_ms: int
    end_ms: int
    run: int
    line: str  # the planned line's name, and not the run's
    sense: int  # 1 from its start to its end, and -1 back
    good: str  # JSON: [[low, high], ...] in metres along it
    numbers: str  # JSON: [[shot, metres], ...] in order of shot, to interpolate between
    step_m: float  # from one shot to the next
    error_m: float
    lag_m: float | None = None  # by which the good traces' mean midpoint trails the source
    thin: str = "[]"  # JSON: [[shot, shot, least fold in percent], ...] under `min_fold_percent`


class RunEnds(NamedTuple):
    t_ms: int
    end_ms: int
    first_easting_m: float
    first_northing_m: float
    last_easting_m: float
    last_northing_m: float
    first_grid_deg: float  # the course there
    last_grid_deg: float


class Measured(NamedTuple):
    """One tile's part of an unbroken stretch of good gravity or magnetics along a planned line."""

    t_ms: int
    end_ms: int
    line: str  # with no preplot it is empty, and only the times count
    from_m: float
    to_m: float


class GoodSpell(NamedTuple):
    """Part of a leg with no preplot, in which every instrument read well."""

    t_ms: int
    end_ms: int


class InUse(NamedTuple):
    """An instrument that has given good values."""

    number: int
    instrument: str


class UnderWay(NamedTuple):
    """A sequence whose planned line the ship has not left."""

    t_ms: int


class UntimedLine(NamedTuple):
    """A line that has a run of records with no time."""

    key: int  # `line_key`
    line: str  # in folded case


class LinePlan(NamedTuple):
    key: int  # `line_key`
    line: str
    points: str  # JSON: [[shot point, easting, northing], ...]


class LinePass(NamedTuple):
    """What one sequence did on one line."""

    key: int  # `line_key`
    t_ms: int  # the sequence's
    line: str
    done: str  # JSON


class Ground(NamedTuple):
    """A stretch of a planned line; see `navigation.coverage`."""

    t_ms: int  # of the sequence that shot it or left it; 0 for what is to go
    line: str
    kind: str  # of `rules.ground`
    from_m: float  # the lower
    to_m: float
    sense: int  # the line's direction
    shift_m: float  # from the sequence's source to these metres
    reason: str


FOOTPRINTS = Table("footprint_rows", Footprint)
SWEEPS = Table("sweep_rows", Sweep)
RUN_ENDS = Table("run_end_rows", RunEnds)
GOOD_GRAVITY = Table("good_gravity_rows", Measured)
GOOD_MAGNETICS = Table("good_magnetic_rows", Measured)
MEASURED = {"gravity": GOOD_GRAVITY, "magnetics": GOOD_MAGNETICS}
GOOD_SPELLS = Table("good_spell_rows", GoodSpell)
IN_USE = Table("in_use_rows", InUse)
UNDER_WAY = Table("under_way_rows", UnderWay)
UNTIMED_LINES = Table("untimed_line_rows", UntimedLine)
LINE_PLANS = Table("line_plan_rows", LinePlan)
PLACED_PASSES = Table("placed_pass_rows", LinePass)  # by positions, on a planned line
NUMBERED_PASSES = Table("numbered_pass_rows", LinePass)  # by shot numbers, on the line of its name
GROUND = Table("ground_rows", Ground)
