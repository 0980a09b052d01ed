"""Velocity picks and analyses, and the panels that judge them."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import groupby

import numpy as np

from fieldqc.errors import InputError
from fieldqc.log.places import cdp_of, place, run_places, run_start_ms
from fieldqc.log.queries.gathers import Share, nearest_of_each_offset, read_gather, shares_around, time_axis
from fieldqc.log.reader import Log
from fieldqc.log.tables.shots import STATIONS
from fieldqc.log.tables.stack import ANALYSES, VELOCITY_PICKS, Analysis, VelocityPick
from fieldqc.seismic.recipe import Recipe
from fieldqc.seismic.scans import CdpGather, Panels
from fieldqc.seismic.velocity import HungFunction, VelocityFunction, bracketing, hung_field
from fieldqc.survey import Survey

CDPS_IN_A_PANEL = 12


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


def picked_near(log: Log, run: int, cdp: int | None = None) -> Picked | None:
    """The picks nearest to `cdp`, or those in the middle of the run; None before the first analysis."""
    with log.snapshot():
        cdps = [hung.cdp for hung in velocity_functions(log, run)]
        if not cdps:
            return None
        nearest = cdps[len(cdps) // 2] if cdp is None else min(cdps, key=lambda at: abs(at - cdp))
        key = place(run, nearest)
        return Picked(nearest, log.rows(VELOCITY_PICKS, key, key + 1), log.first(ANALYSES, key, key + 1))


def read_panels(log: Log, survey: Survey, run: int, cdp: int) -> Panels:
    """The gathers at any CDP, from the shot files. Raises `InputError` if there are none, or they are away."""
    rig, key = survey.at(run_start_ms(run)), place(run, cdp)
    spread, functions = rig.spread, bracketing(velocity_functions(log, run), cdp, cdp)
    if spread is None or not functions:
        raise InputError(
            f"{log.path}: this line has no velocity analysis yet. One comes with its first good shot."
        )
    stations = log.rows(STATIONS, key - spread.channels, key + spread.channels + CDPS_IN_A_PANEL)
    if not shares_around(stations, cdp, 1):
        raise InputError(f"{log.path}: CDP {cdp} has no good trace. Try {functions[0].cdp}, which has picks.")
    recipe = Recipe.of(rig.stack, spread, time_axis(stations)[0])
    shares = shares_around(stations, cdp, recipe.pooled_cdps)
    if len(shares) < spread.fold / 2:
        shares = nearest_of_each_offset(stations, cdp, spread) or shares
    times_ms = np.unique(np.concatenate([hung.function.times_ms for hung in functions]))
    velocities_m_s, (seabed_ms,) = hung_field(np.array([cdp], float), times_ms, functions)

    def levelled(shares: list[Share]) -> CdpGather:
        gather = read_gather(survey.folder.path, shares, spread, recipe, seabed_ms)
        return replace(gather, samples=recipe.for_analysis(gather.samples, gather.interval_ms))

    function = VelocityFunction(tuple(times_ms.tolist()), tuple(velocities_m_s[0].tolist()))
    neighbours = levelled(shares_around(stations, cdp, CDPS_IN_A_PANEL))
    return Panels(cdp, levelled(shares), neighbours, function, float(seabed_ms), recipe)
