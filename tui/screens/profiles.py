"""Gravity, magnetics and depth against time, for the Gravity and Watch screens."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from fieldqc.arrays import Bools, Floats, spans
from fieldqc.log.queries.fields import Crossover
from fieldqc.log.queries.series import thinned
from fieldqc.log.reader import Log
from fieldqc.log.table import Columns, Table
from fieldqc.log.tables.fields import DEPTH, FREE_AIR, GRAVITY, MAGNETIC_ANOMALY, MAGNETICS, NEWEST, PORT_TIES
from fieldqc.log.tables.navigation import TRACK
from fieldqc.times import HOUR_MS, MINUTE_MS

from ..drawing.palette import BOLD
from ..drawing.parts import figure
from ..drawing.plot import Axis, ClockAxis, Plot
from ..drawing.sheet import Sheet, Span
from .memory import NothingToShow
from .pictures import newest_position, with_gaps
from .reading import Scene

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


def time_span(scene: Scene) -> tuple[int, int]:
    """The line with the turns at its ends; when following, up to the newest data."""
    line, newest = scene.line, newest_position(scene)
    first = scene.log.first(TRACK) or newest
    high = (newest.t_ms // MINUTE_MS + 1) * MINUTE_MS
    if line and line.end_ms is not None and not scene.following:
        high = min(line.end_ms + _TURN_MS, high)
    low = min(line.start_ms - _TURN_MS, high - _TURN_MS) if line else high - 6 * HOUR_MS
    return max(low, first.t_ms, high - _LONGEST_MS * (1 if scene.following else 30)), high


def _profile(quantity: Quantity, rows: Columns) -> Profile:
    t_ms, values = rows.floats("t_ms"), rows.floats(quantity.name)
    if quantity.table is TRACK:
        return Profile(quantity, t_ms, values, *np.zeros((2, len(rows)), bool))
    marks = rows.texts("mark")
    return Profile(quantity, t_ms, values, (marks != "") & (marks != NEWEST), rows.bools("provisional"))


def _profiles(log: Log, line: str, low: int, high: int) -> list[Profile]:
    found = []
    for quantity in QUANTITIES:
        fields = (quantity.name, *(() if quantity.table is TRACK else ("mark", "provisional")))
        found.append(_profile(quantity, thinned(log, quantity.table, fields, low, high, _POINTS)))
    return [profile for profile in found if np.isfinite(profile.values).any()]


def profiles_of(scene: Scene) -> tuple[Axis, list[Profile]]:
    low, high = time_span(scene)
    found = scene.ask_slow((GRAVITY, MAGNETICS, TRACK, PORT_TIES), _profiles, scene.title, low, high)
    if not found:
        raise NothingToShow("No gravity, magnetics or depth was measured here. Each needs a [[feed]].")
    return ClockAxis(low, max(high, low + MINUTE_MS), "UTC"), found


def draw_profile(
    sheet: Sheet, x: Axis, profile: Profile, at_ms: float | None = None, crossings: Sequence[Crossover] = ()
) -> Plot:
    """The axis fits the steady values, since a turn would flatten them."""
    ink, quantity, t_ms, values = sheet.palette, profile.quantity, profile.t_ms, profile.values
    known = np.flatnonzero(np.isfinite(values))
    index = known[-1] if at_ms is None else int(np.abs(t_ms - at_ms).argmin())
    state = " disturbed" if profile.disturbed[index] else " provisional" * bool(profile.provisional[index])
    legend: list[Span] = [(figure(values[index], quantity.unit, 1) or "", ink.text | BOLD), (state, ink.dim)]
    steady = values[known][~profile.disturbed[known]]
    fitted = steady if len(steady) > 1 and quantity is not QUANTITIES[0] else values
    y = Axis.over(fitted, quantity.unit, quantity.least, down=quantity.name == DEPTH)
    plot = Plot(sheet, quantity.title, x, y, legend, gutter=6, name="profile")
    for first, beyond in spans(profile.disturbed):
        plot.shade(t_ms[first], t_ms[beyond - 1], ink.raised)
    sure = ~profile.disturbed & ~profile.provisional
    plot.line(*with_gaps(t_ms, np.where(profile.disturbed, values, np.nan)), ink.dim)
    plot.line(
        *with_gaps(t_ms, np.where(profile.provisional & ~profile.disturbed, values, np.nan)), ink.warning, 2
    )
    plot.line(*with_gaps(t_ms, np.where(sure, values, np.nan)), ink.accent)
    for crossing in crossings:
        glyph, colour = ("✖", ink.bad) if crossing.over_limit else ("◆", ink.good)
        if crossing.quantity == quantity.name:
            plot.mark(crossing.t_ms, crossing.earlier_value, glyph, colour)
            plot.mark(crossing.earlier_ms, crossing.value, glyph, colour)
    if at_ms is not None:
        plot.upright(at_ms, ink.other, "┊")
    return plot


def draw_small_profiles(sheet: Sheet, scene: Scene) -> None:
    """As many as fit, the anomalies first."""
    x, found = profiles_of(scene)
    found = sorted(found, key=lambda profile: profile.quantity is QUANTITIES[0])[: max(sheet.height // 8, 1)]
    for part, profile in zip(sheet.rows(*[1.0] * len(found)), found, strict=True):
        draw_profile(part, x, profile)
