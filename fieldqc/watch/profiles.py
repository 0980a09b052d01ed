"""Gravity, magnetics and depth against time."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from fieldqc.arrays import Bools, Floats
from fieldqc.log.queries.series import thinned
from fieldqc.log.reader import Log
from fieldqc.log.table import Columns, Table
from fieldqc.log.tables.fields import DEPTH as DEPTH
from fieldqc.log.tables.fields import FREE_AIR, GRAVITY, MAGNETIC_ANOMALY, MAGNETICS, NEWEST
from fieldqc.log.tables.navigation import TRACK
from fieldqc.times import HOUR_MS, MINUTE_MS
from fieldqc.watch.scene import Scene
from fieldqc.watch.track import first_position, newest_position

_POINTS = 800
_TURN_MS = 20 * MINUTE_MS  # shown at each end of a line
_LONGEST_MS = 24 * HOUR_MS


@dataclass(frozen=True)
class Quantity:
    name: str  # the views' column
    title: str
    unit: str
    least: float  # range of its axis
    table: Table[Any]


QUANTITIES = (
    Quantity("eotvos_mgal", "Eötvös", "mGal", 4, GRAVITY),
    Quantity(FREE_AIR, "Free-air", "mGal", 4, GRAVITY),
    Quantity(MAGNETIC_ANOMALY, "Magnetic anomaly", "nT", 20, MAGNETICS),
    Quantity(DEPTH, "Depth", "m", 10, TRACK),
)


@dataclass(frozen=True)
class Profile:
    quantity: Quantity
    t_ms: Floats
    values: Floats
    disturbed: Bools  # by a turn or the like, and kept out of the statistics
    provisional: Bools


def _profile(quantity: Quantity, rows: Columns) -> Profile:
    t_ms, values = rows.floats("t_ms"), rows.floats(quantity.name)
    if quantity.table is TRACK:
        return Profile(quantity, t_ms, values, *np.zeros((2, len(rows)), bool))
    marks = rows.texts("mark")
    return Profile(quantity, t_ms, values, (marks != "") & (marks != NEWEST), rows.bools("provisional"))


def profiles(log: Log, line: str, low: int, high: int) -> list[Profile]:
    found = []
    for quantity in QUANTITIES:
        fields = (quantity.name, *(() if quantity.table is TRACK else ("mark", "provisional")))
        found.append(_profile(quantity, thinned(log, quantity.table, fields, low, high, _POINTS)))
    return [profile for profile in found if np.isfinite(profile.values).any()]


def time_span(scene: Scene) -> tuple[int, int]:
    """The line with the turns at its ends; when following, up to the newest data."""
    line, newest = scene.line, newest_position(scene)
    first = first_position(scene.log) or newest
    high = (newest.t_ms // MINUTE_MS + 1) * MINUTE_MS
    if line and line.end_ms is not None and not scene.following:
        high = min(line.end_ms + _TURN_MS, high)
    low = min(line.start_ms - _TURN_MS, high - _TURN_MS) if line else high - 6 * HOUR_MS
    return max(low, first.t_ms, high - _LONGEST_MS * (1 if scene.following else 30)), high
