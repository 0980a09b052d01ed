"""7 Gravity: the profiles, and the misties where lines cross."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import ClassVar, TypeVar

from textual.binding import BindingType

from fieldqc.log.queries.alarms import Alarm
from fieldqc.log.queries.fields import Crossover, crossovers
from fieldqc.times import clock
from fieldqc.watch.field_lines import FieldLine, line_profiles
from fieldqc.watch.profiles import QUANTITIES, time_span
from fieldqc.watch.scene import LEG, Scene

from ..drawing.palette import BOLD
from ..drawing.parts import figure, sign, table
from ..drawing.plot import Axis
from ..drawing.sheet import Sheet, Span
from .keys import pair
from .page import Figures, Page, panel
from .pictures import ChartView, draw_chart
from .profiles import draw_profile, profiles_of

_CURSOR_STEPS = 100
CURSOR_KEYS = [
    *pair("left", "right", "move", "cursor", "Move the cursor; past the end, it follows the newest", "←→"),
    *pair("pageup", "pagedown", "move", "", "Move it ten times as far", "PgUp PgDn", 10),
]
_BY_NAME = {quantity.name: quantity for quantity in QUANTITIES}


@dataclass(frozen=True)
class TimeCursor:
    at_ms: int | None = None  # None is the newest

    def moved(self, axis: Axis, steps: int) -> int | None:
        at_ms = (self.at_ms or axis.end) + steps * (axis.end - axis.start) / _CURSOR_STEPS
        return None if at_ms >= axis.end else round(max(at_ms, axis.start))


Timed = TypeVar("Timed", bound=TimeCursor)


def _draw_misties(sheet: Sheet, scene: Scene, found: Sequence[Crossover]) -> None:
    ink = sheet.palette
    over = sum(crossing.over_limit for crossing in found)
    inside = sheet.box("Misties", f"{over} of {len(found)} over the limit" if found else "").inset(1)
    if not found:
        inside.explain("No other line has crossed this one yet.")
        return
    rows: list[list[Span]] = []
    for x in sorted(found, key=lambda x: -abs(x.mistie) / (x.allowed or 1e-9)):
        quantity, mark = _BY_NAME[x.quantity], sign(ink, "over" if x.over_limit else "pass")
        rows.append(
            [
                (f"{mark[0]}{quantity.title.split()[0]}", mark[1]),
                (f"{x.line[-10:]} × {x.earlier_line[-10:]}", ink.text),
                (figure(x.mistie, quantity.unit, 1, signed=True) or "", ink.text | BOLD),
                (f"{x.allowed:g}", ink.dim),
                (clock(x.t_ms)[:5], ink.dim),
                ("provisional" * bool(x.provisional), ink.dim),
            ]
        )
    table(inside, ("", "later × earlier", "mistie", "limit", "UTC", ""), rows, left=2)


def _draw_key(sheet: Sheet, scene: Scene, at_ms: int | None) -> None:
    ink = sheet.palette
    when = [(f"cursor {clock(at_ms)} ", ink.other)] if at_ms else []
    sheet.write(1, 0, (scene.title, ink.text | BOLD), (" ", 0), *when)
    x = sheet.write_right(
        0,
        ("⠤⠤ ", ink.accent),
        ("final  ", ink.dim),
        ("⠄⠄ ", ink.warning),
        ("provisional  ", ink.dim),
        ("◆ ", ink.good),
        ("crossing  ", ink.dim),
        (" " * 7, 0),
    )
    sheet.write(sheet.width - 7 if x else sheet.width, 0, (" turn ", ink.dim), paper=ink.raised)


class TimePage(Page[Timed, Axis]):
    """A screen with a cursor on a time axis."""

    @property
    def looking_back(self) -> bool:
        return self.choice.at_ms is not None

    def action_move(self, steps: int) -> None:
        if self.shown:
            self.choose(at_ms=self.choice.moved(self.shown, steps))

    def clicked(self, name: str, x: float, y: float, twice: bool) -> None:
        if name in ("profile", "errors"):
            self.choose(at_ms=round(x))


class GravityPage(TimePage[TimeCursor]):
    TITLE, LEGS, IN_BROWSER = "Gravity", True, "gravity"
    BINDINGS: ClassVar[list[BindingType]] = [*CURSOR_KEYS]

    def __init__(self) -> None:
        super().__init__(TimeCursor())

    @staticmethod
    def draw(sheet: Sheet, scene: Scene, choice: TimeCursor) -> Axis:
        x, found = profiles_of(scene)
        crossings = scene.ask(crossovers, *(scene.line.span if scene.line else time_span(scene)))
        if sheet.width >= 130:
            plots, side = sheet.columns(1.0, 60)
            chart, misties = side.rows(3.0, 2.0)
            with panel(chart, "Track"):
                draw_chart(chart, scene, ChartView(at_ms=choice.at_ms))
        else:
            plots, misties = sheet.rows(1.0, min(len(crossings) + 3, max(sheet.height // 4, 5)))
        key, plots = plots.rows(1, 1.0)
        _draw_key(key, scene, choice.at_ms)
        if plots.height < 6 * len(found) and len(found) > 2:
            upper, lower = plots.rows(1.0, 1.0)
            parts = [*upper.columns(1.0, 1.0), *lower.columns(*[1.0] * (len(found) - 2))]
        else:
            parts = plots.rows(*[1.0] * len(found))
        for part, profile in zip(parts, found, strict=True):
            draw_profile(part, x, profile, choice.at_ms, crossings)
        _draw_misties(misties, scene, crossings)
        return x

    @staticmethod
    def figures(scene: Scene, choice: TimeCursor) -> Figures:
        from fieldqc.deliver.figures.fields import profiles_figure

        if line := scene.line:
            named = FieldLine(
                line.start_ms, line.end_ms, line.line, None if line.sequence == LEG else line.sequence
            )
        else:
            named = FieldLine(*time_span(scene), "Off line", None)
        yield "profiles", profiles_figure(line_profiles(scene.log, named))

    def go_to(self, alarm: Alarm) -> None:
        self.choose(at_ms=alarm.start_ms)

    def scrolled(self, name: str, step: int) -> None:
        self.action_move(step)
