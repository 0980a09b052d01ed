"""For shots that lie on no planned line: the shot points that no sequence has yet shot well."""

import json
from typing import NamedTuple

from fieldqc.log.tables.verdicts import Reshoot


class Stretch(NamedTuple):
    first: int  # the lower number
    last: int
    reason: str

    @classmethod
    def of(cls, one: int, other: int, reason: str) -> "Stretch":
        return cls(min(one, other), max(one, other), reason)


class NumberedPass(NamedTuple):
    """What one sequence shot, and what of that, or beyond it, it left outstanding."""

    t_ms: int
    shot: Stretch
    faults: list[Stretch]
    step: int
    overlap_shots: int
    placed: bool = False  # on a planned line, whose ledger has what is outstanding

    @classmethod
    def unpacked(cls, packed: str) -> "NumberedPass":
        t_ms, shot, faults, *rest = json.loads(packed)
        return cls(t_ms, Stretch(*shot), [Stretch(*fault) for fault in faults], *rest)


def outstanding(line: str, passes: list[NumberedPass]) -> list[Reshoot]:
    step = min(done.step for done in passes)
    good = [piece for c in passes for piece in _without([c.shot], c.faults, step)]
    every = [stretch for c in passes for stretch in (c.shot, *c.faults)]
    whole = Stretch(
        min(s.first for s in every), max(s.last for s in every), "not shot, between two sequences"
    )
    left = [(piece, c) for c in passes if not c.placed for piece in _without(c.faults, good, step)]
    if not any(c.placed for c in passes):
        left += [(hole, passes[-1]) for hole in _without([whole], every, step)]

    ranges: list[tuple[int, Stretch]] = []
    for stretch, done in sorted(left, key=lambda pair: pair[0]):
        overlap = done.overlap_shots * step
        t_ms, reason = done.t_ms, f"SP {stretch.first}-{stretch.last}: {stretch.reason}"
        first, last = max(stretch.first - overlap, whole.first), min(stretch.last + overlap, whole.last)
        if ranges and first <= ranges[-1][1].last + step:
            earlier_ms, joined = ranges.pop()
            t_ms, reason = min(t_ms, earlier_ms), f"{joined.reason}; {reason}"
            first, last = min(first, joined.first), max(last, joined.last)
        ranges.append((t_ms, Stretch(first, last, reason)))
    return [Reshoot(t_ms, line, *each, (each.last - each.first) // step + 1) for t_ms, each in ranges]


def _without(stretches: list[Stretch], cuts: list[Stretch], step: int) -> list[Stretch]:
    for cut in cuts:
        pieces = (
            piece
            for s in stretches
            for piece in (
                s._replace(last=min(s.last, cut.first - step)),
                s._replace(first=max(s.first, cut.last + step)),
            )
        )
        stretches = [piece for piece in pieces if piece.first <= piece.last]
    return stretches
