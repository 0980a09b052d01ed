"""Velocity picks and analyses, and the panels that judge them."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import groupby

from fieldqc.log.places import cdp_of, place, run_places
from fieldqc.log.reader import Log
from fieldqc.log.tables.stack import ANALYSES, VELOCITY_PICKS, Analysis, VelocityPick
from fieldqc.seismic.velocity import (
    HungFunction,
    VelocityFunction,
)

SLOWEST_LAYER_M_S = 1300


@dataclass(frozen=True)
class Picked:
    """The picks in use at a CDP. They come from the log alone, with no shot file read."""

    cdp: int
    picks: list[VelocityPick]
    analysis: Analysis | None  # the automatic one at this very CDP, with its stored spectrum

    @property
    def function(self) -> VelocityFunction:
        return functions_of(self.picks)[0].function


def functions_of(picks: Sequence[VelocityPick]) -> list[HungFunction]:
    """From picks in the log's order."""
    functions = []
    for key, group in groupby(picks, lambda pick: pick.place):
        rows = list(group)
        function = VelocityFunction(tuple(p.time_ms for p in rows), tuple(p.velocity_m_s for p in rows))
        functions.append(HungFunction(cdp_of(key), rows[0].seabed_ms, function))
    return functions


def velocity_functions(log: Log, run: int) -> list[HungFunction]:
    """Every function that a run's stack uses, in order of CDP."""
    return functions_of(log.rows(VELOCITY_PICKS, *run_places(run)))


def every_picked(log: Log, run: int) -> list[Picked]:
    with log.snapshot():
        return [_picked(log, run, cdp) for cdp in analysed_cdps(log, run)]


def picked_near(log: Log, run: int, cdp: int | None = None) -> Picked | None:
    """The picks nearest to `cdp`, or those in the middle of the run; None before the first analysis."""
    with log.snapshot():
        if not (cdps := analysed_cdps(log, run)):
            return None
        return _picked(
            log, run, cdps[len(cdps) // 2] if cdp is None else min(cdps, key=lambda at: abs(at - cdp))
        )


def _picked(log: Log, run: int, cdp: int) -> Picked:
    key = place(run, cdp)
    return Picked(cdp, log.rows(VELOCITY_PICKS, key, key + 1), log.first(ANALYSES, key, key + 1))


def analysed_cdps(log: Log, run: int) -> list[int]:
    return [hung.cdp for hung in velocity_functions(log, run)]
