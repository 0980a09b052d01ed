"""`status` and `lines`."""

from pathlib import Path
from typing import Any

import click
from rich.console import Console
from rich.text import Text

from fieldqc.folder import Folder
from fieldqc.log.queries.limits import measures
from fieldqc.log.queries.sequences import reshoots, sequences_of
from fieldqc.log.reader import open_log
from fieldqc.survey import load_survey
from fieldqc.watch.status import survey_status

from .common import json_option, line_option, sequence_option, survey_argument
from .output import console, echo, echo_json, print_table

_STYLES = {
    "accept": "green",
    "pass": "green",
    "review": "yellow",
    "warning": "yellow",
    "reshoot": "bold red",
    "alarm": "bold red",
    "over": "bold red",
}
_RECORDER = {
    "running": "recording",
    "processing": "processing",
    "processed": "not running; all input was processed",
    "stopped": "STOPPED",
    "stalled": "ALIVE, BUT NOT WRITING. Check the free disk before you stop it",
    "dead": "NOT RUNNING, and it was not stopped. Start it with `fieldqc run`",
}
_MOST_ALARMS = 15


def _word(word: str | None) -> Text:
    return Text(word or "", _STYLES.get(word or "", "dim"))


def _brief(time: str | None) -> str:
    return time[:19].replace("T", " ") if time else ""


@click.command()
@survey_argument
@json_option
def status(survey: Path, as_json: bool) -> None:
    """Feeds, lag, open alarms, verdicts and outstanding reshoots."""
    folder = Folder.of(survey)
    with open_log(folder.log) as log:
        state = survey_status(log, folder)
    if as_json:
        echo_json(state)
        return
    out, recorder = console(), state["recorder"]
    out.print(Text(state["survey"], "bold"))
    pace = f", {recorder['lag_s']:g} s behind" if recorder["state"] == "running" else ""
    calm = recorder["state"] not in ("dead", "stalled", "stopped")
    out.print(f"Recorder: {_RECORDER[recorder['state']]}{pace}.", style=None if calm else "bold red")
    activity = (state["activity"] or "unknown").replace("_", " ")
    out.print(f"Activity: {activity}. Disk: {state['disk_free_gb']} GB free.\n")
    _print_feeds(state["feeds"])
    _print_alarms(out, state["alarms"])
    _print_verdicts(out, state)


def _print_feeds(feeds: list[dict[str, Any]]) -> None:
    rows = []
    for feed in feeds:
        heard = "" if feed["age_s"] is None else f"{feed['age_s']:.0f} s ago"
        remark = Text("SILENT", "bold red") if feed["silent"] else heard if feed["lines"] else "nothing yet"
        rows.append((*map(feed.get, ("name", "source", "lines", "rejected")), _brief(feed["newest"]), remark))
    print_table("feed|from|>lines|>rejected|newest (UTC)|", rows)
    echo()


def _print_alarms(out: Console, alarms: list[dict[str, Any]]) -> None:
    if not alarms:
        out.print("No open alarms.\n")
        return
    rows = [
        (_brief(a["time"])[5:], _word(a["severity"]), a["message"] + (" (Over now.)" if a["over"] else ""))
        for a in alarms[-_MOST_ALARMS:]
    ]
    print_table(f"UTC||open alarms: {len(alarms)}", rows)
    older = f"{len(alarms) - _MOST_ALARMS} older ones are not shown. " * (len(alarms) > _MOST_ALARMS)
    out.print(f"{older}`fieldqc ack` acknowledges them.\n", style="dim")


def _print_verdicts(out: Console, state: dict[str, Any]) -> None:
    if not state["lines"]:
        out.print("No sequence yet: no shots, and no pass along a planned line.")
        return
    rows = []
    for line in state["lines"]:
        shots = "" if line["first_shot"] is None else f"{line['first_shot']}-{line['last_shot']}"
        reason = "so far: " * line["under_way"] + (line["reason"] or "")
        rows.append((line["sequence"], line["line"], shots, _word(line["verdict"]), reason))
    print_table(">seq|line|shots|verdict|reason", rows)
    echo()
    for owed in state["reshoots"]:
        out.print(f"Reshoot {owed['line']} {owed['where']}.", style="bold")
    if not state["reshoots"]:
        out.print("No reshoots are outstanding.")


def print_verdicts(folder: Folder) -> None:
    """What `process` and its kin end with."""
    with open_log(folder.log) as log:
        state = survey_status(log, folder)
    out = console()
    _print_verdicts(out, state)
    for feed in state["feeds"]:
        if not feed["lines"]:
            out.print(f"Nothing was found for {feed['name']} ({feed['source']}).", style="yellow")
        elif feed["rejected"]:
            out.print(f"Feed {feed['name']}: {feed['rejected']} of {feed['lines']} lines could not be read.")
    if count := len(state["alarms"]):
        out.print(f"Open alarms: {count}. `fieldqc status` lists them.")


@click.command()
@survey_argument
@line_option
@sequence_option
def lines(survey: Path, line: str | None, sequence: int | None) -> None:
    """Each sequence's verdict, with every limit beside its measurement."""

    settings, out = load_survey(survey), console()
    with open_log(settings.folder.log) as log:
        chosen = sequences_of(log, line, sequence)
        for sailed in chosen:
            out.print(Text(f"Sequence {sailed.sequence}, line {sailed.line}: ", "bold") + _word(sailed.word))
            if sailed.verdict:
                out.print(sailed.verdict.reason)
            found = measures(log, sailed, settings.at(sailed.start_ms).limits)
            rows = [(m.label, m.shown(m.measured), m.allowed, _word(m.state)) for m in found]
            print_table("limit|>measured|>allowed|", rows)
            echo()
        for owed in reshoots(log):
            if any(sailed.owes(owed) for sailed in chosen):
                out.print(f"Reshoot {owed.line} {owed.where}. {owed.reason}.")
