"""What the relief needs to know: what was shot, what is open, and what changed."""

from typing import NamedTuple

from fieldqc.folder import Folder
from fieldqc.log.journal import read_history
from fieldqc.log.queries.activities import data_span, present_activity
from fieldqc.log.queries.alarms import open_alarms
from fieldqc.log.queries.sequences import SequenceSummary, reshoots, sequences
from fieldqc.log.queries.status import feed_states, heartbeat
from fieldqc.log.reader import open_log
from fieldqc.log.tables.operator import ABORTS, KILLS, OVERRULINGS
from fieldqc.recorder.processes import is_recording
from fieldqc.rules.operator import killed_at
from fieldqc.times import HOUR_MS, clock, now_ms
from fieldqc.watch.duty import on_watch
from fieldqc.watch.events import alarm_text, operator_events, signed
from fieldqc.words import moment

_USUAL_WATCH_H = 12
_MOST_ALARMS = 15


class Summary(NamedTuple):
    title: str
    parts: dict[str, list[str]]


def _sailed(line: SequenceSummary) -> str:
    verdict = f"{line.verdict.verdict.upper()}, {line.verdict.reason}" if line.verdict else "no verdict yet"
    return f"Sequence {line.sequence}, {line.line}, {line.shots}: {verdict}."


def watch_summary(folder: Folder, hours: float | None = None) -> Summary:
    """Of the present watch; if nobody has signed on, of the data's last 12 hours."""
    duty, now = on_watch(folder), now_ms()
    with open_log(folder.log) as log, log.snapshot():
        newest_ms = (data_span(log) or (now, now))[1]
        if duty and hours is None:
            typed_ms, since_ms = duty.signed_ms, duty.since_ms
            title = f"{duty.name}'s watch, since {moment(since_ms)} UTC"
        else:
            back_ms = round((hours or _USUAL_WATCH_H) * HOUR_MS)
            typed_ms, since_ms = now - back_ms, newest_ms - back_ms
            title = f"The last {hours or _USUAL_WATCH_H:g} hours"
        lines = sequences(log)

        def about(t_ms: int) -> str:
            return next(
                (f"Sequence {s.sequence}" for s in lines if s.span[0] <= t_ms < s.span[1]), "A sequence"
            )

        beat, activity = heartbeat(log, now, is_recording(folder)), present_activity(log, now)
        state = [f"The recorder is {'running' if beat.state == 'running' else 'NOT running'}."]
        if activity:
            state.append(
                f"Activity: {activity.activity.replace('_', ' ')}, since {clock(activity.start_ms)[:5]}."
            )
        state += [f"The feed {feed.name} is SILENT." for feed in feed_states(log) if feed.silent]
        if killed := sorted(killed_at(log.rows(KILLS), max(now, newest_ms))):
            state.append(f"Killed channels: {', '.join(map(str, killed))}.")
        waiting = open_alarms(log)[::-1]
        still_open = [f"Reshoot {r.line} {r.where}." for r in reshoots(log)]
        still_open += [f"{alarm.severity.upper()}: {alarm_text(alarm)}" for alarm in waiting[:_MOST_ALARMS]]
        if len(waiting) > _MOST_ALARMS:
            still_open.append(f"And {len(waiting) - _MOST_ALARMS} older alarms. The Log screen has them.")
        # An entry counts by when it was typed, whatever time it is about.
        changed = [(event.written_ms, event.text) for event in operator_events(log)]
        changed += [
            (e.written_ms, signed(f"{about(e.t_ms)} overruled to {e.verdict}: {e.text}", e.author))
            for e in log.rows(OVERRULINGS)
        ]
        changed += [
            (e.written_ms, signed(f"{about(e.t_ms)} aborted: {e.text}", e.author)) for e in log.rows(ABORTS)
        ]
    changed += [
        (e.t_ms, e.message) for kind in ("survey_file", "recorder") for e in read_history(folder, kind)
    ]
    return Summary(
        title,
        {
            "Now": state,
            "Shot": [_sailed(line) for line in lines if line.span[1] > since_ms] or ["Nothing."],
            "Open": still_open or ["Nothing."],
            "Changed and noted": [f"{clock(t)[:5]} {text}" for t, text in sorted(changed) if t >= typed_ms]
            or ["Nothing."],
        },
    )
