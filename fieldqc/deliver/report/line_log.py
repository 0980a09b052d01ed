"""The line log: all that is known of one sequence."""

from dataclasses import astuple

import numpy as np

from fieldqc.deliver.postplot.check import POINTS, QUANTITIES, PlottedLine, check_line, plotted_line
from fieldqc.deliver.report import answers, line_tables, plates, shared
from fieldqc.deliver.report.account import reason_told
from fieldqc.deliver.report.document import (
    Block,
    Document,
    Facts,
    Section,
    Table,
    Text,
    Tile,
    Tiles,
    Tone,
    with_data,
)
from fieldqc.deliver.report.ledger import Ledger
from fieldqc.deliver.report.pictures import picture_from
from fieldqc.deliver.report.plates import Plates
from fieldqc.folder import safe_name
from fieldqc.log.queries.fields import crossovers
from fieldqc.log.queries.limits import OVER, PASS, measures
from fieldqc.log.queries.navigation import geodesy, thinned_track
from fieldqc.log.queries.sequences import SequenceSummary
from fieldqc.log.tables.operator import NOTES
from fieldqc.log.tables.shots import Run
from fieldqc.times import DAY_MS, duration, is_timed
from fieldqc.watch.reprocessed import reprocessed, sections_in
from fieldqc.words import NONE, counted, listed, moment, ranges

_STATES: dict[str, Tone] = {PASS: "good", OVER: "bad"}


def line_log(ledger: Ledger, drawing: Plates, sailed: SequenceSummary) -> Document:
    log, run, (low, high) = ledger.log, sailed.run, sailed.span
    start_ms, end_ms = ledger.worked(sailed)
    same_day = start_ms // DAY_MS * DAY_MS, (start_ms // DAY_MS + 1) * DAY_MS
    owed = [each for each in ledger.owed if sailed.owes(each)]
    faults = answers.faults_of(
        [a for a in ledger.alarms_between(low, high) if a.sequence in (None, sailed.sequence)]
    )
    plotted = plotted_line(log, sailed, ledger.survey.at(start_ms))
    lines = [line for line in ledger.field_lines if line.sequence == sailed.sequence]
    verdict, budget = answers.verdict_of(sailed), sailed.budget
    tiles = [
        answers.amount_tile(
            ledger,
            ledger.kilometres.between(sequence=sailed.sequence),
            counted(run.shots, "shot") if run else "",
        ),
        Tile(
            "Is it good",
            verdict.text.capitalize(),
            f"{budget.bad} of {budget.shots} records bad" if budget else "",
            verdict.tone,
        ),
        answers.owed_tile(ledger, owed),
        answers.faults_tile(faults),
    ]
    title = f"{sailed.line}, sequence {sailed.sequence}"
    sections = with_data(
        Section("", [Tiles(tiles), *_verdict(sailed), *answers.cautions(ledger)], brief=True),
        answers.owed_section(ledger, owed),
        Section(
            "The sequence",
            [_facts(ledger, sailed), *([line_tables.ends(ledger, sailed, run)] if run else [])],
            brief=True,
        ),
        Section("Limits", _limits(ledger, sailed)),
        Section("Bad records", [line_tables.bad_records(ledger, sailed, run)] if run else [], brief=True),
        Section("Bad channels", line_tables.bad_channels(ledger, run) if run else [], brief=True),
        Section("By source and streamer", line_tables.by_gear(ledger, run) if run else []),
        Section("Other records", [line_tables.other_records(ledger, run)] if run else []),
        Section("What went wrong", answers.every_fault(ledger, faults, *same_day)),
        Section("Operator's log", [_log(ledger, sailed, same_day)], brief=True),
        Section("Spread and recording", line_tables.spread(ledger, run) if run else []),
        Section("Post-plot check", _postplot_check(ledger, sailed, plotted)),
        Section("Seabed velocity", [line_tables.seabed(ledger, sailed)]),
        Section("Gravity and magnetics", [shared.fields_table(ledger, lines)]),
        shared.misties_section(drawing, crossovers(log, low, high)),
        answers.SIGNATURES,
        Section("Post-plot", drawing.postplot([sailed], f"{title}: post-plot", low, high)),
        *(Section(what, drawing.seismic(what, sailed)) for what in plates.SEISMIC),
        Section("Profiles", [block for line in lines for block in drawing.profiles(line)]),
        Section("Reprocessed", _reprocessed(ledger, run, title) if run else []),
    )
    times = (
        f"{moment(start_ms)} to {moment(end_ms)} UTC" if is_timed(start_ms) else "the records have no times"
    )
    name = f"line-{safe_name(sailed.line)}-seq{sailed.sequence:03}"
    return Document(
        name, f"Line log, {title}", ledger.survey.survey.name, answers.about(ledger, times), sections
    )


def _verdict(sailed: SequenceSummary) -> list[Block]:
    verdict = answers.verdict_of(sailed)
    said: list[Block] = (
        [Text(f"{verdict.text.capitalize()}: {reason_told(sailed.verdict.reason)}", verdict.tone)]
        if sailed.verdict
        else []
    )
    if sailed.verdict and sailed.verdict.do_not_process:
        said.append(Text("This sequence is not for processing.", "bad"))
    if sailed.end_ms is None:
        said.append(Text("The ship was still on the line when the data ended, so this may change.", "muted"))
    return said


def _facts(ledger: Ledger, sailed: SequenceSummary) -> Facts:
    start_ms, end_ms = ledger.worked(sailed)
    pairs = []
    if is_timed(start_ms):
        pairs += [("Start, UTC", moment(start_ms, True)), ("End, UTC", moment(end_ms, True))]
        pairs.append(("Duration", duration(end_ms - start_ms)))
    track = thinned_track(ledger.log, start_ms, end_ms + 1, most=50)
    if len(track) > 1:
        steps = np.diff(track.points())
        pairs.append(
            ("Heading made good", f"{round(90 - np.angle(steps.sum(), deg=True), 1) % 360:05.1f}° grid")
        )
        pairs.append(
            ("Speed over the ground", f"{abs(steps).sum() / np.ptp(track.seconds()) * 3600 / 1852:.1f} knots")
        )
    if sailed.run:
        pairs.append(
            ("Shot points", f"{sailed.run.first_shot} to {sailed.run.last_shot}, by {sailed.run.shot_step}")
        )
    others = [str(each.sequence) for each in ledger.sailed if each.line == sailed.line and each != sailed]
    return Facts(pairs + [("Other sequences of the line", listed(others, 20))] * bool(others))


def _limits(ledger: Ledger, sailed: SequenceSummary) -> list[Block]:
    limits, rows = ledger.survey.at(sailed.start_ms).limits, list[list[str | Text]]()
    for m in measures(ledger.log, sailed, limits):
        cells = [m.label, m.shown(m.measured) or NONE, m.allowed]
        rows.append([*cells, Text(m.state, _STATES.get(m.state, "muted"))])
    return [Table("Limit|>Measured|>Allowed|Result", rows)]


def _log(ledger: Ledger, sailed: SequenceSummary, clock_only: tuple[int, int]) -> Table:
    """A note that names a line belongs to the sequence of that line that had last begun, or to its first."""
    low, high = sailed.span
    passes = [each for each in ledger.sailed if each.line == sailed.line]
    notes = [
        note
        for note in ledger.log.rows(NOTES)
        if (low <= note.t_ms < high and note.line is None)
        or (
            (note.line or "").casefold() == sailed.line.casefold()
            and next((each for each in reversed(passes) if each.start_ms <= note.t_ms), passes[0]) == sailed
        )
    ]
    return shared.log_table(ledger, notes, low, high, clock_only)


def _postplot_check(ledger: Ledger, sailed: SequenceSummary, plotted: PlottedLine) -> list[Block]:
    check = check_line(plotted)
    rows = [(", ".join(QUANTITIES[name]), *astuple(s)) for name, s in check.statistics.items() if s]
    pairs = []
    if len(check.without_position) < check.shots and (used := geodesy(ledger.log, sailed.start_ms)):
        point = POINTS[ledger.survey.at(sailed.start_ms).navigation.plotted_point]
        pairs += [("Grid", used.crs), ("Datum operation", used.operation), ("Point plotted", point)]
    if check.numbering:
        step = check.numbering.step
        missing = [str(a) if a == b else f"{a}-{b}" for a, b in check.numbering.missing]
        pairs += [
            ("Missing shot points", listed(missing, 12) or "none"),
            ("Doubled shot points", ranges(check.numbering.doubled, step) or "none"),
            ("Without a record", ranges(check.without_record, step) or "none"),
            ("Without a position", ranges(check.without_position, step) or "none"),
        ]
    remarks = (
        check.remarks + ["The positions are provisional: later fixes may move them."] * check.provisional
    )
    return [
        *[Facts(pairs)] * bool(pairs),
        Table("Quantity|>Mean:z.2f|>Deviation:z.2f|>Least:z.2f|>Most:z.2f", rows),
        *[Text(" ".join(remarks), "muted")] * bool(remarks),
    ]


def _reprocessed(ledger: Ledger, run: Run, title: str) -> list[Block]:
    folder = reprocessed(ledger.survey.folder).get(run.run)
    if folder is None:
        return []
    files = [path.with_suffix(".png") for path in sections_in(folder).values()]
    blocks: list[Block] = []
    for path in files + sorted(folder.glob("crossplot*.png")):
        try:
            blocks.append(picture_from(path.read_bytes(), f"{title}: {path.stem}"))
        except (OSError, ValueError) as error:
            blocks.append(plates.failure(f"{title}: {path.name}", error))
    return blocks
