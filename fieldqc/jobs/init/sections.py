"""One streamer's sections, and how far astern and abeam of the source it lies, from its groups' offsets."""

from typing import NamedTuple

import numpy as np

from fieldqc.arrays import Floats

Sections = tuple[tuple[int, float], ...]  # from the near end: channels, and their interval

USUAL_M = np.array([1, 1.5625, 2, 3.125, 5, 6.25, 10, 12.5, 18.75, 25, 37.5, 50, 75, 100, 150])
_MOST_SECTIONS, _SHORTEST_SECTION = 4, 4
_ROUNDING_M = 0.8  # headers hold whole metres, and the fit adds a little
_SCATTER = 0.1  # of the group interval, for offsets that come from positions
_ABEAM = np.sin(np.radians(np.arange(0, 89, 1.0)))  # tried, as shares of the near offset
_COARSELY = 15  # one in so many of those will do to place the joints
# Groups times ln(squared misfit astern / squared misfit abeam) is chi-squared with one degree of freedom
# if the cable is dead astern; it passes this once in 2000.
_PLAINLY_ABEAM = 12.0


class Trail(NamedTuple):
    sections: Sections
    astern_m: float  # from the source to the first group
    abeam_m: float  # offsets do not tell to which side


def usual_m(measured_m: float, within: float) -> float:
    """The interval that streamers and surveys are made with, if one is within this share."""
    nearest = float(USUAL_M[abs(np.log(USUAL_M / measured_m)).argmin()])
    return nearest if abs(measured_m / nearest - 1) <= within else float(f"{measured_m:.3g}")


def _basis(count: int, joints: list[int]) -> Floats:
    """Of a broken line along the groups; a joint is the first group of a later section."""
    groups = np.arange(count, dtype=float)
    return np.array([groups**0, groups, *((groups - joint + 1).clip(0) for joint in sorted(joints))]).T


def _with_another(along_m: Floats, joints: list[int]) -> list[int]:
    """One more joint, where it takes the most from the misfit."""
    groups, ends = np.arange(len(along_m)), np.array([0, *joints, len(along_m)])
    free = groups[abs(groups[:, None] - ends).min(axis=1) >= _SHORTEST_SECTION]
    if not len(free):
        return joints
    known = np.linalg.qr(_basis(len(groups), joints))[0]
    bends = (groups - free[:, None] + 1.0).clip(0)
    bends -= bends @ known @ known.T
    return [*joints, int(free[((bends @ along_m) ** 2 / np.vecdot(bends, bends)).argmax()])]


def _joints(along_m: Floats, count: int) -> list[int]:
    """Each new joint goes where it fits best, and then the others are moved."""
    joints: list[int] = []
    for _ in range(count):
        joints = _with_another(along_m, joints)
        for _ in range(3 * (len(joints) - 1)):
            joints = _with_another(along_m, joints[1:])
    return sorted(joints)


def _along_m(offsets_m: Floats, abeam_m: float) -> Floats:
    return np.asarray(np.sqrt((offsets_m**2 - abeam_m**2).clip(0)))


def _fitted(offsets_m: Floats, abeam_m: float, joints: list[int]) -> tuple[Floats, Floats]:
    """Each section's interval, and what is left of the offsets."""
    along_m, basis = _along_m(offsets_m, abeam_m), _basis(len(offsets_m), joints)
    weights = along_m / np.maximum(offsets_m, 1e-9) if abeam_m else np.ones_like(along_m)
    terms = np.linalg.lstsq(basis * weights[:, None], along_m * weights)[0]
    return np.cumsum(terms[1:]), offsets_m - np.hypot(basis @ terms, abeam_m)


def _abeam_and_joints(offsets_m: Floats, count: int) -> tuple[float, list[int]]:
    def misfit(tried: tuple[float, list[int]]) -> float:
        return float(np.square(_fitted(offsets_m, *tried)[1]).sum()) + 1e-3 * len(offsets_m)

    tried_m = (offsets_m.min() * _ABEAM).tolist()
    coarse = [(abeam_m, _joints(_along_m(offsets_m, abeam_m), count)) for abeam_m in tried_m[::_COARSELY]]
    best = min(coarse, key=misfit)
    for _ in range(2):
        abeam_m = min(((abeam_m, best[1]) for abeam_m in tried_m), key=misfit)[0]
        best = abeam_m, _joints(_along_m(offsets_m, abeam_m), count)
    plainly = len(offsets_m) * np.log(misfit(coarse[0]) / misfit(best)) > _PLAINLY_ABEAM
    return best if plainly else coarse[0]


def trail_of(offsets_m: Floats) -> Trail | None:
    """The fewest sections that give these offsets, which run from the near end; None if four do not.

    Along the cable the groups lie on a broken line. A cable abeam of the source bends the near offsets away
    from it, as offset^2 = along^2 + abeam^2.
    """
    allowed_m = max(_ROUNDING_M, _SCATTER * float(np.median(np.diff(offsets_m))))
    for count in range(_MOST_SECTIONS):
        abeam_m, joints = _abeam_and_joints(offsets_m, count)
        intervals_m, misfits_m = _fitted(offsets_m, abeam_m, joints)
        if abs(misfits_m).max() <= allowed_m and intervals_m.min() > 0:
            counts = np.diff([0, *joints, len(offsets_m)]).tolist()
            within = 0.06 if abeam_m else 0.03  # the distance abeam and the first interval trade off
            sections = tuple(zip(counts, (usual_m(m, within) for m in intervals_m.tolist()), strict=True))
            if abeam_m:
                return placed(offsets_m, sections)
            return Trail(sections, float(offsets_m[0] - misfits_m[0]), 0.0)
    return None


def placed(offsets_m: Floats, sections: Sections) -> Trail:
    """With the groups' distances s known, offset^2 - s^2 = 2 astern s + (astern^2 + abeam^2) is a line."""
    counts, intervals_m = zip(*sections, strict=True)
    behind_m = np.cumsum(np.repeat(intervals_m, counts)) - intervals_m[0]
    slope, near_m2 = np.polyfit(behind_m, offsets_m**2 - behind_m**2, 1, w=1 / offsets_m.clip(1))
    return Trail(sections, max(slope / 2, 0), float(np.sqrt(max(near_m2 - (slope / 2) ** 2, 0))))
