"""The brute stack, a block of CDPs at a time.

Shots are always added in their order. So a block that has only gained shots since it was stored
can go on from its sums, and ends with the same bits as one stacked in a single pass.
"""

import zlib

import numpy as np

from fieldqc.log.places import cdp_of
from fieldqc.log.queries.gathers import ShotSlice, shares_of, time_axis
from fieldqc.log.queries.velocities import functions_of
from fieldqc.log.tables.shots import STATIONS
from fieldqc.log.tables.stack import (
    BLOCK_CDPS,
    STACK_BLOCKS,
    STACK_SUMS,
    VELOCITY_PICKS,
    StackBlock,
    StackSums,
    pack_traces,
)
from fieldqc.recorder.stage import Job
from fieldqc.recorder.stages.stack.inputs import digest, geometry, spread_of
from fieldqc.seismic.picking import Seabed, assumed_picks, function_of
from fieldqc.seismic.recipe import Recipe
from fieldqc.seismic.stack import Moveout, PartialStack
from fieldqc.seismic.velocity import HungFunction, bracketing, hung_field


def stack_block(job: Job) -> None:
    spread, first = spread_of(job.survey), cdp_of(job.start)
    stations = job.rows(STATIONS)
    shares = shares_of(stations, first, first + BLOCK_CDPS)
    if not shares:
        return
    passed = cdp_of(stations[-1].place) - spread.cable_cdps + 1 >= first + BLOCK_CDPS
    interval_ms, samples = time_axis([share.station for share in shares])
    recipe = Recipe.of(job.survey.stack, spread, interval_ms)
    functions = bracketing(functions_of(job.rows(VELOCITY_PICKS)), first, first + BLOCK_CDPS - 1)
    functions = functions or [_stand_in(shares[0], recipe, interval_ms * samples)]
    method = recipe, geometry(spread), functions, interval_ms, samples

    stack, done = PartialStack.empty((BLOCK_CDPS, samples)), 0
    folds = np.zeros(BLOCK_CDPS, "<u2")
    for old in job.previous(STACK_BLOCKS):
        if old.inputs != digest(shares[: old.shots], method):
            continue
        sums = job.previous(STACK_SUMS)
        if old.shots == len(shares) and (passed or sums):
            job.write(STACK_BLOCKS, [old])
            job.write(STACK_SUMS, [] if passed else sums)
            return
        if sums:
            stack = PartialStack(
                np.frombuffer(sums[0].sums, "<f4").reshape(BLOCK_CDPS, samples).copy(),
                np.frombuffer(zlib.decompress(sums[0].counts), "<u2").reshape(BLOCK_CDPS, samples).copy(),
            )
            folds[old.place - job.start :][: old.cdps] = np.frombuffer(old.folds, "<u2")
            done = old.shots

    cdps, times_ms = (
        np.arange(first, first + BLOCK_CDPS, dtype=float),
        np.arange(samples, dtype=float) * interval_ms,
    )
    velocities_m_s, seabed_ms = hung_field(cdps, times_ms, functions)
    moveout = Moveout(interval_ms, velocities_m_s, seabed_ms, recipe.mutes, recipe.high_hz)
    stacked = [np.empty(0, np.int64)]
    folder, deepest_ms = job.survey.folder.path, float(seabed_ms.max())
    for share in shares[done:]:
        traces, good = share.read(folder)
        sampling, offsets_m = (share.station.interval_ms, share.station.delay_ms), share.offsets_m(spread)
        traces = recipe.before_moveout(traces, *sampling, offsets_m, deepest_ms)
        stack.add(moveout, traces, *sampling, offsets_m, share.cdps - first, good)
        stacked.append(share.cdps[good] - first)
    folds += np.bincount(np.concatenate(stacked), minlength=BLOCK_CDPS).astype("<u2")

    if not folds.any():
        return
    held = slice(int(np.flatnonzero(folds)[0]), int(np.flatnonzero(folds)[-1]) + 1)
    finished = pack_traces(recipe.after_stack(stack.mean()[held], interval_ms))
    shape = held.stop - held.start, interval_ms, samples, len(shares)
    row = StackBlock(job.start + held.start, *shape, digest(shares, method), folds[held].tobytes(), *finished)
    job.write(STACK_BLOCKS, [row])
    if not passed:
        counts = zlib.compress(stack.folds.astype("<u2").tobytes(), 1)
        job.write(STACK_SUMS, [StackSums(job.start, stack.sums.astype("<f4").tobytes(), counts)])


def _stand_in(share: ShotSlice, recipe: Recipe, end_ms: float) -> HungFunction:
    """For a few shots far from any analysis, as between two long gaps."""
    depth_m = share.station.depth_m or recipe.given.water_depth_m or 0
    seabed = Seabed(max(2000 * depth_m / recipe.water_m_s, recipe.window_ms), recipe.water_m_s)
    return HungFunction(int(share.cdps[0]), seabed.time_ms, function_of(assumed_picks(seabed, end_ms)))
