"""Where good data was got, and the ledger of the planned lines."""

from typing import NamedTuple

from fieldqc.log.table import Table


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
    line: str
    instrument: str
    from_m: float
    to_m: float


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
MEASURED = Table("measured_rows", Measured)
GROUND = Table("ground_rows", Ground)
