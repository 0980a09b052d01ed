"""The near-trace section: one trace a shot."""

import numpy as np

from fieldqc.log.queries.gathers import read_gather
from fieldqc.log.tables.shots import STATIONS
from fieldqc.log.tables.stack import NEAR_TRACES, NearTrace, pack_traces
from fieldqc.recorder.stage import Job
from fieldqc.recorder.stages.stack.inputs import digest, geometry, spread_of
from fieldqc.recorder.stages.stack.seabed import near_share
from fieldqc.seismic.filters import bandpass
from fieldqc.seismic.gain import divergence_gain
from fieldqc.seismic.recipe import Recipe


def keep_near_traces(job: Job) -> None:
    spread = spread_of(job.survey)
    kept = {row.inputs: row for row in job.previous(NEAR_TRACES)}
    for station in job.own(STATIONS):
        shares = near_share(station, 1)
        recipe = Recipe.of(job.survey.stack, spread, station.interval_ms)
        band, power = (recipe.low_hz, recipe.high_hz), recipe.given.gain_power
        inputs = digest(shares, band, power, geometry(spread))
        if inputs in kept:
            job.write(NEAR_TRACES, [kept[inputs]._replace(shot=station.shot)])
        elif shares and len((near := read_gather(job.survey.folder.path, shares, spread)).samples):
            trace = bandpass(near.samples * divergence_gain(near.times_ms, power), near.interval_ms, *band)
            shape = float(near.offsets_m[0]), near.interval_ms, np.size(trace)
            job.write(
                NEAR_TRACES, [NearTrace(station.place, station.shot, *shape, inputs, *pack_traces(trace))]
            )
