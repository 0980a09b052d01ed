"""The steering display."""

from fieldqc.log.queries.navigation import preplot
from fieldqc.times import SECOND_MS, clock, duration
from fieldqc.watch.memory import NothingToShow
from fieldqc.watch.scene import Scene
from fieldqc.watch.track import (
    Steering,
    TrackPoint,
    steering_then,
)

from ..drawing.lettering import write_large
from ..drawing.palette import BOLD
from ..drawing.sheet import Sheet
from .gauges import steering_of

_FRESH_MS = 30 * SECOND_MS


def _course(scene: Scene, here: TrackPoint, live: bool) -> Steering:
    """Live, of the antenna, which is what the helm steers; otherwise of the source, as it was logged."""
    if live and (course := steering_of(scene)):
        return course
    if not live and (course := steering_then(scene.log, here)):
        return course
    if not scene.ask(preplot):
        raise NothingToShow("There is no line to steer by: the survey file plans none.")
    raise NothingToShow("Not on a planned line, nor running in to one.")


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
    ink, course, limit_m = sheet.palette, _course(scene, here, live), scene.settings.limits.cross_track_m
    fresh = live and scene.snapshot.recording and scene.snapshot.entry_ms - course.t_ms < _FRESH_MS
    off_m = round(abs(course.cross_m))
    state = "over" if abs(course.cross_m) > limit_m else "warning" if off_m > 0.7 * limit_m else "pass"
    colour = ink.of(state) if fresh else ink.dim
    when = (
        []
        if fresh
        else [(f"{'▲ ' * scene.snapshot.recording * live}as at {clock(course.t_ms)}", ink.warning)]
    )
    inside = sheet.box(f"Steering {course.line}", legend=when).inset(1)
    digits, words, ruler, _, foot = inside.rows(1.0, 1, 2, int(inside.height > 12), 1)
    # The arrow points the way to steer.
    write_large(
        digits, f"< {off_m}" if off_m and course.cross_m > 0 else f"{off_m} >" if off_m else "0", colour
    )
    side, helm = ("starboard", "port") if course.cross_m > 0 else ("port", "starboard")
    advice = ", OVER LIMIT" if state == "over" else f": steer to {helm}" * (inside.width > 36)
    words.write_centred(0, (f"{off_m} m to {side}{advice}" if off_m else "on the line", colour | BOLD))
    _draw_scale(ruler, course.cross_m, limit_m, colour)
    ahead_m, goal = (course.to_start_m, "start") if course.to_start_m else (course.to_go_m, "end")
    time_ms = 1000 * course.to_go_s * ahead_m / (course.to_go_m or 1)
    if course.shot_point is not None:
        foot.write(0, 0, ("SP ", ink.dim), (f"{course.shot_point:.0f}", ink.text | BOLD))
    to_go = [(f"{goal} ", ink.dim), (f"{ahead_m / 1000:.1f} km, {duration(time_ms)}", ink.text | BOLD)]
    foot.write_right(0, *(to_go if ahead_m else [("past the end", ink.dim)]))
