"""The gathers about a CDP, read again from the shot files for a closer look."""

from dataclasses import replace

import numpy as np

from fieldqc.errors import InputError
from fieldqc.log.places import place, run_start_ms
from fieldqc.log.queries.gathers import (
    ShotSlice,
    nearest_of_each_offset,
    read_gather,
    shares_around,
    time_axis,
)
from fieldqc.log.queries.velocities import velocity_functions
from fieldqc.log.reader import Log
from fieldqc.log.tables.shots import STATIONS
from fieldqc.seismic.recipe import Recipe
from fieldqc.seismic.scans import CdpGather, Panels
from fieldqc.seismic.velocity import (
    VelocityFunction,
    bracketing,
    hung_field,
)
from fieldqc.survey import Survey

CDPS_IN_A_PANEL = 12


def shots_near(log: Log, run: int, cdp: int, channels: int) -> int:
    """Differs whenever the traces about a CDP do."""
    key = place(run, cdp)
    return hash(tuple(log.rows(STATIONS, key - channels, key + channels + CDPS_IN_A_PANEL)))


def read_panels(log: Log, survey: Survey, run: int, cdp: int) -> Panels:
    """The gathers at any CDP, from the shot files. Raises `InputError` if there are none to read."""
    rig, key = survey.at(run_start_ms(run)), place(run, cdp)
    spread, functions = rig.spread, bracketing(velocity_functions(log, run), cdp, cdp)
    if spread is None or not functions:
        raise InputError(
            f"{log.path}: this line has no velocity analysis yet. One comes with its first good shot."
        )
    stations = log.rows(STATIONS, key - spread.cable_cdps, key + spread.cable_cdps + CDPS_IN_A_PANEL)
    if not shares_around(stations, cdp, CDPS_IN_A_PANEL):
        raise InputError(
            f"{log.path}: CDP {cdp} has no good trace near it. Try {functions[0].cdp}, which has picks."
        )
    recipe = Recipe.of(rig.stack, spread, time_axis(stations)[0])
    shares = shares_around(stations, cdp, recipe.pooled_cdps)
    if len(shares) < spread.shots_a_cdp / 2:
        shares = nearest_of_each_offset(stations, cdp, spread) or shares_around(
            stations, cdp, CDPS_IN_A_PANEL
        )
    times_ms = np.unique(np.concatenate([hung.function.times_ms for hung in functions]))
    velocities_m_s, (seabed_ms,) = hung_field(np.array([cdp], float), times_ms, functions)

    def levelled(shares: list[ShotSlice]) -> CdpGather:
        gather = read_gather(survey.folder.path, shares, spread, recipe, seabed_ms)
        return replace(gather, samples=recipe.for_analysis(gather.samples, gather.interval_ms))

    function = VelocityFunction(tuple(times_ms.tolist()), tuple(velocities_m_s[0].tolist()))
    neighbours = levelled(shares_around(stations, cdp, CDPS_IN_A_PANEL))
    return Panels(cdp, levelled(shares), neighbours, function, float(seabed_ms), recipe)
