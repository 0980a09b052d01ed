"""The steering display."""

from rich.cells import cell_len

from fieldqc.times import clock
from fieldqc.watch.helm import helm_of
from fieldqc.watch.scene import Scene
from fieldqc.watch.track import (
    TrackPoint,
)

from ..drawing.lettering import write_large
from ..drawing.palette import BOLD
from ..drawing.sheet import Sheet, length


def _draw_scale(sheet: Sheet, cross_m: float, limit_m: float, colour: int) -> None:
    """The line is in the middle, the limits half way out, and the ship where she is."""
    ink, middle = sheet.palette, (sheet.width - 1) // 2
    sheet.write(0, 0, ("─" * (2 * middle + 1), ink.rule))
    for side in -1, 1:
        sheet.write(middle + side * (middle // 2), 0, ("┼", ink.dim))
        sheet.write(middle + side * (middle // 2) - 1, 1, (f"{limit_m:g}", ink.dim))
    sheet.write(0, 1, ("port", ink.dim))
    sheet.write_right(1, ("stbd", ink.dim))
    at = middle + round(max(min(cross_m / (2 * limit_m or 1), 1), -1) * middle)
    sheet.write(min(at, middle), 0, ("━" * abs(at - middle), colour))
    sheet.write(middle, 0, ("┃", ink.text))
    sheet.write(at, 0, ("▲", colour | BOLD))


def draw_steering(sheet: Sheet, scene: Scene, here: TrackPoint, live: bool) -> None:
    """An old position is never shown as if it were the present one."""
    ink, helm = sheet.palette, helm_of(scene, here, live)
    course, colour = helm.course, ink.of(helm.state)
    when = [] if helm.present else [(f"position at {clock(course.t_ms)}", ink.warning)]
    title = f"Steering {course.line}"
    if when:  # in a narrow box the title gives way, or the warning would be left out
        room = sheet.width - length(when) - 6  # two corners, and a space each side of both
        title = next((words for words in (title, course.line) if cell_len(words) <= room), "")
    inside = sheet.box(title, legend=when, ink=ink.bad if helm.doubt else None).inset(1)
    doubt, digits, words, ruler, _, foot = inside.rows(
        bool(helm.doubt) * (3 if inside.height > 14 else 1), 1.0, 1, 2, int(inside.height > 12), 1
    )
    doubt.fill(ink.bad)
    doubt.write_centred(doubt.height // 2, (helm.doubt, ink.paper | BOLD))
    write_large(digits, helm.figure, colour)
    words.write_centred(0, (helm.words(brief=inside.width <= 36), colour | BOLD))
    _draw_scale(ruler, course.cross_m, helm.limit_m, colour)
    if course.shot_point is not None:
        foot.write(0, 0, ("SP ", ink.dim), (f"{course.shot_point:.0f}", ink.text | BOLD))
    foot.write_right(0, (helm.ahead, ink.text | BOLD))
