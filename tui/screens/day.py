"""The last 24 hours, as the daily report will have them."""

from collections import Counter

from fieldqc.log.queries.activities import NOT_LOGGED, Period, timeline
from fieldqc.log.reader import Log
from fieldqc.times import DAY_MS, MINUTE_MS, clock
from fieldqc.watch.entries import NOTE_TOPICS
from fieldqc.watch.events import latest_notes
from fieldqc.watch.scene import Scene

from ..drawing.palette import BOLD
from ..drawing.parts import meter
from ..drawing.sheet import Sheet


def _day(log: Log, end_ms: int) -> list[Period]:
    return [period for period in timeline(log, end_ms - DAY_MS, end_ms) if period.activity != NOT_LOGGED]


def draw_day(sheet: Sheet, scene: Scene) -> None:
    ink, (hours, entries) = sheet.palette, sheet.rows(11, 1.0)
    end_ms = (scene.snapshot.data_ms or scene.snapshot.entry_ms) // MINUTE_MS * MINUTE_MS
    spent_ms: Counter[str] = Counter()
    for period in scene.ask(_day, end_ms):
        spent_ms[period.activity] += period.end_ms - period.start_ms
    inside = hours.box("Activities", f"in the 24 h to {clock(end_ms)[:5]} UTC").inset(1)
    for y, (activity, ms) in enumerate(spent_ms.most_common()):
        colour = {"production": ink.good, "downtime": ink.bad}.get(activity, ink.accent)
        bar = meter(ink, ms / spent_ms.total(), max(inside.width - 22, 1), colour)
        inside.write(0, y, (f"{activity.replace('_', ' ').capitalize():14}", ink.text), *bar)
        inside.write_right(y, ("{}:{:02}".format(*divmod(round(ms / MINUTE_MS), 60)), ink.text | BOLD))
    if not spent_ms:
        inside.explain("Nothing with a time has been logged.")

    latest = latest_notes(scene.log, end_ms - DAY_MS)
    inside, y = entries.box("For the daily report", "d enters them").inset(1), 0
    for topic in NOTE_TOPICS[1:]:
        note = latest.get(topic)
        inside.write(
            0,
            y,
            (topic.capitalize(), ink.accent | BOLD),
            (f"  {clock(note.t_ms)[:5]}" if note else "", ink.dim),
        )
        text, colour = (note.text, ink.text) if note else ("not entered", ink.dim)
        y = inside.paragraph(y + 1, text, colour, max(inside.height // 5 - 2, 1)) + (inside.height >= 15)
