"""5 Refraction: time-distance curves, and the seabed's velocity along the line in its classes."""

from collections.abc import Sequence
from dataclasses import replace
from typing import ClassVar

import numpy as np
from textual.binding import BindingType

from fieldqc.log.places import run_places, sub_run, subline_at
from fieldqc.log.queries.refraction import newest_curve_ms, record_curves, run_curves
from fieldqc.log.queries.sequences import SequenceSummary
from fieldqc.log.reader import Log
from fieldqc.rules.layout import SubLine, layout_of
from fieldqc.seismic.refraction.curves import DIRECT, HEAD
from fieldqc.seismic.refraction.interpret import class_names
from fieldqc.survey import Survey
from fieldqc.watch.memory import NothingToShow
from fieldqc.watch.scene import Scene
from fieldqc.watch.seabed import LineSeabed, PlacedCurve, line_seabed, placed

from ..drawing.palette import BOLD, LEVELS, Palette
from ..drawing.parts import figure, listed, table
from ..drawing.plot import Axis, Plot
from ..drawing.sheet import Sheet, Span
from .keys import key
from .page import Figures, panel
from .stepping import PICKING_KEYS, STEPPING_KEYS, Choice, Stand, SteppingPage

_MOST_CURVES = 14
_MOST_BEHIND = 50  # shots; the newest that has picks is shown, if it is among these


def _seabed(log: Log, run: int, survey: Survey, sequence: SequenceSummary) -> LineSeabed | None:
    """`run` is the sub-line's."""
    return line_seabed(log, survey, sequence, subline_at(run_places(run)[0]))


def _curves(log: Log, run: int, survey: Survey, every: int) -> list[PlacedCurve]:
    return [placed(log, survey, curve) for curve in run_curves(log, run, every)]


def _under_cursor(scene: Scene, choice: Choice) -> tuple[Stand, int, PlacedCurve | None]:
    """The sub-line is that of the source that fired, and of the streamer that has the chosen channel."""
    stand, spread = Stand.of(scene, choice), scene.settings.spread
    assert spread
    if choice.shot_ms is None and stand.curve and np.isnan(stand.curve.picks.time_ms).all():
        newest_ms = newest_curve_ms(scene.log, scene.run)
        if newest_ms and newest_ms >= stand.shots[-_MOST_BEHIND:][0].t_ms:
            stand = Stand.of(scene, replace(choice, shot_ms=newest_ms))
    stand = stand.among(stand.curve.picks.channel.tolist() if stand.curve else [], choice)
    layout = layout_of(spread)
    curves = record_curves(scene.log, stand.curve.row.record_ms) if stand.curve else []
    streamer = next((n for n, curve in enumerate(curves) if stand.channel in curve.picks.channel), 0)
    subline = (stand.shot.source * len(layout.streamers) + streamer) % len(layout.sublines)
    return stand, subline, placed(scene.log, scene.survey, curves[streamer]) if curves else None


def _points_a_metre(line: SequenceSummary, gear: SubLine, curve: PlacedCurve | None) -> float:
    """Shot points; as the ship has fired them so far, which by time is not as planned."""
    run = line.run
    assert run
    if curve and curve.row.station and curve.source_m > 0:
        return run.shot_step * curve.row.station / curve.source_m
    return run.shot_step / run.shot_cdps / gear.cdp_interval_m


def _sequence(scene: Scene) -> SequenceSummary:
    """Raises `NothingToShow` if it has no shots, or no spread."""
    _ = scene.stacked_run
    assert scene.line
    return scene.line


def _class_colour(ink: Palette, velocity_class: int | None, classes: int) -> int:
    return ink.classes[(velocity_class - 1) * (LEVELS - 1) // (classes - 1)] if velocity_class else ink.rule


def _draw_curve(sheet: Sheet, curve: PlacedCurve | None, stand: Stand) -> None:
    ink = sheet.palette
    if curve is None or np.isnan(curve.picks.time_ms).all():
        why = "No record came." if stand.shot.missing else "With no head wave, not every shot is picked."
        raise NothingToShow(f"This shot has no first breaks. {why}")
    picks, offsets_m = curve.picks, curve.offsets_m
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


def _draw_branches(sheet: Sheet, curve: PlacedCurve | None, stand: Stand) -> None:
    ink = sheet.palette
    inside = sheet.box("Branches", f"of SP {stand.shot.shot}; apparent velocities").inset(1)
    if not (curve and curve.branches):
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
        for b in curve.branches
    ]
    table(inside, ("", "m/s", "intercept", "misfit", "offsets", "picks"), rows, left=1)


def _draw_curves(
    sheet: Sheet, scene: Scene, subline: int, stand: Stand, own: PlacedCurve | None, x: Axis
) -> None:
    """Every so many shots' curves, each laid out along the line from its shot back to the far group."""
    assert scene.settings.spread
    assert scene.line
    assert scene.line.run
    run, layout = scene.line.run, layout_of(scene.settings.spread)
    gear = layout.sublines[subline]
    every = max(-(-len(stand.shots) // _MOST_CURVES), 1)
    curves = scene.ask_slow(_curves, sub_run(scene.run, subline), scene.survey, every)
    times_ms = np.concatenate([[0.0], *(curve.picks.time_ms for curve in curves)])
    ink, y = sheet.palette, Axis(1.05 * float(np.nanmax(times_ms)) or 1, 0, f"ms; one shot in {every}")
    plot = Plot(sheet, "Along the line", x, y, gutter=5, name="along")
    # A shot point may name the near trace's midpoint, which is behind the source.
    ahead_m = (gear.source_cdp(0) - run.first_cdp) * gear.cdp_interval_m
    for curve in *curves, *filter(None, [own]):
        shots = curve.row.shot + _points_a_metre(scene.line, gear, curve) * (ahead_m - curve.offsets_m)
        for wave, colour in (DIRECT, ink.accent), (HEAD, ink.pick):
            times_ms = np.where(curve.picks.wave == wave, curve.picks.time_ms, np.nan)
            plot.line(shots, times_ms, colour if curve is own else ink.dim)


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
    BINDINGS: ClassVar[list[BindingType]] = [
        *STEPPING_KEYS,
        *PICKING_KEYS,
        key(
            "o,s",
            "streamer",
            "streamer",
            "The next streamer. The source is the one that fired this shot",
            "o",
        ),
    ]

    @staticmethod
    def draw(sheet: Sheet, scene: Scene, choice: Choice) -> Stand:
        sequence, ink, spread = _sequence(scene), sheet.palette, scene.settings.spread
        assert spread
        (stand, subline, own), layout = _under_cursor(scene, choice), layout_of(spread)
        gear, tall = layout.sublines[subline], sheet.height >= 36
        heading, upper, curves, along = sheet.rows(1, 4.0, 2.5 if tall else 0, 3.0)
        curve, side = upper.columns(5.0, 3.0)
        branches, stretches = side.rows(7 * (tall and side.width >= 56), 1.0)
        _draw_branches(branches, own, stand)
        title = f"{scene.title}  SP {stand.shot.shot}{layout.title_suffix(subline)}"
        if stand.channels:
            picked = f" channel {stand.channel}: {figure(stand.break_ms, 'ms', 1) or 'no first break'} "
            heading.write_right(0, (picked, ink.other | BOLD))
        heading.write(1, 0, (title, ink.text | BOLD))
        with panel(curve, "Time-distance"):
            _draw_curve(curve, own, stand)
        cable = gear.offsets_m[-1] * _points_a_metre(sequence, gear, None)
        x = Axis(stand.shots[0].shot - cable, stand.shots[-1].shot + cable / 50, "SP", True)
        with panel(curves, "Curves"):
            if tall:
                _draw_curves(curves, scene, subline, stand, own, x)
        line = None
        with panel(along, "Seabed"):
            if line := scene.ask_slow(_seabed, sub_run(scene.run, subline), scene.survey, sequence):
                _draw_velocity(along, line, stand, x)
        if line:
            _draw_stretches(stretches, line, stand)
        else:
            stretches.box("Stretches")
        return replace(
            stand,
            stretches=[(s.first_shot + s.last_shot) / 2 for s in line.stretches] if line else [],
            offsets_m=dict(zip(own.picks.channel.tolist(), own.offsets_m.tolist(), strict=True))
            if own
            else {},
        )

    @staticmethod
    def figures(scene: Scene, choice: Choice) -> Figures:
        from fieldqc.deliver.figures.refraction import curve_figure, sheet_figure

        sequence, (_, subline, curve) = _sequence(scene), _under_cursor(scene, choice)
        if line := line_seabed(scene.log, scene.survey, sequence, subline):
            yield "refraction", sheet_figure(scene.log, line)
            if curve:
                yield f"SP {curve.row.shot} curve", curve_figure(line, curve)

    def check_action(self, action: str, parameters: tuple[object, ...]) -> bool:
        if action == "streamer":
            return bool(self.shown and len(self.shown.channels) > len(self.shown.offsets_m))
        return super().check_action(action, parameters)

    def action_streamer(self) -> None:
        if (stand := self.shown) and stand.offsets_m:
            last = stand.channels.index(list(stand.offsets_m)[-1])
            self.choose(channel=stand.channels[(last + 1) % len(stand.channels)])

    def clicked(self, name: str, x: float, y: float, twice: bool) -> None:
        if (stand := self.shown) is None:
            return
        if name == "along":
            self.go_to_shot_point(x)
        elif name == "stretches" and y < len(stand.stretches):
            self.go_to_shot_point(stand.stretches[int(y)])
        elif name == "curve" and stand.offsets_m:
            self.choose(channel=min(stand.offsets_m, key=lambda channel: abs(stand.offsets_m[channel] - x)))
