"""For shots that lie on no planned line: the shot points that no sequence has yet shot well."""

from typing import NamedTuple

from fieldqc.log.tables.verdicts import Reshoot


class Stretch(NamedTuple):
    first: int  # the lower number
    last: int
    reason: str

    @classmethod
    def of(cls, one: int, other: int, reason: str) -> "Stretch":
        return cls(min(one, other), max(one, other), reason)


class Coverage(NamedTuple):
    """What one sequence shot, and what of that, or beyond it, it left owed."""

    t_ms: int
    shot: Stretch
    owed: list[Stretch]
    step: int
    overlap_shots: int
    placed: bool = False  # on a planned line, whose ledger has what it owes


def still_owed(line: str, coverages: list[Coverage]) -> list[Reshoot]:
    step = min(coverage.step for coverage in coverages)
    good = [piece for c in coverages for piece in _without([c.shot], c.owed, step)]
    every = [stretch for c in coverages for stretch in (c.shot, *c.owed)]
    whole = Stretch(
        min(s.first for s in every), max(s.last for s in every), "not shot, between two sequences"
    )
    left = [(piece, c) for c in coverages if not c.placed for piece in _without(c.owed, good, step)]
    if not any(c.placed for c in coverages):
        left += [(hole, coverages[-1]) for hole in _without([whole], every, step)]

    ranges: list[tuple[int, Stretch]] = []
    for stretch, coverage in sorted(left, key=lambda pair: pair[0]):
        overlap = coverage.overlap_shots * step
        t_ms, reason = coverage.t_ms, f"SP {stretch.first}-{stretch.last}: {stretch.reason}"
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
