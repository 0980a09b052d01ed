"""Drawing the list of events."""

from collections.abc import Callable, Sequence

from fieldqc.log.queries.alarms import Alarm
from fieldqc.rules.checks import INFO
from fieldqc.times import clock, iso
from fieldqc.watch.events import Event

from ..drawing.palette import BOLD
from ..drawing.parts import listed, sign
from ..drawing.sheet import Sheet


def draw_events(
    sheet: Sheet, found: Sequence[Event], cursor: int | None, is_open: Callable[[Alarm], bool]
) -> None:
    """One that nobody has acknowledged is bold, and says so."""
    ink, wide = sheet.palette, sheet.width >= 110
    for row, event in listed(sheet, "events", found, cursor):
        alarm = event.alarm
        when = iso(event.t_ms)[5:19].replace("T", " ") if wide else clock(event.t_ms)[:5]
        mark = sign(ink, alarm.severity) if alarm else ("» ", ink.other)
        x = row.write(0, 0, (f"{when:{14 if wide else 5}} ", ink.dim), mark)
        if wide or not alarm:
            x = row.write(
                x, 0, (f"{event.kind.replace('_', ' '):{20 * wide}} ", ink.dim if alarm else ink.other)
            )
        waiting = alarm is not None and is_open(alarm)
        end = row.write_right(0, (" open", mark[1] | BOLD)) if waiting else row.width
        colour = ink.text | BOLD if waiting else ink.dim if alarm and alarm.severity == INFO else ink.text
        row.part(0, 0, end).write(x, 0, (event.text, colour))
