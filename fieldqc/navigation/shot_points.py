"""A line of shot points, looked at as a whole: its numbering, its spacing and its straightness."""

from dataclasses import dataclass

import numpy as np

from fieldqc.arrays import Bools, Floats, Ints
from fieldqc.navigation.geodesy import Vectors
from fieldqc.navigation.preplot import PlannedLine

_MOST_STRAYS = 2  # in one place; three numbers in a row are a part of the line


@dataclass(frozen=True)
class Statistics:
    mean: float
    deviation: float  # standard
    least: float
    most: float


@dataclass(frozen=True)
class Numbering:
    step: int
    missing: list[tuple[int, int]]  # the first and last of each stretch
    doubled: list[int]


def statistics(values: Floats) -> Statistics | None:
    """Of the values that are not NaN."""
    known = values[np.isfinite(values)]
    if not len(known):
        return None
    return Statistics(*(round(float(f(known)), 3) + 0.0 for f in (np.mean, np.std, np.min, np.max)))


def strays(shots: Ints) -> Bools:
    """Shots whose numbers are far from those of the line: a counter that was reset, or a slip of the keys.

    A stray is one of very few that lie further from the other numbers than the line has shots; or it lies
    outside the line's numbers, between two shots that follow on from each other.
    """
    numbers = np.unique(shots)
    if len(numbers) < 4:
        return np.zeros(len(shots), np.bool_)
    step = np.median(np.diff(numbers))
    groups = np.split(numbers, np.flatnonzero(np.diff(numbers) > step * max(len(shots), 10)) + 1)
    largest = max(map(len, groups))
    few = [number for group in groups if len(group) <= min(_MOST_STRAYS, largest / 3) for number in group]
    before, own, after = shots[:-2], shots[1:-1], shots[2:]
    leaps = (abs(after - before) <= 2 * step) & (np.minimum(abs(own - before), abs(own - after)) > 3 * step)
    rest = np.delete(shots, np.flatnonzero(leaps) + 1)
    return np.isin(shots, [*few, *own[leaps & ((own < rest.min()) | (own > rest.max()))]])


def numbering(shots: Ints) -> Numbering:
    """Without strays. The step is the commonest between neighbouring numbers, and negative if they fall."""
    shots = shots[~strays(shots)]
    numbers, counts = np.unique(shots, return_counts=True)
    steps, often = np.unique(np.diff(numbers), return_counts=True)
    step = int(steps[often.argmax()]) if len(steps) else 1
    before = np.flatnonzero(np.diff(numbers) >= 2 * step)
    missing = [(int(numbers[n] + step), int(numbers[n + 1] - step)) for n in before]
    return Numbering(-step if shots[-1] < shots[0] else step, missing, numbers[counts > 1].tolist())


def spacing_m(shots: Ints, points: Vectors, step: int) -> Floats:
    """From each shot's forerunner, for each step of the numbers between them; NaN beside a stray."""
    steps = np.diff(np.where(strays(shots), np.nan, shots)) / step
    return np.append(np.nan, np.abs(np.diff(points)) / np.where(steps > 0, steps, np.nan))


def fitted_line(name: str, points: Vectors) -> PlannedLine | None:
    """The straight line nearest the points, pointing from the first to the last."""
    points = points[np.isfinite(points)]
    if len(points) < 2 or points[0] == points[-1]:
        return None
    local = points - points.mean()
    direction = np.exp(0.5j * np.angle((local**2).sum()))
    ends = points.mean() + direction * (local[[0, -1]] / direction).real
    return PlannedLine(name, ends) if ends[0] != ends[1] else None


def sailed_direction(points: Vectors, half: int = 5) -> Vectors:
    """The unit vector along the line at each point, over a few shots each way."""
    known = np.flatnonzero(np.isfinite(points))
    if len(known) < 2:
        return np.full(len(points), np.nan, np.complex128)
    middle = np.searchsorted(known, np.arange(len(points)))
    ahead, behind = (known[(middle + reach).clip(0, len(known) - 1)] for reach in (half, -half))
    direction: Vectors = np.exp(1j * np.angle(points[ahead] - points[behind]))
    return direction
