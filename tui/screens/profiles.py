"""Gravity, magnetics and depth against time, for the Gravity and Watch screens."""

from collections.abc import Sequence

import numpy as np

from fieldqc.arrays import spans
from fieldqc.log.queries.fields import Crossover
from fieldqc.times import MINUTE_MS
from fieldqc.watch.memory import NothingToShow
from fieldqc.watch.profiles import DEPTH, QUANTITIES, Profile, profiles, time_span
from fieldqc.watch.scene import Scene
from fieldqc.watch.track import (
    with_gaps,
)

from ..drawing.palette import BOLD
from ..drawing.parts import figure
from ..drawing.plot import Axis, ClockAxis, Plot
from ..drawing.sheet import Sheet, Span


def profiles_of(scene: Scene) -> tuple[Axis, list[Profile]]:
    low, high = time_span(scene)
    found = scene.ask_slow(profiles, scene.title, low, high)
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
