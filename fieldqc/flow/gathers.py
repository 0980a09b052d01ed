"""CDP gathers of traces with their own offsets, and the even panels that some steps need.

A gather has a row for each trace, from near to far, and a dead row for each offset class that has none.
So it has exactly a row a class on an even spread, and may have more wherever positions place the traces.
"""

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import replace

import numpy as np

from fieldqc.arrays import Ints, Samples
from fieldqc.flow.traces import Line, Traces, joined


def sort_shots(shots: Iterable[Traces], line: Line) -> Iterator[Traces]:
    """A gather for every CDP, as soon as the cable has passed it. Shots come in order of their near CDP."""
    filling: dict[int, list[Traces]] = {}
    due, blank = 0, None
    for shot in shots:
        passed = int(shot.cdps[0]) - line.cable_cdps + 1
        if blank is None:
            due, blank = passed, _blank(shot, line)
        for cdp in range(due, passed):
            yield _gather(blank, cdp, filling.pop(cdp, []), line)
        due = max(due, passed)
        live = shot.samples.any(axis=1)
        for cdp in np.unique(shot.cdps).tolist():
            # A copy, so that no shot outlives its turn.
            filling.setdefault(cdp, []).append(shot.rows(live & (shot.cdps == cdp)))
    if blank is not None:
        for cdp in range(due, max(filling) + 1):
            yield _gather(blank, cdp, filling.pop(cdp, []), line)


def _blank(like: Traces, line: Line) -> Traces:
    """A dead trace for each offset class."""
    offsets_m = line.class_offsets_m
    samples = np.zeros((len(offsets_m), like.samples.shape[1]), np.float32)
    cdps, shots, channels, fold = np.zeros((4, len(offsets_m)), np.int64)
    headers = cdps, offsets_m, shots, channels, fold
    return Traces(samples, like.interval_ms, line.class_width_m, *headers, like.static_ms)


def _gather(blank: Traces, cdp: int, pieces: Sequence[Traces], line: Line) -> Traces:
    empty = np.ones(len(blank.cdps), bool)
    if pieces:
        empty[line.classes_of(np.concatenate([piece.offsets_m for piece in pieces]))] = False
    every = joined([blank.rows(empty), *pieces])
    every.cdps[:] = cdp
    return every.rows(every.offsets_m.argsort(kind="stable"))


def _classes(gather: Traces, line: Line) -> Ints:
    rows = np.arange(len(gather.cdps))
    return rows if len(rows) <= len(line.class_offsets_m) else line.classes_of(gather.offsets_m)


def by_class(gather: Traces, line: Line) -> Traces:
    """A row for each offset class: the mean of its live samples. It is right only after moveout."""
    if len(gather.cdps) <= len(line.class_offsets_m):
        return gather
    firsts = np.flatnonzero(np.diff(_classes(gather, line), prepend=-1))
    sums, counts, offsets_m, fold, traces = (
        np.add.reduceat(values, firsts)
        for values in (
            gather.samples,
            (gather.samples != 0).astype(np.float32),
            gather.offsets_m,
            gather.fold,
            np.ones(len(gather.cdps)),
        )
    )
    means = np.asarray(sums / np.maximum(counts, 1), np.float32)
    return replace(gather.rows(firsts), samples=means, offsets_m=offsets_m / traces, fold=fold)


def in_layers(gather: Traces, line: Line, work: Callable[[Traces], Samples]) -> Samples:
    """Run `work` on panels of one trace a class, until each trace has had its turn."""
    classes, result = _classes(gather, line), np.empty_like(gather.samples)
    firsts, counts = np.flatnonzero(np.diff(classes, prepend=-1)), np.bincount(classes)
    for layer in range(counts.max()):
        fresh, rows = layer < counts, firsts + np.minimum(layer, counts - 1)
        result[rows[fresh]] = work(gather.rows(rows))[fresh]
    return result


def by_section(shot: Traces, line: Line, work: Callable[[Traces], Samples]) -> Samples:
    """Run `work` on each part of a shot that has one group interval."""
    parts = (replace(shot.rows(groups), spacing_m=interval_m) for groups, interval_m in line.sections)
    return np.concatenate([work(part) for part in parts])
