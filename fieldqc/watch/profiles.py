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

_POINTS = 800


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
