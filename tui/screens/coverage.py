"""The coverage map, and what to shoot next."""

from collections import Counter

import numpy as np

from fieldqc.arrays import counting, strung
from fieldqc.log.queries.ground import BinPatch, Patch, bin_patches, corners, largest, patches
from fieldqc.log.reader import Log
from fieldqc.navigation.geodesy import Vectors
from fieldqc.rules.ground import FULL, OUTSTANDING, PRIME, TO_GO, WAIVED
from fieldqc.survey import Survey
from fieldqc.times import duration
from fieldqc.watch.infill import Infill, plan_infill, usual_handling, why_no_ledger
from fieldqc.watch.memory import NothingToShow
from fieldqc.watch.scene import Scene
from fieldqc.watch.track import TrackPoint

from ..drawing.palette import BOLD
from ..drawing.plot import Axis, Plot
from ..drawing.sheet import Sheet
from .page import panel

_GUTTER = 8
_MOST_NAMES = 12
_MOST_CROSSES = 20


def _next_passes(log: Log, survey: Survey) -> Infill:
    return plan_infill(log, usual_handling(log, survey))


def draw_coverage(sheet: Sheet, scene: Scene, here: TrackPoint, zoom: int) -> None:
    chart, listed = sheet.columns(1.0, 50) if sheet.width >= 110 else sheet.rows(1.0, sheet.height // 3)
    if not (found := scene.ask(patches)):
        raise NothingToShow(scene.ask(why_no_ledger))
    _draw_map(chart, found, scene.ask_slow(bin_patches), complex(here.easting_m, here.northing_m), zoom)
    with panel(listed, "To shoot next"):
        _draw_list(listed, scene.ask_slow(_next_passes, scene.settings))


def _draw_map(
    sheet: Sheet, found: list[Patch], bins: dict[str, list[BinPatch]], ship: complex, zoom: int
) -> None:
    """At one scale both ways. What is outstanding is crossed as well as red, and is drawn last."""
    ink, metres = sheet.palette, Counter[str]()
    for patch in found:
        metres[patch.ground.kind] += round(patch.length_m)
    lines = {patch.line.name: patch.line for patch in found}
    shapes = {state: corners(own) / 1000 for state, own in bins.items()}
    ends = np.concatenate([*(line.points / 1000 for line in lines.values()), *map(np.ravel, shapes.values())])
    low, high = complex(ends.real.min(), ends.imag.min()), complex(ends.real.max(), ends.imag.max())
    binned = {each.line for own in bins.values() for each in own}
    found = [patch for patch in found if patch.line.name not in binned]
    across, down = max(sheet.width - 2 - _GUTTER, 1), 2 * max(sheet.height - 2, 1)
    cell_km = 1.2 * max((high - low).real / across, (high - low).imag / down) / 2**zoom
    middle, half = ship / 1000 if zoom else (low + high) / 2, complex(across, down) * cell_km / 2
    x = Axis((middle - half).real, (middle + half).real, "easting, km")
    y = Axis((middle + half).imag, (middle - half).imag, "northing, km")
    legend = [
        (f"━ {metres[PRIME] / 1000:.1f} good ", ink.good),
        (f"× {metres[OUTSTANDING] / 1000:.1f} outstanding ", ink.bad),
        (f"┄ {metres[TO_GO] / 1000:.1f} to go", ink.dim),
    ]
    plot = Plot(sheet, "Coverage", x, y, legend, _GUTTER, "track")
    for kind, colour, every in (
        (TO_GO, ink.dim, 2),
        (WAIVED, ink.good, 2),
        (PRIME, ink.good, 1),
        (OUTSTANDING, ink.bad, 1),
    ):
        if (shape := shapes.get(FULL if kind == PRIME else kind)) is not None:
            km = _hatching(shape, middle, abs(half), every * cell_km / 2)
            plot.line(km.real, km.imag, colour, every)
        km = strung(patch.points for patch in found if patch.ground.kind == kind) / 1000
        plot.line(km.real, km.imag, colour, every)
    for name, line in lines.items() if len(lines) <= _MOST_NAMES else ():
        plot.mark(line.points[0].real / 1000, line.points[0].imag / 1000 + 2 * cell_km, name, ink.text)
    for ground, line in found:
        if ground.kind == OUTSTANDING:
            (at,) = line.point_at(np.array([ground.from_m + ground.to_m]) / 2) / 1000
            plot.mark(at.real, at.imag, "×", ink.bad | BOLD)
    for at in corners(largest(bins.get(OUTSTANDING, []), _MOST_CROSSES)).mean(axis=1) / 1000:
        plot.mark(at.real, at.imag, "×", ink.bad | BOLD)
    plot.mark(ship.real / 1000, ship.imag / 1000, "●", ink.paper, ink.warning)


def _hatching(shapes: Vectors, middle: complex, reach: float, spacing: float) -> Vectors:
    """Lines along each rectangle, as far as it lies within reach of the map's middle; broken by NaN."""
    width = abs(shapes[:, 3] - shapes[:, 0])
    port = (shapes[:, 3] - shapes[:, 0]) / width
    across = ((middle - shapes[:, 0]) / port).real
    low, high = np.maximum(across - reach, 0), np.minimum(across + reach, width)
    counts = np.ceil((high - low) / spacing).clip(0).astype(int)
    which, rank = counting(counts)
    share = (rank + 0.5) / counts[which]
    shift = port[which] * (low[which] + share * (high - low)[which])
    return np.column_stack([shapes[which, :2] + shift[:, None], np.full(len(which), np.nan)]).ravel()


def _draw_list(sheet: Sheet, plan: Infill) -> None:
    ink = sheet.palette
    inside = sheet.box("To shoot next", duration(1000 * plan.seconds) if plan.passes else "").inset(1)
    if not plan.passes:
        inside.explain("The planned lines are all shot.")
    for y, each in enumerate(plan.passes[: inside.height]):
        figures = f"{round(each.grid_heading_deg) % 360:03}° {each.length_m / 1000:6.2f} km"
        edge = inside.write_right(
            y, (f"{figures} {duration(1000 * each.seconds(plan.handling)):>11}", ink.text)
        )
        shots = " SP {}-{}".format(*each.shots) if each.shots else ""
        shots = f" {each.steer}" if each.steer else shots
        inside.part(0, 0, edge - 1).write(0, y, (each.name, ink.text | BOLD), (shots, ink.dim))
