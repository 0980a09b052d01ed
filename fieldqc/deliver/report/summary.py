"""The end-of-survey summary."""

from collections import Counter
from functools import partial

from matplotlib.figure import Figure

from fieldqc.deliver.figures.refraction import class_map_figure
from fieldqc.deliver.maps.summary import survey_maps
from fieldqc.deliver.report import answers, plates, shared
from fieldqc.deliver.report.charts import production_figure, progress_figure
from fieldqc.deliver.report.days import length_h, minutes_by_activity
from fieldqc.deliver.report.document import (
    Block,
    Document,
    Facts,
    Row,
    Section,
    Table,
    Text,
    Tiles,
    with_data,
)
from fieldqc.deliver.report.kilometres import KINDS, PRIME, RESHOT
from fieldqc.deliver.report.ledger import Ledger
from fieldqc.deliver.report.plates import Plates
from fieldqc.errors import InputError
from fieldqc.log.queries.fields import crossovers
from fieldqc.log.queries.navigation import geodesy
from fieldqc.log.queries.status import feed_states
from fieldqc.log.table import HIGHEST_KEY, LOWEST_KEY
from fieldqc.log.tables.fields import PORT_TIES
from fieldqc.log.tables.navigation import TRACK
from fieldqc.log.tables.operator import NOTES
from fieldqc.settings.changes import differences
from fieldqc.words import NONE, hours, km, listed, moment, ranges, spaced

_ALWAYS = LOWEST_KEY, HIGHEST_KEY


def survey_summary(ledger: Ledger, drawing: Plates) -> Document:
    log, kilometres, days = ledger.log, ledger.kilometres, list(ledger.periods)
    faults = answers.faults_of(ledger.alarms)
    spent = minutes_by_activity(ledger.every_period)
    planned = f"of {km(sum(kilometres.planned_m.values()))} km planned" * bool(kilometres.planned_m)
    tiles = [
        answers.amount_tile(ledger, kilometres.between(), planned),
        answers.quality_tile(ledger, ledger.sailed, *_ALWAYS),
        answers.owed_tile(ledger, ledger.owed, kilometres.remaining_m()),
        answers.faults_tile(faults, spent["downtime"]),
    ]
    safety = [note for note in log.rows(NOTES) if note.topic == "safety"]
    sections = with_data(
        Section("", [Tiles(tiles), *answers.cautions(ledger)], brief=True),
        Section("Production", _production(ledger, drawing), brief=True),
        answers.owed_section(ledger, ledger.owed),
        Section("What went wrong", [answers.fault_counts(faults)], brief=True),
        Section("Days", _days(ledger, drawing)),
        Section("Lines", [_lines(ledger)]),
        Section("Sequences", [answers.sequences_table(ledger, ledger.sailed, *_ALWAYS, dated=True)]),
        Section("Downtime", [_downtime(ledger)]),
        Section("Standby", [shared.standby_table(ledger.every_period)]),
        Section("Safety", [shared.log_table(ledger, safety, 0, 0, (0, 0))]),
        Section("Geodesy and feeds", _sources(ledger)),
        Section("Changes of settings", [_changes(ledger)]),
        Section(
            "Gravity and magnetics", [_port_ties(ledger), shared.fields_table(ledger, ledger.field_lines)]
        ),
        shared.misties_section(drawing, crossovers(log)),
        answers.SIGNATURES,
        Section("Maps", _maps(ledger, drawing)),
    )
    dates = " to ".join(dict.fromkeys(str(day.date) for day in days[:1] + days[-1:]))
    return Document(
        "summary",
        "Survey summary",
        ledger.survey.survey.name,
        answers.about(ledger, dates),
        sections,
        answers.verdicts_of(ledger.sailed),
    )


def _production(ledger: Ledger, drawing: Plates) -> list[Block]:
    kilometres = ledger.kilometres
    tables = [
        shared.kilometres_table(">In all", [kilometres.between()], kilometres.remaining_m(), "{0}: {1} km")
    ]
    if periods := ledger.every_period:
        tables.append(shared.hours_table(">In all", [periods], "{0}: {1} h"))
    chart = drawing.drawn("Progress map", lambda: progress_figure(ledger, *_ALWAYS, "done", whole_page=False))
    return shared.beside(tables if ledger.has_lengths else tables[1:], chart)


def _kinds(ledger: Ledger) -> list[str]:
    metres = ledger.kilometres.between()
    return [kind for kind in KINDS if ledger.has_lengths and (kind in (PRIME, RESHOT) or metres[kind])]


def _lines(ledger: Ledger) -> Table:
    kilometres, kinds = ledger.kilometres, _kinds(ledger)
    every = [
        *kilometres.planned_m,
        *(each.line for each in ledger.sailed if not kilometres.measured(each.sequence)),
        *(p.line for p in kilometres.passes),
    ]
    rows: list[Row] = []
    for key, name in {name.casefold(): name for name in every}.items():
        sailed, metres = (
            [each for each in ledger.sailed if key in kilometres.lines_of(each)],
            kilometres.between(line=name),
        )
        planned_m = next((m for line, m in kilometres.planned_m.items() if line.casefold() == key), None)
        left_m = kilometres.remaining_m(line=name)
        if any(owed.line.casefold() == key for owed in ledger.owed):
            state = Text("reshoot outstanding", "bad")
        elif left_m:
            state = Text("part done", "warn") if metres[PRIME] else Text("not shot", "muted")
        else:
            state = Text("") if planned_m is None else Text("complete", "good")
        numbers = ranges([each.sequence for each in sailed]) or NONE
        rows.append([name, numbers, km(planned_m), *(km(metres[kind]) for kind in kinds), km(left_m), state])
    if rows:
        totals = (km(kilometres.between()[kind]) for kind in kinds)
        planned = km(sum(kilometres.planned_m.values()) or None)
        rows.append(["Total", "", planned, *totals, km(kilometres.remaining_m()), ""])
    heads = "".join(f">{kind}|" for kind in kinds)
    return Table(f"Line|Sequences|>Planned, km|{heads}>To go|State", rows, total=True)


def _days(ledger: Ledger, drawing: Plates) -> list[Block]:
    if not ledger.periods:
        return []
    kinds, metres = _kinds(ledger), {day: ledger.kilometres.between(*day.span) for day in ledger.periods}
    days = [
        (str(day.date), metres[day], minutes_by_activity(periods)) for day, periods in ledger.periods.items()
    ]
    days.append(("Total", sum((day[1] for day in days), Counter()), sum((day[2] for day in days), Counter())))
    rows = []
    for name, made, minutes in days:
        spent = [minutes[activity] for activity in shared.ALWAYS_SHOWN]
        rows.append(
            [name, *(km(made[kind]) for kind in kinds), *map(hours, [*spent, minutes.total() - sum(spent)])]
        )
    heads = [*(f"{kind}, km" for kind in kinds), *map(spaced, shared.ALWAYS_SHOWN), "Other hours"]
    chart = drawing.drawn("Production by day", lambda: production_figure(metres)) if len(metres) > 2 else []
    return [*chart, Table("|>".join(["Day", *heads]), rows, total=True)]


def _downtime(ledger: Ledger) -> Table:
    lost = [period for period in ledger.every_period if period.activity == "downtime"]
    return Table("From, UTC|>Hours|Cause", [[moment(p.start_ms), length_h(p), p.text] for p in lost])


def _sources(ledger: Ledger) -> list[Block]:
    rows = [(feed.name, feed.source, feed.lines, feed.rejected) for feed in feed_states(ledger.log)]
    blocks: list[Block] = [Table("Feed|From|>Lines or records|>Rejected", rows)]
    if ledger.log.any(TRACK) and (used := geodesy(ledger.log)):
        accuracy = "not stated" if used.accuracy_m is None else f"{used.accuracy_m:g} m"
        pairs = (
            ("Grid", used.crs),
            ("Datum of the fixes", used.datum),
            ("Operation", used.operation),
            ("Its accuracy", accuracy),
        )
        blocks.insert(0, Facts(pairs))
    return blocks


def _changes(ledger: Ledger) -> Table:
    rows = []
    for before, (t_ms, after) in zip(ledger.survey.versions, ledger.survey.changes, strict=False):
        changed = list(differences("", before.model_dump(mode="json"), after.model_dump(mode="json")))
        rows.append([moment(t_ms), listed(changed, 30)])
    return Table("From, UTC|Change", rows)


def _port_ties(ledger: Ledger) -> Table:
    ties = ledger.log.rows(PORT_TIES)
    rows = [(moment(tie.t_ms), tie.station, tie.pier_mgal, tie.bias_mgal, tie.drift_mgal_day) for tie in ties]
    return Table("Port tie, UTC|Station|>Pier, mGal:z.2f|>Bias, mGal:z.2f|>Drift, mGal a day:z.2f", rows)


def _itself(figure: Figure) -> Figure:
    return figure


def _maps(ledger: Ledger, drawing: Plates) -> list[Block]:
    blocks: list[Block] = [
        *drawing.drawn("Progress map", lambda: progress_figure(ledger, *_ALWAYS, "done", whole_page=True))
    ]
    blocks += drawing.bins()
    if seabeds := [seabed for each in ledger.sailed if (seabed := plates.hard_seabed(ledger, each))]:
        limits_m_s = ledger.survey.refraction.class_limits_m_s
        blocks += drawing.drawn("Seabed velocity classes", lambda: class_map_figure(seabeds, limits_m_s))
    try:
        maps = survey_maps(ledger.log, ledger.survey)
    except Exception as error:  # as for any one figure
        return [*blocks, plates.failure("Gridded maps", error)]
    if maps.obstacle and ledger.log.any(TRACK):
        blocks.append(plates.failure("Gridded maps", InputError(maps.obstacle)))
    for title, figure in maps.figures:
        blocks += drawing.drawn(title, partial(_itself, figure), "jpeg")
    return blocks + [Text(note, "muted") for note in maps.notes if not note.endswith("not measured.")]
