"""Velocity picks and analyses, and the panels that judge them."""

import json
from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import groupby

import numpy as np

from fieldqc.errors import InputError
from fieldqc.folder import Folder
from fieldqc.log.journal import append_entry
from fieldqc.log.places import cdp_of, place, run_places, run_start_ms
from fieldqc.log.queries.gathers import Share, nearest_of_each_offset, read_gather, shares_around, time_axis
from fieldqc.log.reader import Log
from fieldqc.log.tables.operator import VelocityEdit
from fieldqc.log.tables.shots import RUNS, STATIONS
from fieldqc.log.tables.stack import ANALYSES, VELOCITY_PICKS, Analysis, VelocityPick
from fieldqc.seismic.picking import FASTEST_ROCK_M_S
from fieldqc.seismic.recipe import Recipe
from fieldqc.seismic.scans import CdpGather, Panels
from fieldqc.seismic.velocity import (
    HungFunction,
    VelocityFunction,
    bracketing,
    checked_function,
    dix_intervals_m_s,
    hung_field,
)
from fieldqc.survey import Survey

CDPS_IN_A_PANEL = 12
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
        return [_picked(log, run, hung.cdp) for hung in velocity_functions(log, run)]


def picked_near(log: Log, run: int, cdp: int | None = None) -> Picked | None:
    """The picks nearest to `cdp`, or those in the middle of the run; None before the first analysis."""
    with log.snapshot():
        cdps = [hung.cdp for hung in velocity_functions(log, run)]
        if not cdps:
            return None
        return _picked(
            log, run, cdps[len(cdps) // 2] if cdp is None else min(cdps, key=lambda at: abs(at - cdp))
        )


def _picked(log: Log, run: int, cdp: int) -> Picked:
    key = place(run, cdp)
    return Picked(cdp, log.rows(VELOCITY_PICKS, key, key + 1), log.first(ANALYSES, key, key + 1))


def save_picks(
    log: Log, folder: Folder, run: int, cdp: int, points: Sequence[tuple[float, float]]
) -> list[str]:
    """Put the operator's (time_ms, velocity_m_s) picks in `operator.log`; none withdraws them.

    Returns a warning for each layer that no rock could give. Raises `InputError` on a pick out of range.
    """
    try:
        function = checked_function(points)
    except ValueError as error:
        raise InputError(f"CDP {cdp}: {error}. Nothing was changed.") from None
    first_shot_ms = min((row.t_ms for row in log.rows(RUNS) if row.run == run), default=run_start_ms(run))
    pairs = list(zip(function.times_ms, function.velocities_m_s, strict=True))
    append_entry(folder, VelocityEdit(first_shot_ms, cdp, json.dumps(pairs)))
    intervals_m_s = dix_intervals_m_s(np.array(function.times_ms), np.array(function.velocities_m_s))
    return [
        f"The layer above {time_ms:.0f} ms has no plausible Dix velocity. Is that pick on a multiple?"
        for time_ms, interval_m_s in zip(function.times_ms, intervals_m_s, strict=True)
        if not SLOWEST_LAYER_M_S <= interval_m_s <= FASTEST_ROCK_M_S
    ]


def read_panels(log: Log, survey: Survey, run: int, cdp: int) -> Panels:
    """The gathers at any CDP, from the shot files. Raises `InputError` if there are none to read."""
    rig, key = survey.at(run_start_ms(run)), place(run, cdp)
    spread, functions = rig.spread, bracketing(velocity_functions(log, run), cdp, cdp)
    if spread is None or not functions:
        raise InputError(
            f"{log.path}: this line has no velocity analysis yet. One comes with its first good shot."
        )
    stations = log.rows(STATIONS, key - spread.channels, key + spread.channels + CDPS_IN_A_PANEL)
    if not shares_around(stations, cdp, CDPS_IN_A_PANEL):
        raise InputError(
            f"{log.path}: CDP {cdp} has no good trace near it. Try {functions[0].cdp}, which has picks."
        )
    recipe = Recipe.of(rig.stack, spread, time_axis(stations)[0])
    shares = shares_around(stations, cdp, recipe.pooled_cdps)
    if len(shares) < spread.fold / 2:
        shares = nearest_of_each_offset(stations, cdp, spread) or shares_around(
            stations, cdp, CDPS_IN_A_PANEL
        )
    times_ms = np.unique(np.concatenate([hung.function.times_ms for hung in functions]))
    velocities_m_s, (seabed_ms,) = hung_field(np.array([cdp], float), times_ms, functions)

    def levelled(shares: list[Share]) -> CdpGather:
        gather = read_gather(survey.folder.path, shares, spread, recipe, seabed_ms)
        return replace(gather, samples=recipe.for_analysis(gather.samples, gather.interval_ms))

    function = VelocityFunction(tuple(times_ms.tolist()), tuple(velocities_m_s[0].tolist()))
    neighbours = levelled(shares_around(stations, cdp, CDPS_IN_A_PANEL))
    return Panels(cdp, levelled(shares), neighbours, function, float(seabed_ms), recipe)
