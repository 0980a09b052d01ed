"""The Watch screen's left side: the verdict, the allowances and the feeds."""

from collections.abc import Sequence

import numpy as np

from fieldqc.log.queries.limits import NOT_MEASURED, OVER, Measure
from fieldqc.log.queries.sequences import SequenceSummary, bad_stations, reshoots
from fieldqc.log.queries.status import FeedState, feed_states
from fieldqc.log.reader import Log
from fieldqc.times import MINUTE_MS, clock, duration
from fieldqc.watch.allowances import NEARLY, standing
from fieldqc.watch.helm import steering_of
from fieldqc.watch.scene import LEG, Scene
from fieldqc.watch.track import Steering

from ..drawing.lettering import write_large
from ..drawing.palette import BOLD, Palette
from ..drawing.parts import meter, sign, table
from ..drawing.sheet import Sheet, Span


def _draw_progress(sheet: Sheet, scene: Scene, line: SequenceSummary, course: Steering | None) -> None:
    """The line from end to end, with a cross wherever a record is bad."""
    ink, under_way = sheet.palette, line.end_ms is None
    bad, done = scene.ask(bad_stations, line.run.run) if line.run else ([], 0)
    whole = done + (line.budget.shots_to_go if line.budget and under_way else 0)
    share = done / whole if whole else float(not under_way)
    if not whole and course and course.line == line.line:
        elapsed_s = (course.t_ms - line.start_ms) / 1000
        share = elapsed_s / (elapsed_s + course.to_go_s or 1)
    sheet.write(0, 0, *meter(ink, share, sheet.width, ink.accent))
    for x in np.unique(np.array(bad, int) * sheet.width // max(whole, 1)).tolist():
        sheet.write(x, 0, ("×", ink.bad | BOLD))


def _to_go(line: SequenceSummary | None, course: Steering | None, ink: Palette) -> list[Span]:
    if course and course.to_start_m:
        seconds = course.to_go_s * course.to_start_m / course.to_go_m
        return [(f"{course.line} in ", ink.dim), (duration(1000 * seconds), ink.text | BOLD)]
    if course and course.to_go_m:
        return [
            (f"{course.to_go_m / 1000:.1f} km, ", ink.dim),
            (duration(1000 * course.to_go_s), ink.text | BOLD),
            (" to go", ink.dim),
        ]
    if line and line.end_ms and clock(line.end_ms):
        return [(f"to {clock(line.end_ms)[:5]} UTC", ink.dim)]
    return []


def draw_line(sheet: Sheet, scene: Scene) -> None:
    ink, line, course = sheet.palette, scene.line, steering_of(scene)
    if line is None:
        inside = sheet.box("Line").inset(1)
        inside.part(0, 0, height=inside.height - 1).explain("No line has been started yet.")
        inside.write_centred(inside.height - 1, *_to_go(None, course, ink))
        return
    word = line.word
    colour, so_far = ink.of(word), "so far" if line.end_ms is None else ""
    legend = (
        [sign(ink, word), (word.upper(), colour | BOLD), (f" {so_far}".rstrip(), ink.dim)] if word else []
    )
    inside = sheet.box(
        scene.title, legend=legend, ink=colour if word in ("review", "reshoot") else None
    ).inset(1)
    large = inside.height >= 9
    verdict, reason, progress, span = inside.rows(4 * large, 1.0, 1, 1)
    if large and word:
        write_large(verdict, word.upper(), colour)
    owed = [r for r in scene.ask(reshoots) if line.owes(r)]
    text = line.verdict.reason if line.verdict else "a straight leg, with no verdict" * (line.sequence == LEG)
    y = reason.paragraph(
        0, text[:1].upper() + text[1:], ink.text, max(reason.height - bool(owed and large), 1)
    )
    if owed:
        ranges = ", ".join(r.where for r in owed).replace(", SP", ",")
        reason.write(0, y, ("Reshoot: ", ink.dim), (ranges, ink.bad | BOLD))
    _draw_progress(progress, scene, line, course)
    span.part(0, 0, span.write_right(0, *_to_go(line, course, ink)) - 1).write(0, 0, (line.shots, ink.dim))


def draw_allowances(sheet: Sheet, found: Sequence[Measure]) -> None:
    """Where not all fit, those nearest their limits are shown, and bad records before others."""
    ink, unmeasured = sheet.palette, sum(m.state == NOT_MEASURED for m in found)
    fits = len(found) <= sheet.height - 2
    note = "measured/allowed" if fits or not unmeasured else f"{unmeasured} not measured"
    inside = sheet.box("Limits", note).inset(1)
    if not fits:
        ranked = sorted(found, key=lambda m: 1 if m.used is None else -m.used - (m in found[:2]) * NEARLY)
        found = sorted((m for m in found if m in ranked[: inside.height]), key=lambda m: m.used is None)
    wide = inside.width >= 52
    label_width, value_width = (27, 15) if wide else (15, 13 if inside.width >= 38 else 11)
    for y, measure in enumerate(found):
        label = measure.label if wide else measure.brief
        used, value, limit = measure.used, measure.measured, measure.allowed
        name = inside.part(0, y, label_width + wide)
        if used is None or value is None:
            name.write(0, 0, ("  " * wide + label, ink.dim))
            inside.write_right(y, (measure.state, ink.dim))
            continue
        state = standing(measure)
        colour = ink.of(state)
        name.write(0, 0, *[sign(ink, measure.state)] * wide, (label, ink.text))
        amount = f"{value:.0f}" if value >= 10 or not value % 1 else f"{value:.1f}"
        spans = [
            (amount, colour | BOLD if state != "pass" else ink.text),
            (f"/{limit if inside.width >= 38 else limit.replace(' ', '')}", ink.dim),
        ]
        end = inside.write_right(y, *spans)
        room = min(inside.width - value_width + 1, end - 1) - name.width - 1
        x = inside.write(name.width + 1, y, *meter(ink, used, max(room, 1), colour))
        if state == OVER and not wide:
            inside.write(x - 1, y, ("✖", colour))


def _feeds(log: Log, beat_ms: int | None) -> list[FeedState]:
    return feed_states(log)


def feeds_of(scene: Scene) -> list[FeedState]:
    """They are kept beside the heartbeat, and change with it."""
    return scene.ask(_feeds, scene.snapshot.beat.beat_ms, once=True)


def _age(scene: Scene, feed: FeedState, ink: Palette) -> tuple[Span, Span]:
    """Live, how long ago it spoke; else the time of its last word."""
    snapshot = scene.snapshot
    if feed.silent and snapshot.recording:
        return sign(ink, "alarm"), ("SILENT", ink.bad | BOLD)
    if not feed.lines:
        return sign(ink, None), ("none", ink.dim)
    if not snapshot.recording or (feed.heard_ms or feed.newest_ms) is None:
        return sign(ink, None), (clock(feed.newest_ms)[:5] if feed.newest_ms else "untimed", ink.dim)
    age_ms = snapshot.now_ms - feed.heard_ms if feed.heard_ms else snapshot.entry_ms - (feed.newest_ms or 0)
    return ("● ", ink.good if age_ms < MINUTE_MS else ink.dim), (duration(max(age_ms, 0)), ink.text)


def draw_feeds(sheet: Sheet, scene: Scene, feeds: Sequence[FeedState], roomy: bool) -> None:
    ink, when = sheet.palette, "age" if scene.snapshot.recording else "last, UTC"
    inside = sheet.box("Feeds", "" if roomy and scene.snapshot.recording else when).inset(1)
    if len(feeds) > (inside.height - 1 if roomy else 2 * inside.height):
        feeds = sorted(feeds, key=lambda feed: not feed.silent)
    if roomy:
        rows = []
        for y, feed in enumerate(feeds, 1):
            mark, age = _age(scene, feed, ink)
            inside.write(0, y, mark)
            rejected = (str(feed.rejected), ink.warning if feed.rejected else ink.dim)
            rows.append(
                [
                    (f"{feed.name[: inside.width - 29]:{inside.width - 29}}", ink.text),
                    (f"{feed.lines:8}", ink.dim),
                    rejected,
                    age,
                ]
            )
        table(inside.part(2, 0), ("", "lines", "unread", f"{when.partition(',')[0]:>7}"), rows, left=1)
        return
    halves = inside.columns(1.0, 2, 1.0)[::2]
    for n, feed in enumerate(feeds):
        (mark, age), half = _age(scene, feed, ink), halves[n % 2]
        half.part(0, n // 2, half.write_right(n // 2, age) - 1).write(0, 0, mark, (feed.name, ink.text))
