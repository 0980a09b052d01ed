"""What is always in view, the verdict, and the helm."""

from contextlib import suppress
from typing import Any

from fieldqc.formats.nmea_sentences import KNOT_M_S
from fieldqc.formats.readings import FieldReading, GravityReading, Sounding
from fieldqc.log.queries.sequences import reshoots
from fieldqc.navigation.geodesy import SIGMAS_AT_95
from fieldqc.rules.checks import RESHOOT
from fieldqc.times import clock, duration
from fieldqc.watch.alerts import BEHIND_S, Alert
from fieldqc.watch.allowances import measures_of, standing
from fieldqc.watch.events import alarm_text
from fieldqc.watch.helm import helm_of, next_pass, reckoning
from fieldqc.watch.memory import NothingToShow
from fieldqc.watch.scene import Scene, Snapshot
from fieldqc.watch.track import newest_position
from fieldqc.web.asked import Asked
from fieldqc.web.charts import pass_words, track_chart
from fieldqc.web.manual_pages import entry_link
from fieldqc.web.panels import Panel, Row, table
from fieldqc.words import moment

_MOST_ALARMS = 50


def _stale(snapshot: Snapshot, alert: Alert) -> tuple[str, str]:
    """Why what is shown is not the present, and whether that is a fault."""
    if alert.outage:
        return f"NOT RECORDING. {alert.outage}", "alarm"
    if snapshot.trouble:
        return f"NOT LIVE. {snapshot.trouble}", "alarm"
    if snapshot.beat.state != "running":
        when = moment(snapshot.data_ms, seconds=True) if snapshot.data_ms else ""
        newest = f" The newest data is of {when} UTC." if when else ""
        return f"NOT LIVE. This is a processed survey.{newest}", "info"
    if snapshot.beat.lag_s > BEHIND_S:
        return f"NOT LIVE. The recorder is {duration(1000 * snapshot.beat.lag_s)} behind.", "warning"
    if words := reckoning(snapshot.position):
        return words, "warning"
    return "", ""


def _unused_pages(snapshot: Snapshot) -> list[str]:
    """Those of gear that the ship does not carry."""
    if (survey := snapshot.survey) is None:
        return []
    unused = [] if survey.shots else ["shot", "section", "trends", "levels"]
    if {line.is_profile for line in snapshot.sequences if line.run} == {True}:
        unused.append("levels")
    return unused if survey.feeds_of(GravityReading, FieldReading, Sounding) else [*unused, "gravity"]


def state(snapshot: Snapshot, alert: Alert) -> dict[str, Any]:
    line, (stale, severity) = snapshot.live_line(), _stale(snapshot, alert)
    return {
        "name": snapshot.name,
        "clock": clock(snapshot.now_ms),
        "stale": stale,
        "stale_severity": severity,
        "activity": snapshot.activity.activity.replace("_", " ") if snapshot.activity else "",
        "line": line and line.line + (f" SP {line.run.last_shot}" if line.run else ""),
        "verdict": line and line.word,
        "sequences": [[each.sequence, each.line] for each in snapshot.sequences],
        "unused": _unused_pages(snapshot),
        "open": len(alert.alarms),
        "alarms": [
            (
                alarm.severity,
                [clock(alarm.start_ms), alarm.severity.upper(), alarm_text(alarm), entry_link(alarm.kind)],
            )
            for alarm in alert.alarms[:_MOST_ALARMS]
        ],
    }


def _limits(scene: Scene) -> Panel:
    try:
        found = measures_of(scene)
    except NothingToShow as why:
        return table("Limits", [], str(why))
    rows: list[Row] = []
    for m in sorted(found, key=lambda m: 1 if m.used is None else -m.used):
        if m.used is None:
            rows.append(("none", [m.label, "", m.state]))
        else:
            rows.append((standing(m), [m.label, m.used, f"{m.shown(m.measured)} of {m.allowed}"]))
    return table("Limits", rows, size="limits")


def bridge_page(scene: Scene, _: Asked) -> list[Panel]:
    line = scene.line
    verdict = {"type": "verdict", "title": "Verdict", "size": "wide", "word": None, "about": ""}
    if line:
        so_far = ", so far" if line.end_ms is None else ""
        verdict |= {"word": line.word, "about": f"{scene.title}, {line.shots}{so_far}"}
    reason = line.verdict.reason if line and line.verdict else "No line has a verdict yet."
    owed = [(RESHOOT, [r.line, r.where, r.reason]) for r in reshoots(scene.log)]
    sailed = [
        (each.word, [str(each.sequence), (each.word or "").upper(), each.line, each.shots])
        for each in scene.snapshot.sequences[::-1]
    ]
    return [
        verdict | {"reason": reason[:1].upper() + reason[1:]},
        {"type": "alarms", "title": "Open alarms", "size": "wide"},
        _limits(scene),
        table("Sequences", sailed, "No line has been sailed yet."),
        table("Outstanding reshoots", owed, "None."),
    ]


def helm_page(scene: Scene, _: Asked) -> list[Panel]:
    here = newest_position(scene)
    steering: Panel = {"type": "helm", "title": "Steering", "size": "lead"}
    try:
        helm = helm_of(scene, here, scene.following)
    except NothingToShow as why:
        steering["words"] = str(why)
    else:
        course = helm.course
        shot = "" if course.shot_point is None else f", SP {course.shot_point:.0f}"
        steering |= {
            "figure": helm.figure,
            "words": helm.words(),
            "state": helm.state,
            "doubt": helm.doubt,
            "share": course.cross_m / (helm.limit_m or 1),
            "limit": f"{helm.limit_m:g} m",
            "about": f"{course.line}{shot}, {helm.ahead}",
        }
    facts = []
    if scene.snapshot.survey and (ahead := next_pass(scene)):
        name, shots, heading = pass_words(ahead)
        facts.append(("Next line", f"{name} {shots}".strip()))
        facts.append(("Its heading", heading))
        facts.append(("To its run-in", f"{ahead.approach_m / 1000:.1f} km, with the turn"))
    for name, value, form in (
        ("Heading", here.heading_deg, "{:05.1f}°"),
        ("Speed", here.speed_m_s and here.speed_m_s / KNOT_M_S, "{:.1f} kn"),
        ("Depth", here.depth_m, "{:.0f} m"),
        ("Position error, 95%", here.sigma_m and SIGMAS_AT_95 * here.sigma_m, "{:.0f} m"),
    ):
        if value is not None:
            facts.append((name, form.format(value)))
    facts.append(("Position from", f"{here.source}, {clock(here.t_ms)} UTC"))
    panels = [steering, table("Ship", [(None, fact) for fact in facts], size="large")]
    with suppress(NothingToShow):
        panels += track_chart(scene, here, most=300)
    return panels
