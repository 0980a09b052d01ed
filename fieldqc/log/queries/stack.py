"""A run's brute stack and near-trace section, whole or in part, from the log alone."""

import math
from collections.abc import Iterator
from typing import Any

import numpy as np

from fieldqc.arrays import Floats, Ints
from fieldqc.formats.segy_write import Section
from fieldqc.log.places import cdp_of, place, run_places
from fieldqc.log.queries.geometry import at_datum, shots_at
from fieldqc.log.reader import Log
from fieldqc.log.table import Table
from fieldqc.log.tables.shots import CDP_POSITIONS
from fieldqc.log.tables.stack import BLOCK_CDPS, NEAR_TRACES, STACK_BLOCKS, unpack_traces
from fieldqc.seismic.filters import resample

CDPS_AT_ONCE = 12 * BLOCK_CDPS
_MOST_SAMPLES = 65_535  # in a SEG-Y trace; a profiler's line down a great slope is sampled more coarsely


def stack_cdps(log: Log, run: int) -> range:
    """From the first CDP stacked so far to the last; empty before the first shot."""
    statement = (
        f"select min(place), max(place + cdps) from {STACK_BLOCKS.name} where place >= ? and place < ?"
    )
    ((first, beyond),) = log.sql(statement, run_places(run))
    return range(0) if first is None else range(cdp_of(first), cdp_of(beyond))


def stack_section(
    log: Log, run: int, cdps: range | None = None, most_traces: int | None = None
) -> Section | None:
    """A trace for each CDP of `cdps` within the stack, thinned evenly to `most_traces`; None if none is.

    The tide is taken off. A CDP in a gap has a fold of 0. Every part of a run has the same time axis.
    """
    with log.snapshot():
        wanted = stack_cdps(log, run)
        if cdps is not None:
            wanted = range(max(wanted.start, cdps.start), min(wanted.stop, cdps.stop))
        if not wanted:
            return None
        wanted = wanted[:: _stride(len(wanted), most_traces)]
        interval_ms, count, delay_ms = _time_axis(log, STACK_BLOCKS, run)
        samples, fold = np.zeros((len(wanted), count), np.float32), np.zeros(len(wanted), np.int64)
        for start in range(wanted[0] - BLOCK_CDPS, wanted[-1] + 1, CDPS_AT_ONCE):
            end = min(start + CDPS_AT_ONCE, wanted[-1] + 1)
            for block in log.rows(STACK_BLOCKS, place(run, start), place(run, end)):
                first = cdp_of(block.place)
                rows = slice(*np.searchsorted(wanted, [first, first + block.cdps]))
                if here := wanted[rows]:
                    held = slice(here[0] - first, here[-1] - first + 1, here.step)
                    traces = unpack_traces(block.scale, block.traces, block.samples, held)
                    samples[rows] = resample(
                        traces, block.interval_ms, block.delay_ms - delay_ms, interval_ms, count
                    )
                    fold[rows] = np.frombuffer(block.folds, "<u2")[held]
        numbers = np.array(wanted)
        return Section(
            at_datum(log, run, numbers, samples, interval_ms),
            interval_ms,
            numbers,
            *_positions(log, run, numbers),
            fold,
            shots_at(log, run, numbers),
            delay_ms,
        )


def stack_parts(log: Log, run: int) -> Iterator[Section]:
    """The whole stack in parts of bounded size, for writing out."""
    whole = stack_cdps(log, run)
    for start in whole[::CDPS_AT_ONCE]:
        if part := stack_section(log, run, range(start, min(start + CDPS_AT_ONCE, whole.stop))):
            yield part


def near_trace_section(
    log: Log, run: int, cdps: range | None = None, most_traces: int | None = None
) -> Section | None:
    """A trace for each good shot whose near trace lies in `cdps`, thinned evenly to `most_traces`."""
    low, high = run_places(run) if cdps is None else (place(run, cdps.start), place(run, cdps.stop))
    with log.snapshot():
        keys = log.columns(NEAR_TRACES, low, high, ["place"]).ints("place")
        if not len(keys):
            return None
        keys = np.unique(keys[:: _stride(len(keys), most_traces)])
        interval_ms, count, _ = _time_axis(log, NEAR_TRACES, run)
        samples, shots = np.zeros((len(keys), count), np.float32), np.zeros(len(keys), np.int64)
        offsets_m = np.zeros(len(keys))
        for index, key in enumerate(keys.tolist()):
            row = log.rows(NEAR_TRACES, key, key + 1)[-1]
            trace = unpack_traces(row.scale, row.trace, row.samples)
            samples[index], shots[index] = resample(trace, row.interval_ms, 0, interval_ms, count), row.shot
            offsets_m[index] = row.offset_m
        numbers = keys - place(run, 0)
        return Section(
            samples,
            interval_ms,
            numbers,
            *_positions(log, run, numbers),
            np.ones_like(shots),
            shots,
            offsets_m=offsets_m,
        )


def _stride(count: int, most: int | None) -> int:
    return math.ceil(count / most) if most else 1


def _time_axis(log: Log, table: Table[Any], run: int) -> tuple[float, int, float]:
    """The interval, the count of samples and the delay that hold all of a run's rows."""
    delay = "delay_ms" if "delay_ms" in table.fields else "0"
    wanted = f"min(interval_ms), min({delay}), max({delay} + interval_ms * (samples - 1))"
    statement = f"select {wanted} from {table.name} where place >= ? and place < ?"
    ((interval_ms, delay_ms, end_ms),) = log.sql(statement, run_places(run))
    interval_ms *= math.ceil(((end_ms - delay_ms) / interval_ms + 2) / _MOST_SAMPLES)
    return interval_ms, round((end_ms - delay_ms) / interval_ms) + 1, delay_ms


def _positions(log: Log, run: int, cdps: Ints) -> tuple[Floats, Floats]:
    """NaN where there was no navigation."""
    rows = log.rows(CDP_POSITIONS, place(run, int(cdps[0])), place(run, int(cdps[-1]) + 1))
    known = {cdp_of(row.place): (row.easting_m, row.northing_m) for row in rows}
    easting_m, northing_m = np.array([known.get(cdp, (np.nan, np.nan)) for cdp in cdps.tolist()], float).T
    return easting_m, northing_m
