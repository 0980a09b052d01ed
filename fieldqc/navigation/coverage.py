"""The ledger of one planned line: which of its ground is good, who shot it, and what is outstanding.

Ground is counted in metres along the plan, by where the source is when a pass in the line's own direction
images it. The spread's middle midpoint trails the source by `lag_m`, so a pass the other way images the same
ground from 2 `lag_m` further back. The line's direction is the one that leaves less to shoot.

In 3D the bins decide what is good. They give the stretches whose shots the bins lack, in the same metres.
"""

import math
from collections.abc import Iterable, Mapping, Sequence
from typing import NamedTuple

from fieldqc.rules.ground import OUTSTANDING, PRIME, RESHOT, SCRATCHED, SHORT, TO_GO, UNSHOT, WAIVED

Span = tuple[float, float]  # the lower end first

EVERYWHERE: Span = (-math.inf, math.inf)


class Pass(NamedTuple):
    """What one sequence did on one planned line, by the source's places along it."""

    key: int
    sense: int  # 1 from the line's start to its end, and -1 back
    sailed: Span
    good: tuple[Span, ...] = ()  # between good shots
    faults: tuple[tuple[Span, str], ...] = ()  # condemned, each with its reason; they overrule `good`
    due: Span = EVERYWHERE  # what it should have shot by now
    why: str = "not shot"  # of what was due and has no fault
    waives: bool = False  # somebody accepted it as it is
    lag_m: float = 0.0
    step_m: float = 0.0  # from one shot to the next
    slack_m: float = 0.0  # that may be missing at a line's end; between good shots, a step more
    layback_m: float = 0.0  # by which a crew that plots another point than the source shifts the whole pass


class Entry(NamedTuple):
    kind: str
    low: float
    high: float
    by: Pass | None = None
    reason: str = ""


def joined(spans: Iterable[Span], within_m: float = 0.0) -> list[Span]:
    """In order, with those that touch or lie this near made one."""
    whole: list[Span] = []
    for low, high in sorted(spans):
        if whole and low <= whole[-1][1] + within_m:
            whole[-1] = whole[-1][0], max(high, whole[-1][1])
        else:
            whole.append((low, high))
    return whole


def common(spans: Iterable[Span], others: Sequence[Span]) -> list[Span]:
    pairs = ((max(low, first), min(high, last)) for low, high in spans for first, last in others)
    return [(low, high) for low, high in pairs if low < high]


def without(spans: Iterable[Span], cuts: Iterable[Span]) -> list[Span]:
    edges = [-math.inf, *(edge for cut in joined(cuts) for edge in cut), math.inf]
    return common(spans, list(zip(edges[::2], edges[1::2], strict=True)))


def shift_m(each: Pass, sense: int) -> float:
    """From the pass's source to the ledger of a line that is shot in this direction."""
    return (sense - each.sense) * each.lag_m


def account(
    length_m: float, passes: Sequence[Pass], short: Mapping[int, Sequence[list[Span]]] | None = None
) -> tuple[int, tuple[Entry, ...]]:
    """The line's direction, and its entries. Prime, outstanding, waived and to go add up to the plan exactly.

    The passes come in the order sailed. In 3D, `short` has for each direction the stretches that lacked fold
    as each pass after the first began, and last those that lack it now.
    """
    senses = list(dict.fromkeys(each.sense for each in passes if each.good or each.faults))
    sense = senses[0] if senses else passes[0].sense if passes else 1
    entries = _entries(length_m, passes, sense, short[sense] if short else None)
    if len(senses) > 1:
        others = _entries(length_m, passes, -sense, short[-sense] if short else None)
        left_m, other_m = (
            sum(e.high - e.low for e in some if e.kind in (OUTSTANDING, TO_GO)) for some in (entries, others)
        )
        if other_m < left_m - passes[0].slack_m or other_m == 0 < left_m:
            return -sense, tuple(others)
    return sense, tuple(entries)


def _entries(
    length_m: float, passes: Sequence[Pass], sense: int, short: Sequence[list[Span]] | None
) -> list[Entry]:
    plan = [(0.0, length_m)]

    def on_plan(each: Pass, spans: Iterable[Span]) -> list[Span]:
        shift = shift_m(each, sense)
        return common(((low + shift, high + shift) for low, high in spans), plan)

    entries: list[Entry] = []
    had: list[Span] = []
    for number, each in enumerate(passes):
        shot = each.good if short else without(each.good, (span for span, _ in each.faults))
        # The shot that is nearest to a planned end is that end's shot.
        good = [
            (0.0 if low < each.step_m / 2 else low, length_m if high > length_m - each.step_m / 2 else high)
            for low, high in on_plan(each, shot)
            if high - low >= each.step_m / 2
        ]
        lost = without(on_plan(each, [each.sailed]), good)
        if short:
            # What a neighbouring line's midpoints filled later is the last own pass's that shot there.
            again = [span for later in passes[number + 1 :] for span in on_plan(later, later.good)]
            lacking = joined([*short[-1], *common(short[number], joined(again))])
            entries += [Entry(SHORT, *span, each) for span in common(good, lacking)]
            good = without(good, lacking)
        entries += [Entry(PRIME, *span, each) for span in without(good, had)]
        entries += [Entry(RESHOT, *span, each) for span in common(good, had)]
        entries += [Entry(SCRATCHED if each.good or each.faults else UNSHOT, *span, each) for span in lost]
        had = joined([*had, *good])
    faults = [
        Entry(OUTSTANDING, *span, each, reason)
        for each in passes
        for fault, reason in each.faults
        for span in on_plan(each, [fault])
        if span[1] - span[0] > each.step_m / 2  # less is the gap to a bad shot beyond the line's end
    ]
    prime = [entry for entry in entries if entry.kind == PRIME]
    holes = without(plan, had)
    if short:
        entries += [
            Entry(WAIVED, *span, None, "the bins have their fold") for span in without(holes, short[-1])
        ]
        holes = common(holes, short[-1])
    for hole in holes:
        beside = [e.by for e in prime if e.by and (e.high == hole[0] or e.low == hole[1])]
        # A stretch that was condemned is outstanding however short it is, until some of it is shot again.
        untouched = any(hole[0] <= fault.low and fault.high <= hole[1] for fault in faults)
        if beside and not untouched and hole[1] - hole[0] <= _allowed_m(hole, length_m, beside):
            entries.append(Entry(WAIVED, *hole, beside[-1], "within the limits"))
            continue
        dues = [
            Entry(WAIVED if each.waives else OUTSTANDING, *span, each, each.why)
            for each in dict.fromkeys([*beside, *passes])
            for span in on_plan(each, [each.due])
        ]
        entries += _shared_out(hole, faults, dues)
    return entries


def _allowed_m(hole: Span, length_m: float, beside: Sequence[Pass]) -> float:
    if hole[0] > 0 and hole[1] < length_m:
        return max(each.slack_m + each.step_m for each in beside)
    each = beside[0]
    overrun_m = each.sailed[1] - length_m if hole[0] == 0 else -each.sailed[0]
    return each.slack_m + min(max(overrun_m, 0), each.layback_m)


def _shared_out(hole: Span, faults: Sequence[Entry], dues: Sequence[Entry]) -> list[Entry]:
    """Each part of a hole goes to the first that claims it, and a sliver to the part beside it."""
    parts: list[Entry] = []
    left = [hole]
    for claim in *faults, *dues:
        for low, high in common(left, [(claim.low, claim.high)]):
            if claim in dues and claim.by and high - low <= claim.by.slack_m and (low, high) != hole:
                touching = next((part for part in parts if part.high == low or part.low == high), None)
                if touching is None:
                    continue
                parts.remove(touching)
                parts.append(touching._replace(low=min(low, touching.low), high=max(high, touching.high)))
            else:
                parts.append(claim._replace(low=low, high=high))
            left = without(left, [(low, high)])
    return sorted([*parts, *(Entry(TO_GO, *span) for span in left)], key=lambda part: part.low)
