"""The survey at a glance, as plain values that go into JSON."""

import shutil
from typing import Any

from fieldqc.folder import Folder
from fieldqc.log.queries.activities import present_activity
from fieldqc.log.queries.alarms import open_alarms
from fieldqc.log.queries.sequences import SequenceSummary, reshoots, sequences
from fieldqc.log.queries.status import feed_states, heartbeat, survey_name
from fieldqc.log.reader import Log
from fieldqc.recorder.processes import is_recording
from fieldqc.times import SECOND_MS, iso, now_ms


def _time(t_ms: int | None) -> str | None:
    return None if t_ms is None else iso(t_ms) or None


def survey_status(log: Log, folder: Folder) -> dict[str, Any]:
    locked, now = is_recording(folder), now_ms()
    with log.snapshot():
        beat, activity = heartbeat(log, now, locked), present_activity(log, now)
        return {
            "survey": survey_name(log),
            "time": iso(now),
            "recorder": {
                "state": beat.state,
                "heartbeat": _time(beat.beat_ms),
                "lag_s": beat.lag_s,
                "waiting": beat.waiting,
            },
            "disk_free_gb": round(shutil.disk_usage(folder.path).free / 1e9, 1),
            "activity": activity.activity if activity else None,
            "feeds": [
                {
                    "name": feed.name,
                    "source": feed.source,
                    "lines": feed.lines,
                    "rejected": feed.rejected,
                    "newest": _time(feed.newest_ms),
                    "age_s": None if feed.heard_ms is None else round((now - feed.heard_ms) / SECOND_MS, 1),
                    "silent": feed.silent,
                }
                for feed in feed_states(log)
            ],
            "alarms": [
                {
                    "time": _time(alarm.start_ms),
                    "end_time": _time(alarm.end_ms),
                    "severity": alarm.severity,
                    "kind": alarm.kind,
                    "line": alarm.line,
                    "sequence": alarm.sequence,
                    "shots": list(alarm.shots),
                    "message": alarm.text,
                    "over": alarm.over,
                }
                for alarm in open_alarms(log)
            ],
            "lines": [_line(sailed) for sailed in sequences(log)],
            "reshoots": [
                {
                    "line": r.line,
                    "first_shot": r.first_shot,
                    "last_shot": r.last_shot,
                    "reason": r.reason,
                    "where": r.where,
                }
                for r in reshoots(log)
            ],
        }


def _line(sailed: SequenceSummary) -> dict[str, Any]:
    run, verdict = sailed.run, sailed.verdict
    return {
        "line": sailed.line,
        "sequence": sailed.sequence,
        "first_shot": run.first_shot if run else None,
        "last_shot": run.last_shot if run else None,
        "under_way": sailed.end_ms is None,
        "verdict": verdict.verdict if verdict else None,
        "reason": verdict.reason if verdict else None,
    }
