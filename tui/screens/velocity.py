"""4 Velocity: an analysis, and its picks to move, add and delete."""

import math
from dataclasses import dataclass, replace
from typing import Any, ClassVar

from textual.binding import BindingType

from fieldqc.log.places import sub_run
from fieldqc.log.queries.velocities import Picked, analysed_cdps, picked_near
from fieldqc.log.reader import open_log
from fieldqc.watch.entries import save_velocities
from fieldqc.watch.memory import NothingToShow
from fieldqc.watch.panels import read_panels, shots_near
from fieldqc.watch.scene import Scene

from ..drawing.palette import BOLD
from ..drawing.plot import Axis
from ..drawing.sheet import Sheet
from . import semblance
from .keys import ZOOM_KEYS, key, pair
from .page import Figures, Page, panel, stepped
from .pictures import window
from .semblance import Gathers, Points

_STEP_M_S = 10
# A pick's step in time and the room for a new one, as shares of the function's length: a sparker's is short.
_STEP_SHARE, _ROOM_SHARE = 0.005, 0.25
_MOST_STEP_MS, _MOST_ROOM_MS = 4, 200
_PANELS = "Corrected gather", "Constant-velocity stacks", "Stacked"


@dataclass(frozen=True)
class Choice:
    cdp: int | None = None  # None follows the newest analysis
    pick: int = 0
    draft: Points | None = None  # picks that the log does not hold yet
    saved: bool = False  # the draft has been entered, and stands in until the stack has it
    panel: int = 0  # where only one fits
    zoom: int = 0


@dataclass(frozen=True)
class Shown:
    run: int
    cdps: list[int]
    cdp: int
    points: Points  # in the log
    row_ms: float  # the time that a row of cells covers


def _picked(scene: Scene, choice: Choice) -> tuple[list[int], Picked]:
    """Unless one is chosen: the newest whose fold is whole, or the middle one of a finished line."""
    cdps = scene.ask(analysed_cdps, run := sub_run(scene.stacked_run, scene.subline))
    live = scene.snapshot.recording and scene.line is not None and scene.line.end_ms is None
    cdp = cdps[-2:][0] if choice.cdp is None and cdps and live else choice.cdp
    if not cdps or (picked := scene.ask(picked_near, run, cdp)) is None:
        raise NothingToShow(
            f"{scene.subline_title if scene.sublines[0] else 'This line'} has no velocity analysis yet. "
            "One comes with its first good shot."
        )
    return cdps, picked


def _draw_heading(sheet: Sheet, scene: Scene, cdps: list[int], picked: Picked, choice: Choice) -> None:
    ink, place = sheet.palette, sum(cdp <= picked.cdp for cdp in cdps)
    x = sheet.write(
        1,
        0,
        (f"{scene.subline_title}  CDP {picked.cdp}", ink.text | BOLD),
        (f"  {place} of {len(cdps)}", ink.dim),
    )
    if choice.draft and not choice.saved:
        sheet.write_right(0, (" Not saved: ⏎ saves, Esc discards ", ink.paper | BOLD), paper=ink.warning)
    elif analysis := picked.analysis:
        pooled = ", pooled along the line" * bool(analysis.pooled_line)
        sheet.write(
            x, 0, (f"  {analysis.traces} traces{pooled}; seabed by the {analysis.seabed_from}", ink.dim)
        )


class VelocityPage(Page[Choice, Shown]):
    TITLE, SHOTS, SUBLINES = "Velocity", True, True
    WRITES = frozenset({"save", "automatic"})
    BINDINGS: ClassVar[list[BindingType]] = [
        *pair("up", "down", "pick", "pick", "Choose a pick", "↑↓"),
        *pair(
            "left",
            "right",
            "speed",
            "move",
            "Make it slower or faster; a click moves or adds one too",
            "←→",
            _STEP_M_S,
        ),
        *pair("shift+left", "shift+right", "speed", "", "The same by 100 m/s", "Shift ←→", 100),
        *pair("shift+up", "shift+down", "time", "", "Make it earlier or later", "Shift ↑↓"),
        key("i", "insert", "add", "Add a pick below it"),
        key("x,delete", "delete", "delete", "Delete the pick", "x"),
        key("enter", "save", "save", "Save the picks; the stack is made again with them", "⏎"),
        key("escape", "discard", "", "Discard what is not saved", "Esc"),
        key("u", "automatic", "", "Go back to the automatic picks here"),
        *pair("pageup", "pagedown", "analysis", "CDP", "The analysis before or after", "PgUp/Dn"),
        key("s", "swap", "panel", "On a narrow screen: gather, constant-velocity stacks or stack"),
        *ZOOM_KEYS,
    ]

    def __init__(self) -> None:
        super().__init__(Choice())

    @staticmethod
    def draw(sheet: Sheet, scene: Scene, choice: Choice) -> Shown:
        cdps, picked = _picked(scene, choice)
        origins = {(pick.time_ms, pick.velocity_m_s): pick.picked_by for pick in picked.picks}
        points, where = choice.draft or tuple(origins), (scene.section_run, picked.cdp)
        chosen, wide = min(choice.pick, len(points) - 1), sheet.width >= 150
        heading, body = sheet.rows(1, 1.0)
        _draw_heading(heading, scene, cdps, picked, choice)
        if wide:
            scan, gather, stacks, stack, picks = body.columns(5.0, 3.0, 6.0, 16, 34)
            picks, layers = picks.rows(max(min(len(points) + 3, body.height // 2), body.height // 3), 1.0)
            semblance.draw_layers(layers, points)
            parts = dict(zip(_PANELS, (gather, stacks, stack), strict=True))
        else:
            scan, other, picks = body.columns(6.0, 5.0, 21)
            parts = {_PANELS[choice.panel]: other}
        semblance.draw_picks(picks, points, [origins.get(point, "operator") for point in points], chosen)

        def gathers() -> Gathers:
            spread = scene.settings.spread
            shots = scene.ask(shots_near, *where, spread.cable_cdps if spread else 0)
            return scene.ask_slow(semblance.read_gathers, *where, scene.survey, shots, alike=2, once=True)

        y = Axis(0, points[-1][0] / 1000 or 1, "time, s")
        with panel(scan, "Semblance"):
            stored = picked.analysis.spectrum() if picked.analysis else None
            spectrum = stored or scene.ask_slow(semblance.scanned, *where, gathers(), alike=2, once=True)
            end_s = spectrum[1][-1] / 1000
            y = Axis(*window(0, end_s, points[chosen][0] / 1000, end_s / 2**choice.zoom), y.label)
            fastest_m_s = 1.35 * max(speed for _, speed in (*origins, *points)) // 250 * 250 + 250
            semblance.draw_semblance(scan, spectrum, fastest_m_s, points, chosen, y)
        for title, part in parts.items():
            with panel(part, title):
                if title == _PANELS[1]:
                    count = max(min(part.width // 5, 12), 6)
                    found = scene.ask_slow(
                        semblance.constant_stacks, *where, gathers(), count, alike=2, once=True
                    )
                    semblance.draw_constant_stacks(part, *found, y, points, chosen)
                else:
                    both = scene.ask_slow(semblance.moved_out, *where, gathers(), points, alike=2, once=True)
                    semblance.draw_panel(part, title, *both[title != _PANELS[0]], y, points[chosen][0])
        row_ms = 1000 * (y.end - y.start) / max(scan.height - 2, 1)
        return Shown(scene.section_run, cdps, picked.cdp, tuple(origins), row_ms)

    @staticmethod
    def figures(scene: Scene, choice: Choice) -> Figures:
        from fieldqc.deliver.figures.stack import analysis_figure

        _, picked = _picked(scene, choice)
        panels = read_panels(scene.log, scene.survey, scene.section_run, picked.cdp)
        yield f"CDP {picked.cdp}", analysis_figure(panels, picked, f"{scene.subline_title}, CDP {picked.cdp}")

    def drawn(self, result: Any) -> None:
        before = self.shown
        super().drawn(result)
        if self.choice.saved and before and self.shown and before.points != self.shown.points:
            self.choose(draft=None, saved=False)

    @property
    def unsaved(self) -> bool:
        return bool(self.choice.draft) and not self.choice.saved

    @property
    def looking_back(self) -> bool:
        return self.choice.cdp is not None

    def carried_over(self) -> Choice:
        if self.unsaved:
            self.host.say("The picks that were not saved have been discarded.", "warning")
        return Choice(panel=self.choice.panel, zoom=self.choice.zoom)

    def leave_subline(self) -> None:
        self.choice, self.shown = replace(self.choice, draft=None, saved=False), None

    def _points(self) -> tuple[list[tuple[float, float]], int]:
        points = list(self.choice.draft or (self.shown.points if self.shown else ()))
        return points, min(self.choice.pick, len(points) - 1)

    def _draft(self, points: list[tuple[float, float]], chosen: tuple[float, float]) -> None:
        """The line is held, so that the next one's start does not take the draft away."""
        if self.shown and self.line:
            draft = tuple(sorted(dict(points).items()))
            self.choose(
                cdp=self.shown.cdp, draft=draft, saved=False, pick=[t for t, _ in draft].index(chosen[0])
            )
            if self.host.snapshot.recording and self.host.viewing_ms is None:
                self.host.browse(self.line.cited_ms)

    def _put(self, time_ms: float, speed_m_s: float, moving: int | None = None) -> None:
        points = [point for n, point in enumerate(self._points()[0]) if n != moving]
        point = float(max(round(time_ms), 0)), float(min(max(round(speed_m_s), 1000), 9000))
        if point[0] not in dict(points):
            self._draft([*points, point], point)

    def action_pick(self, step: int) -> None:
        points, chosen = self._points()
        self.choose(pick=stepped(chosen, step, len(points)))

    def action_speed(self, step: int) -> None:
        points, chosen = self._points()
        if points:
            self._put(points[chosen][0], points[chosen][1] + step, chosen)

    def action_time(self, step: int) -> None:
        points, chosen = self._points()
        if points:
            step_ms = min(math.ceil(_STEP_SHARE * points[-1][0]) or 1, _MOST_STEP_MS)
            self._put(points[chosen][0] + step * step_ms, points[chosen][1], chosen)

    def action_insert(self) -> None:
        points, chosen = self._points()
        if points:
            time_ms, speed_m_s = points[chosen]
            below = [*points, (time_ms + min(max(_ROOM_SHARE * time_ms, 2), _MOST_ROOM_MS), speed_m_s)][
                chosen + 1
            ]
            self._put((time_ms + below[0]) / 2, (speed_m_s + below[1]) / 2)

    def action_delete(self) -> None:
        points, chosen = self._points()
        if len(points) > 1:
            del points[chosen]
            self._draft(points, points[min(chosen, len(points) - 1)])
        elif points:
            self.host.say("One pick must stay. u goes back to the automatic picks.", "warning")

    def _enter(self, points: Points, said: str) -> None:
        shown, folder, choice, author = self.shown, self.host.folder, self.choice, self.desk.author
        if shown is None:
            return

        def save() -> str:
            with open_log(folder.log) as log:
                return "\n".join(
                    [
                        f"CDP {shown.cdp}: {said}.",
                        *save_velocities(log, folder, shown.run, shown.cdp, points, author),
                    ]
                )

        def saved() -> None:
            if self.choice.draft == choice.draft:
                self.choose(draft=points or None, saved=bool(points))

        self.desk.write(save, saved)

    def action_save(self) -> None:
        if self.choice.draft and not self.choice.saved:
            self._enter(self.choice.draft, "picks saved")

    def action_automatic(self) -> None:
        self._enter((), "back to the automatic picks")

    def action_discard(self) -> None:
        self.choose(draft=None, saved=False)

    def action_analysis(self, step: int) -> None:
        if self.unsaved:
            self.host.say("Save these picks with Enter, or discard them with Esc, first.", "warning")
        elif shown := self.shown:
            here = shown.cdp if self.choice.cdp is None else self.choice.cdp
            index = stepped(sum(cdp < here for cdp in shown.cdps), step, len(shown.cdps))
            self.choose(cdp=shown.cdps[index], draft=None, saved=False)

    def action_swap(self) -> None:
        self.choose(panel=(self.choice.panel + 1) % len(_PANELS))

    def action_zoom(self, step: int) -> None:
        self.choose(zoom=stepped(self.choice.zoom, step, 5))

    def clicked(self, name: str, x: float, y: float, twice: bool) -> None:
        points, _ = self._points()
        if name == "picks":
            self.choose(pick=min(int(y), len(points) - 1))
        elif self.shown:
            nearest = min(range(len(points)), key=lambda n: abs(points[n][0] - 1000 * y))
            if abs(points[nearest][0] - 1000 * y) <= self.shown.row_ms:
                self._put(points[nearest][0], x, nearest)
            else:
                self._put(1000 * y, x)

    def scrolled(self, name: str, step: int) -> None:
        self.action_pick(step)
