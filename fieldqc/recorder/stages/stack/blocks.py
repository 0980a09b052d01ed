"""The brute stack, a block of CDPs at a time.

Shots are always added in their order. So a block that has only gained shots since the last time
can go on from its sums, and ends with the same bits as one stacked in a single pass.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from fieldqc.arrays import Ints
from fieldqc.log.places import cdp_of, run_of
from fieldqc.log.queries.gathers import ShotSlice, shares_of, time_axis
from fieldqc.log.queries.velocities import functions_of
from fieldqc.log.tables.shots import STATIONS
from fieldqc.log.tables.stack import BLOCK_CDPS, STACK_BLOCKS, VELOCITY_PICKS, StackBlock, pack_traces
from fieldqc.recorder.stage import Job
from fieldqc.recorder.stages.stack.inputs import digest, geometry, spread_of
from fieldqc.seismic.picking import Seabed, assumed_picks, function_of
from fieldqc.seismic.recipe import Recipe
from fieldqc.seismic.stack import Moveout, PartialStack
from fieldqc.seismic.velocity import HungFunction, bracketing, hung_field

# Of the blocks that are kept open: twice those under 16 sub-lines of 240 channels and 2,000 samples.
_MOST_OPEN_SAMPLES = 20_000_000


@dataclass
class _Open:
    """A block, ready to take more shots."""

    moveout: Moveout
    deepest_ms: float  # of the seabed
    stack: PartialStack
    folds: Ints  # the traces stacked in each CDP
    shots: int = 0
    inputs: str = ""  # the digest of those


class Stacker:
    """Keeps the sums of the blocks that are still under the spread. Without them it only takes longer."""

    def __init__(self) -> None:
        self._open: dict[int, _Open] = {}

    def stack_block(self, job: Job) -> None:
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
        inputs, block = digest(shares, method), self._open.pop(job.start, None)

        previous = job.previous(STACK_BLOCKS)
        if kept := [row for row in previous if row.inputs == inputs]:
            job.write(STACK_BLOCKS, kept)
        else:
            if block is None or block.inputs != digest(shares[: block.shots], method):
                block = _empty(first, functions, recipe, interval_ms, samples)
            _add(job, block, shares[block.shots :], recipe)
            block.shots, block.inputs = len(shares), inputs
            if len(filled := np.flatnonzero(block.folds)):
                held = slice(int(filled[0]), int(filled[-1]) + 1)
                finished = pack_traces(recipe.after_stack(block.stack.mean()[held], interval_ms))
                shape = held.stop - held.start, interval_ms, samples, len(shares)
                folds = block.folds[held].astype("<u2").tobytes()
                job.write(
                    STACK_BLOCKS, [StackBlock(job.start + held.start, *shape, inputs, folds, *finished)]
                )
        # A block that is stacked for the first time may well be of a finished line.
        if block and previous and not passed:
            self._keep(job.start, block)

    def _keep(self, key: int, block: _Open) -> None:
        """No spread passes the end of a line, so the next line closes those blocks."""
        self._open = {other: each for other, each in self._open.items() if run_of(other) == run_of(key)}
        if sum(each.stack.sums.size for each in self._open.values()) < _MOST_OPEN_SAMPLES:
            self._open[key] = block


def _empty(
    first: int, functions: Sequence[HungFunction], recipe: Recipe, interval_ms: float, samples: int
) -> _Open:
    cdps = np.arange(first, first + BLOCK_CDPS, dtype=float)
    velocities_m_s, seabed_ms = hung_field(cdps, np.arange(samples, dtype=float) * interval_ms, functions)
    moveout = Moveout(interval_ms, velocities_m_s, seabed_ms, recipe.mutes, recipe.high_hz)
    return _Open(
        moveout, float(seabed_ms.max()), PartialStack.empty(moveout.shape), np.zeros(BLOCK_CDPS, np.int64)
    )


def _add(job: Job, block: _Open, shares: Sequence[ShotSlice], recipe: Recipe) -> None:
    spread, first, folder = spread_of(job.survey), cdp_of(job.start), job.survey.folder.path
    for share in shares:
        traces, good = share.as_recorded(folder)
        sampling, offsets_m = (share.station.interval_ms, share.station.delay_ms), share.offsets_m(spread)
        traces = recipe.before_moveout(traces, *sampling, offsets_m, block.deepest_ms)
        rows = share.cdps - first
        block.stack.add(block.moveout, traces, *sampling, offsets_m, rows, good, share.late_ms)
        block.folds += np.bincount(rows[good], minlength=BLOCK_CDPS)


def _stand_in(share: ShotSlice, recipe: Recipe, end_ms: float) -> HungFunction:
    """For a few shots far from any analysis, as between two long gaps."""
    depth_m = share.station.depth_m or recipe.given.water_depth_m or 0
    seabed = Seabed(max(2000 * depth_m / recipe.water_m_s, recipe.window_ms), recipe.water_m_s)
    return HungFunction(int(share.cdps[0]), seabed.time_ms, function_of(assumed_picks(seabed, end_ms)))
