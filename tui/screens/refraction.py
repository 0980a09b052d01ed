"""5 Refraction: time-distance curves, and the seabed's velocity along the line in its classes."""

from collections.abc import Sequence
from dataclasses import replace
from typing import ClassVar

import numpy as np
from textual.binding import BindingType

from fieldqc.log.queries.refraction import shot_curves
from fieldqc.log.queries.sequences import SequenceSummary
from fieldqc.log.reader import Log
from fieldqc.rules.layout import subline_of
from fieldqc.seismic.refraction.curves import DIRECT, HEAD
from fieldqc.seismic.refraction.interpret import class_names
from fieldqc.settings.spread import Spread
from fieldqc.survey import Survey
from fieldqc.watch.memory import NothingToShow
from fieldqc.watch.scene import Scene
from fieldqc.watch.seabed import LineSeabed, line_seabed

from ..drawing.palette import BOLD, LEVELS, Palette
from ..drawing.parts import figure, listed, table
from ..drawing.plot import Axis, Plot
from ..drawing.sheet import Sheet, Span
from .page import Figures, panel
from .stepping import PICKING_KEYS, STEPPING_KEYS, Choice, Stand, SteppingPage

_MOST_CURVES = 14


def _seabed(log: Log, run: int, survey: Survey, sequence: SequenceSummary) -> LineSeabed | None:
    return line_seabed(log, survey, sequence)


def _sequence(scene: Scene) -> SequenceSummary:
    """Raises `NothingToShow` if it has no shots, or no spread."""
    _ = scene.stacked_run
    if (spread := scene.settings.spread) and spread.is_binned:
        raise NothingToShow("Refraction needs one even streamer, and shots fired by distance.")
    assert scene.line
    return scene.line


def _class_colour(ink: Palette, velocity_class: int | None, classes: int) -> int:
    return ink.classes[(velocity_class - 1) * (LEVELS - 1) // (classes - 1)] if velocity_class else ink.rule


def _draw_curve(sheet: Sheet, spread: Spread, stand: Stand) -> None:
    ink, curve = sheet.palette, stand.curve
    if curve is None or np.isnan(curve.picks.time_ms).all():
        raise NothingToShow("This shot has no first breaks." + " No record came." * stand.shot.missing)
    picks, offsets_m = curve.picks, subline_of(spread).offsets_m[: len(curve.picks.channel)]
    x = Axis(0, 1.04 * offsets_m[-1], "offset, m")
    y = Axis(1.08 * float(np.nanmax(picks.time_ms)), 0, "ms")
    legend = [("⠶ ", ink.accent), ("direct ", ink.dim), ("⠶ ", ink.pick), ("head wave", ink.dim)]
    plot = Plot(sheet, "Time-distance", x, y, legend, name="curve")
    for branch in curve.branches:
        ends_m = np.array([0, branch.last_m])
        plot.line(ends_m, branch.intercept_ms + 1000 * ends_m / branch.velocity_m_s, ink.dim, every=4)
    for wave, colour in (DIRECT, ink.accent), (HEAD, ink.pick):
        size = 2 if len(offsets_m) <= plot.area.width else 1
        plot.dots(offsets_m[picks.wave == wave], picks.time_ms[picks.wave == wave], colour, size)
    for offset_m, time_ms in zip(offsets_m[picks.edited], picks.time_ms[picks.edited], strict=True):
        plot.mark(offset_m, time_ms, "◆", ink.other)
    for n, branch in enumerate(curve.branches):
        name, colour = ("head wave", ink.pick) if branch.branch else ("direct", ink.accent)
        plot.area.write(1, n, (f"{name} {branch.velocity_m_s:.0f} m/s", colour))
    for offset_m in offsets_m[picks.channel == stand.channel]:
        plot.upright(offset_m, ink.other, "┊")


def _draw_branches(sheet: Sheet, stand: Stand) -> None:
    ink, inside = (
        sheet.palette,
        sheet.box("Branches", f"of SP {stand.shot.shot}; apparent velocities").inset(1),
    )
    if not (stand.curve and stand.curve.branches):
        inside.explain("None could be fitted.")
        return
    rows = [
        [
            (f"head wave {b.branch}", ink.pick) if b.branch else ("direct", ink.accent),
            (f"{b.velocity_m_s:.0f}", ink.text | BOLD),
            *(
                (text, ink.text)
                for text in (
                    f"{b.intercept_ms:.1f} ms",
                    f"{b.rms_ms:.1f} ms",
                    f"{b.first_m:.0f}-{b.last_m:.0f} m",
                    str(b.picks),
                )
            ),
        ]
        for b in stand.curve.branches
    ]
    table(inside, ("", "m/s", "intercept", "misfit", "offsets", "picks"), rows, left=1)


def _draw_curves(sheet: Sheet, scene: Scene, spread: Spread, stand: Stand, x: Axis) -> None:
    """Every so many shots' curves, each laid out along the line from its shot back to the far group."""
    every = max(-(-len(stand.shots) // _MOST_CURVES), 1)
    curves = scene.ask_slow(shot_curves, scene.run, every)
    times_ms = np.concatenate([[0.0], *(curve.picks.time_ms for curve in curves)])
    ink, y = sheet.palette, Axis(1.05 * float(np.nanmax(times_ms)) or 1, 0, f"ms; one shot in {every}")
    plot = Plot(sheet, "Along the line", x, y, gutter=5, name="along")
    step = scene.line.run.shot_step if scene.line and scene.line.run else 1
    for curve in *curves, *filter(None, [stand.curve]):
        shots = (
            curve.row.shot
            - step * subline_of(spread).offsets_m[: len(curve.picks.channel)] / spread.shot_interval_m
        )
        for wave, colour in (DIRECT, ink.accent), (HEAD, ink.pick):
            times_ms = np.where(curve.picks.wave == wave, curve.picks.time_ms, np.nan)
            plot.line(shots, times_ms, colour if curve is stand.curve else ink.dim)


def _draw_velocity(sheet: Sheet, line: LineSeabed, stand: Stand, x: Axis) -> None:
    ink, speeds_m_s, shots = sheet.palette, line.column("velocity_m_s"), line.column("shot")
    if np.isnan(speeds_m_s).all():
        reasons = [stretch.reason for stretch in line.stretches if stretch.reason]
        why = max(reasons, key=reasons.count) if reasons else "too few shots so far"
        raise NothingToShow(f"No velocity on this line.\n{why[:1].upper()}{why[1:].rstrip('.')}.")
    names, legend = class_names(line.settings.class_limits_m_s), []
    for n, name in enumerate(names, 1):
        brief = name.replace("up to ", "≤").replace(" or more", "+")
        legend += [(f" {n}", _class_colour(ink, n, len(names)) | BOLD), (f" {brief} ", ink.dim)]
    speeds = speeds_m_s / 1000
    y = Axis.over([*speeds, np.nanmin(speeds) - 0.4], "km/s", 1)
    plot = Plot(sheet, "Seabed", x, y, legend, gutter=5, name="along")
    for limit_m_s in line.settings.class_limits_m_s:
        plot.level(limit_m_s / 1000, ink.rule)
    classes = line.column("velocity_class")
    plot.line(shots, speeds, ink.dim)
    for n in range(1, len(names) + 1):
        plot.line(shots, np.where(classes == n, speeds, np.nan), _class_colour(ink, n, len(names)))
    plot.upright(stand.shot.shot, ink.other, "┊")
    for stretch in line.stretches:
        first, last = plot.column(stretch.first_shot), plot.column(stretch.last_shot)
        if stretch.velocity_class and first is not None and last is not None:
            band = plot.area.part(min(first, last), plot.area.height - 1, abs(last - first) + 1)
            band.fill(_class_colour(ink, stretch.velocity_class, len(names)))
            fault = " fault?" * (stretch.possible_fault and band.width > 8)
            band.write_centred(0, (f"{stretch.velocity_class}{fault}", ink.paper | BOLD))


def _draw_stretches(sheet: Sheet, line: LineSeabed, stand: Stand) -> None:
    ink, inside = sheet.palette, sheet.box("Stretches", "SP, class, km/s")
    if not line.stretches:
        inside.explain("None yet.")
    ends = [sorted((stretch.first_shot, stretch.last_shot)) for stretch in line.stretches]
    cursor = min(
        range(len(ends)),
        key=lambda n: max(ends[n][0] - stand.shot.shot, stand.shot.shot - ends[n][1]),
        default=0,
    )
    for row, stretch in listed(inside, "stretches", line.stretches, cursor):
        spans: Sequence[Span] = [(stretch.reason or "", ink.dim)]
        if stretch.velocity_m_s:
            colour = _class_colour(ink, stretch.velocity_class, len(line.settings.class_limits_m_s) + 1)
            more = (
                f" ±{(stretch.sigma_m_s or 0) / 1000:.2f}  cover {figure(stretch.cover_m, 'm') or 'unknown'}"
            )
            spans = [
                (f"■ {stretch.velocity_class} ", colour | BOLD),
                (f"{stretch.velocity_m_s / 1000:.1f}", ink.text | BOLD),
                (more * (row.width > 50), ink.dim),
                (
                    (" ▲ possible fault" if row.width > 36 else " fault?") * stretch.possible_fault,
                    ink.warning,
                ),
            ]
        row.write(0, 0, (f"{f'{stretch.first_shot}-{stretch.last_shot}':10} ", ink.text), *spans)


class RefractionPage(SteppingPage):
    TITLE = "Refraction"
    BINDINGS: ClassVar[list[BindingType]] = [*STEPPING_KEYS, *PICKING_KEYS]

    @staticmethod
    def draw(sheet: Sheet, scene: Scene, choice: Choice) -> Stand:
        sequence, ink, spread = _sequence(scene), sheet.palette, scene.settings.spread
        assert spread
        stand = Stand.of(scene, choice)
        stand = stand.among(stand.curve.picks.channel.tolist() if stand.curve else [], choice)
        tall = sheet.height >= 36
        heading, upper, curves, along = sheet.rows(1, 4.0, 2.5 if tall else 0, 3.0)
        curve, side = upper.columns(5.0, 3.0)
        branches, stretches = side.rows(7 * (tall and side.width >= 56), 1.0)
        _draw_branches(branches, stand)
        picked = f"channel {stand.channel}: {figure(stand.break_ms, 'ms', 1) or 'no first break'} "
        heading.write(1, 0, (f"{scene.title}  SP {stand.shot.shot}", ink.text | BOLD))
        heading.write_right(0, (picked * bool(stand.channels), ink.other | BOLD))
        with panel(curve, "Time-distance"):
            _draw_curve(curve, spread, stand)
        first, last = stand.shots[0].shot, stand.shots[-1].shot
        cable = (
            spread.far_offset_m
            / spread.shot_interval_m
            * (scene.line.run.shot_step if scene.line and scene.line.run else 1)
        )
        x = Axis(first - cable, last + cable / 50, "SP", True)
        with panel(curves, "Curves"):
            if tall:
                _draw_curves(curves, scene, spread, stand, x)
        line = None
        with panel(along, "Seabed"):
            if line := scene.ask_slow(_seabed, scene.run, scene.survey, sequence):
                _draw_velocity(along, line, stand, x)
        if line:
            _draw_stretches(stretches, line, stand)
        else:
            stretches.box("Stretches")
        return replace(
            stand,
            stretches=[(s.first_shot + s.last_shot) / 2 for s in line.stretches] if line else [],
            offsets_m=subline_of(spread).offsets_m[: len(stand.curve.picks.channel)].tolist()
            if stand.curve
            else [],
        )

    @staticmethod
    def figures(scene: Scene, choice: Choice) -> Figures:
        from fieldqc.deliver.figures.refraction import curve_figure, sheet_figure

        if line := line_seabed(scene.log, scene.survey, _sequence(scene)):
            yield "refraction", sheet_figure(scene.log, line)
            if curve := Stand.of(scene, choice).curve:
                yield f"SP {curve.row.shot} curve", curve_figure(line, curve)

    def clicked(self, name: str, x: float, y: float, twice: bool) -> None:
        if (stand := self.shown) is None:
            return
        if name == "along":
            self.go_to_shot_point(x)
        elif name == "stretches" and y < len(stand.stretches):
            self.go_to_shot_point(stand.stretches[int(y)])
        elif name == "curve" and stand.offsets_m:
            self.choose(channel=stand.channels[int(np.abs(np.array(stand.offsets_m) - x).argmin())])
