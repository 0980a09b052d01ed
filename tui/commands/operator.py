"""`note`, `activity`, `kill`, `ack`, `abort` and `overrule`: the operator's log."""

import re
from datetime import datetime
from pathlib import Path

import click

from fieldqc.errors import InputError
from fieldqc.folder import Folder
from fieldqc.log.queries.alarms import alarms
from fieldqc.log.queries.sequences import SequenceSummary, sequences_of, shot_numbered
from fieldqc.log.reader import open_log
from fieldqc.times import DAY_MS, iso, to_ms
from fieldqc.watch import entries
from fieldqc.watch.entries import ACTIVITY_NAMES, NOTE_TOPICS, Entered

from .common import Command, survey_argument
from .output import echo

_author = click.option(
    "--by",
    "author",
    default="",
    metavar="NAME",
    envvar="FIELDQC_OPERATOR",
    help="Who says so; by default, whoever is on watch.",
)
_at = click.option("--at", metavar="TIME", help="UTC, as 2026-03-14T23:40 or 23:40; by default, now.")


def _sequence_options(command: Command) -> Command:
    line = click.option("--line", help="A line; its latest sequence is meant.")
    return line(click.option("--sequence", type=int, help="A sequence, by its number.")(command))


def _when(folder: Folder, at: str | None) -> int:
    if at is None:
        return entries.entry_time_ms(folder)
    try:
        if re.fullmatch(r"\d\d?:\d\d(:\d\d)?Z?", at):  # the last time that the clock read so
            now = entries.entry_time_ms(folder)
            t_ms = to_ms(datetime.fromisoformat(f"{iso(now)[:10]}T{'0' * (at[1] == ':')}{at}"))
            return t_ms - DAY_MS * (t_ms > now + 60_000)
        return to_ms(datetime.fromisoformat(at))
    except (ValueError, OverflowError):
        raise InputError(
            f"--at {at}: not a time. Write it in UTC, as 2026-03-14T23:40 or as 23:40."
        ) from None


def _chosen(folder: Folder, line: str | None, sequence: int | None) -> SequenceSummary:
    with open_log(folder.log) as log:
        return sequences_of(log, line, sequence)[-1]


def _shot_ms(folder: Folder, line: str | None, sequence: int | None, shot: int) -> int:
    with open_log(folder.log) as log:
        return shot_numbered(log, sequences_of(log, line, sequence), shot).t_ms


def _enter(folder: Folder, entered: Entered) -> None:
    echo(entered.append_to(folder))
    from fieldqc.recorder.batch import take_in_entries

    take_in_entries(folder)


def _words(words: tuple[str, ...], what: str) -> str:
    if not (text := " ".join(words).strip()):
        raise click.UsageError(f"Give {what}.")
    return text


@click.command()
@survey_argument
@click.argument("text", nargs=-1, required=True)
@click.option(
    "--topic",
    type=click.Choice(NOTE_TOPICS, case_sensitive=False),
    default="note",
    help="Its place in the daily report.",
)
@click.option("--line", help="The line that it is about.")
@click.option("--shot", type=int, help="The shot point that it is about.")
@_at
@_author
def note(
    survey: Path,
    text: tuple[str, ...],
    topic: str,
    line: str | None,
    shot: int | None,
    at: str | None,
    author: str,
) -> None:
    """Write a note, or the daily report's weather, safety, people aboard, equipment or plan."""
    folder = Folder.of(survey)
    t_ms = _when(folder, at)
    _enter(folder, entries.note(t_ms, topic, _words(text, "some text"), line, shot, author))


@click.command()
@survey_argument
@click.argument(
    "name", type=click.Choice([name.replace("_", "-") for name in ACTIVITY_NAMES], case_sensitive=False)
)
@click.argument("text", nargs=-1)
@_at
@_author
def activity(survey: Path, name: str, text: tuple[str, ...], at: str | None, author: str) -> None:
    """Say what the ship is doing, until the next activity or the next line.

    Production and line changes need not be typed. Records made during a soft start, a noise test
    or a gun test raise no misfire. `auto` ends an activity without starting another.
    """
    folder = Folder.of(survey)
    t_ms = _when(folder, at)
    _enter(folder, entries.activity(t_ms, name, " ".join(text), author))


@click.command()
@survey_argument
@click.argument("channels", nargs=-1, required=True, type=click.IntRange(1))
@click.option("--restore", is_flag=True, help="Bring the channels back.")
@click.option("--from-shot", type=int, metavar="SP", help="From this shot point on.")
@_sequence_options
@click.option("--reason", default="", help="Why.")
@_at
@_author
def kill(
    survey: Path,
    channels: tuple[int, ...],
    restore: bool,
    from_shot: int | None,
    line: str | None,
    sequence: int | None,
    reason: str,
    at: str | None,
    author: str,
) -> None:
    """Leave channels out of all results: from now, a time, a shot point, or the start of a line."""
    from fieldqc.survey import load_survey

    settings = load_survey(survey)
    folder = settings.folder
    if at and (from_shot, line, sequence) != (None, None, None):
        raise click.UsageError("Give a time, or a place on a line, but not both.")
    if from_shot is not None:
        t_ms = _shot_ms(folder, line, sequence, from_shot)
    else:
        t_ms = (
            _when(folder, at)
            if (line, sequence) == (None, None)
            else _chosen(folder, line, sequence).cited_ms
        )
    spread = settings.at(t_ms).spread
    if spread and max(channels) > (last := spread.all_channels + len(spread.auxiliary_channels)):
        raise InputError(
            f"{folder.survey_file}: the spread has no channel {max(channels)}. Give one up to {last}."
        )
    _enter(folder, entries.kill(t_ms, iso(t_ms) or "that record on", channels, not restore, reason, author))


@click.command()
@survey_argument
@click.option("--kind", help="Only alarms of this kind, such as misfire.")
@click.option("--line", help="Only those on this line.")
@_author
def ack(survey: Path, kind: str | None, line: str | None, author: str) -> None:
    """Acknowledge the open alarms. They stay in the log and the reports."""
    folder = Folder.of(survey)
    with open_log(folder.log) as log:
        chosen = [
            a for a in alarms(log) if not a.acknowledged and kind in (None, a.kind) and line in (None, a.line)
        ]
    said = "\n".join([*(alarm.text for alarm in chosen), f"Acknowledged: {len(chosen)}."])
    _enter(folder, Entered(said, [alarm.acknowledgement(author) for alarm in chosen]))


@click.command()
@survey_argument
@_sequence_options
@click.option(
    "--last-good", type=int, metavar="SP", help="The last good shot point; by default, the last in the log."
)
@click.option("--do-not-process", is_flag=True, help="Nothing of the sequence is to be used.")
@click.option("--reason", required=True, help="Why.")
@_author
def abort(
    survey: Path,
    line: str | None,
    sequence: int | None,
    last_good: int | None,
    do_not_process: bool,
    reason: str,
    author: str,
) -> None:
    """End a sequence, by default the latest, at its last good shot. The rest is then outstanding."""
    folder = Folder.of(survey)
    sailed = _chosen(folder, line, sequence)
    if do_not_process and last_good is not None:
        raise click.UsageError("Give --last-good or --do-not-process, but not both.")
    if last_good is None and sailed.budget and not do_not_process:
        last_good = sailed.budget.last_good_shot
    _enter(folder, entries.abort(sailed, last_good, _words((reason,), "a reason"), author))


@click.command()
@survey_argument
@click.argument("verdict", type=click.Choice(["accept", "review", "reshoot", "auto"], case_sensitive=False))
@_sequence_options
@click.option("--reason", required=True, help="Why.")
@click.option("--by", "author", required=True, metavar="NAME", envvar="FIELDQC_OPERATOR", help="Who decides.")
def overrule(
    survey: Path, verdict: str, line: str | None, sequence: int | None, reason: str, author: str
) -> None:
    """Change a sequence's verdict, by default the latest's. `auto` withdraws an overruling or an abort."""
    folder = Folder.of(survey)
    sailed = _chosen(folder, line, sequence)
    _enter(
        folder,
        entries.overruling(sailed, verdict, _words((reason,), "a reason"), _words((author,), "a name")),
    )
