"""The line log: all that is known of one sequence."""

import json

import numpy as np

from fieldqc.deliver.postplot.check import POINTS, QUANTITIES, PlottedLine, check_line, plotted_line
from fieldqc.deliver.report import answers, plates, shared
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
from fieldqc.deliver.report.words import NONE, counted, listed, moment, number, ranges, spaced
from fieldqc.deliver.reprocess.history import reprocessed, sections_in
from fieldqc.folder import safe_name
from fieldqc.log.queries import reports as queries
from fieldqc.log.queries.fields import crossovers, field_lines
from fieldqc.log.queries.limits import NOT_MEASURED, OVER, PASS, measures
from fieldqc.log.queries.navigation import geodesy, thinned_track
from fieldqc.log.queries.sequences import Sailed
from fieldqc.log.tables.operator import NOTES
from fieldqc.log.tables.shots import Run
from fieldqc.navigation.geodesy import vectors
from fieldqc.times import DAY_MS, clock, duration, is_timed

_STATES: dict[str, Tone] = {PASS: "good", OVER: "bad", NOT_MEASURED: "muted"}
_MOST_ROWS = 60


def line_log(ledger: Ledger, drawing: Plates, sailed: Sailed) -> Document:
    log, run, (low, high) = ledger.log, sailed.run, sailed.span
    start_ms, end_ms = ledger.worked(sailed)
    same_day = start_ms // DAY_MS * DAY_MS, (start_ms // DAY_MS + 1) * DAY_MS
    owed = [each for each in ledger.owed if each.line == sailed.line]
    faults = answers.faults_of(
        [a for a in ledger.alarms_between(low, high) if a.sequence in (None, sailed.sequence)]
    )
    plotted = plotted_line(log, sailed, ledger.survey.at(start_ms))
    lines = [line for line in field_lines(log) if line.sequence == sailed.sequence]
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
            [_facts(ledger, sailed), *([_ends(ledger, sailed, run)] if run else [])],
            brief=True,
        ),
        Section("Limits", _limits(ledger, sailed)),
        Section("Bad records", [_bad_records(ledger, sailed, run)] if run else [], brief=True),
        Section("Bad channels", _bad_channels(ledger, run) if run else [], brief=True),
        Section("Other records", [_other_records(ledger, run)] if run else []),
        Section("What went wrong", answers.every_fault(faults, *same_day)),
        Section("Operator's log", [_log(ledger, sailed, same_day)], brief=True),
        Section("Spread and recording", _spread(ledger, run) if run else []),
        Section("Post-plot check", _postplot_check(ledger, sailed, plotted)),
        Section("Seabed velocity", [_seabed(ledger, sailed)]),
        Section("Gravity and magnetics", [shared.fields_table(ledger, lines)]),
        shared.misties_section(ledger, drawing, crossovers(log, low, high)),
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


def _verdict(sailed: Sailed) -> list[Block]:
    verdict = answers.verdict_of(sailed)
    said: list[Block] = (
        [Text(f"{verdict.text.capitalize()}: {sailed.verdict.reason}", verdict.tone)]
        if sailed.verdict
        else []
    )
    if sailed.verdict and sailed.verdict.do_not_process:
        said.append(Text("Do not process this sequence.", "bad"))
    if sailed.end_ms is None:
        said.append(Text("The ship was still on the line when the data ended, so this may change.", "muted"))
    return said


def _facts(ledger: Ledger, sailed: Sailed) -> Facts:
    start_ms, end_ms = ledger.worked(sailed)
    pairs = []
    if is_timed(start_ms):
        pairs += [("Start, UTC", moment(start_ms, True)), ("End, UTC", moment(end_ms, True))]
        pairs.append(("Duration", duration(end_ms - start_ms)))
    track = thinned_track(ledger.log, start_ms, end_ms + 1, most=50)
    if len(track) > 1:
        steps = np.diff(vectors(track.floats("easting_m"), track.floats("northing_m")))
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


def _ends(ledger: Ledger, sailed: Sailed, run: Run) -> Table:
    """A column that nothing measured is left out."""
    ends = {
        "First": run.first_shot,
        "First good": sailed.budget.first_good_shot if sailed.budget else None,
        "Last good": sailed.verdict.last_good_shot if sailed.verdict else None,
        "Last": run.last_shot,
    }
    marks = {
        name: mark for name, shot in ends.items() if (mark := queries.shot_mark(ledger.log, run.run, shot))
    }
    columns = {
        "Shot": list(marks),
        ">SP": [str(m.shot) for m in marks.values()],
        ">Record": [number(m.ffid, "d") for m in marks.values()],
        ">UTC": [clock(m.t_ms) or NONE for m in marks.values()],
    }
    measured = "Easting, m", "Northing, m", "Water, m", "Feather, °", "Noise, μbar", "Guns, m", "Cable, m"
    for n, head in enumerate(measured, 3):
        if any(mark[n] is not None for mark in marks.values()):
            columns[f">{head}"] = [number(mark[n], "z.1f" if n > 4 else ".0f") for mark in marks.values()]
    return Table("|".join(columns), list(zip(*columns.values(), strict=True)), "{0}: SP {1}, record {2}, {3}")


def _limits(ledger: Ledger, sailed: Sailed) -> list[Block]:
    rows: list[list[str | Text]] = [
        [m.label, m.shown(m.measured) or NONE, m.shown(m.limit), Text(m.state, _STATES[m.state])]
        for m in measures(ledger.log, sailed, ledger.survey.at(sailed.start_ms).limits)
    ]
    return [Table("Limit|>Measured|>Allowed|Result", rows)]


def _bad_records(ledger: Ledger, sailed: Sailed, run: Run) -> Table:
    shots = queries.bad_shots(ledger.log, run.run)
    unfired = [
        shot
        for a in ledger.alarms
        if (a.kind, a.sequence) == ("missing_shot", sailed.sequence)
        for shot in a.shots
    ]
    counts = json.loads(sailed.budget.faults) if sailed.budget else {}
    rows = [
        [spaced(fault), str(count), ranges(shots.get(fault, unfired), run.shot_step, 200)]
        for fault, count in counts.items()
    ]
    return Table("Fault|>Shots|Shot points", rows, "{0}: SP {2}")


def _bad_channels(ledger: Ledger, run: Run) -> list[Block]:
    """Channels that failed alike share a row, and so do those that were bad for a moment only."""
    faults = queries.channel_faults(ledger.log, run.run)
    alike: dict[tuple[str, str, str], list[int]] = {}
    for fault in sorted(faults, key=lambda fault: -fault.records):
        key = fault.kind, str(fault.records), ranges([fault.first_shot, fault.last_shot], 1 << 62)
        if len(faults) > 20 and fault.records <= 3:
            key = fault.kind, "1 to 3", "here and there"
        alike.setdefault(key, []).append(fault.channel)
    rows = [[ranges(channels, most=40), *key] for key, channels in alike.items()]
    more = Text(f"And {len(rows) - _MOST_ROWS} more: the view trace_flags has every bad trace.", "muted")
    table = Table("Channels|Fault|>Records|Shot points", rows[:_MOST_ROWS], "Channel {0}: {1}, SP {3}")
    return [table, *[more] * (len(rows) > _MOST_ROWS)]


def _other_records(ledger: Ledger, run: Run) -> Table:
    rows = [
        [spaced(r.record_class), str(r.records), f"{r.first_shot}-{r.last_shot}", number(r.noise_microbar)]
        for r in queries.other_records(ledger.log, run.run)
    ]
    return Table("Class|>Records|Shot points|>Noise, μbar", rows)


def _log(ledger: Ledger, sailed: Sailed, clock_only: tuple[int, int]) -> Table:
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


def _spread(ledger: Ledger, run: Run) -> list[Block]:
    pairs = []
    if spread := ledger.survey.at(run.t_ms).spread:
        pairs += [
            ("Channels", f"{spread.channels}; channel {spread.near_channel} is the nearest"),
            ("Group interval", f"{spread.group_interval_m:g} m"),
            ("Offsets", f"{spread.near_offset_m:g} to {spread.far_offset_m:g} m"),
            ("Shot interval", f"{spread.shot_interval_m:g} m"),
            ("Nominal fold", f"{spread.fold:.3g}, CDPs {spread.cdp_interval_m:g} m apart"),
            (
                "Source from antenna",
                f"{spread.antenna_to_source_m:g} m astern, {spread.source_starboard_m:g} m to starboard",
            ),
            ("Stated depths", f"source {spread.source_depth_m:g} m, streamer {spread.streamer_depth_m:g} m"),
            ("Water velocity", f"{spread.water_velocity_m_s:g} m/s"),
        ]
        pairs += [("Auxiliary channels", ranges(spread.auxiliary_channels))] * bool(spread.auxiliary_channels)
    if shape := queries.record_shape(ledger.log, run.run):
        pairs += [
            ("Record", f"{shape.traces} traces of {shape.samples} samples"),
            ("Sample interval", f"{shape.interval_ms:g} ms"),
            ("Record length", f"{(shape.samples - 1) * shape.interval_ms:g} ms, from {shape.delay_ms:g} ms"),
            ("Files", " to ".join(dict.fromkeys([shape.first_file, shape.last_file]))),
        ]
    return [Facts(pairs)] if pairs else []


def _postplot_check(ledger: Ledger, sailed: Sailed, plotted: PlottedLine) -> list[Block]:
    check = check_line(plotted)
    rows = [
        [
            ", ".join(QUANTITIES[name]),
            *(number(value, "z.2f") for value in (s.mean, s.deviation, s.least, s.most)),
        ]
        for name, s in check.statistics.items()
        if s
    ]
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
        Table("Quantity|>Mean|>Deviation|>Least|>Most", rows),
        *[Text(" ".join(remarks), "muted")] * bool(remarks),
    ]


def _seabed(ledger: Ledger, sailed: Sailed) -> Table:
    seabed = plates.hard_seabed(ledger, sailed)
    rows = [
        [
            f"{s.first_shot}-{s.last_shot}",
            *(
                number(value, "z.0f")
                for value in (s.to_m - s.from_m, s.velocity_m_s, s.sigma_m_s, s.velocity_class)
            ),
            *(number(value, "z.0f") for value in (s.depth_m, s.cover_m)),
            "possible fault" if s.possible_fault else s.reason or "",
        ]
        for s in (seabed.stretches if seabed else ())
    ]
    return Table("SP|>Length, m|>Velocity, m/s|>±|>Class|>Depth, m|>Cover, m|", rows)


def _reprocessed(ledger: Ledger, run: Run, title: str) -> list[Block]:
    folder = reprocessed(ledger.survey.folder).get(run.run)
    if folder is None:
        return []
    files = [path.with_suffix(".png") for path in sections_in(folder).values()]
    blocks: list[Block] = []
    for path in files + list(folder.glob("crossplot.png")):
        try:
            blocks.append(picture_from(path.read_bytes(), f"{title}: {path.stem}"))
        except (OSError, ValueError) as error:
            blocks.append(plates.failure(f"{title}: {path.name}", error))
    return blocks
