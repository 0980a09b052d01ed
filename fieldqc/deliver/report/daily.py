"""The daily report."""

from collections.abc import Callable, Sequence
from functools import partial

from fieldqc.deliver.report import answers, plates, shared
from fieldqc.deliver.report.charts import progress_figure, timeline_figure
from fieldqc.deliver.report.days import TO_COME, Day, length_h, minutes_by_activity, periods_of
from fieldqc.deliver.report.document import Block, Document, Section, Table, Text, Tiles, with_data
from fieldqc.deliver.report.kilometres import PRIME
from fieldqc.deliver.report.ledger import Ledger
from fieldqc.deliver.report.plates import Plate, Plates
from fieldqc.log.queries.activities import NOT_LOGGED, Period
from fieldqc.log.queries.alarms import Alarm
from fieldqc.log.queries.fields import line_span
from fieldqc.log.queries.sequences import SequenceSummary
from fieldqc.log.tables.fields import FieldLine
from fieldqc.log.tables.operator import NOTES
from fieldqc.rules.checks import ACCEPT
from fieldqc.times import clock
from fieldqc.words import hours, km, moment, spaced

_TOPICS = {
    "weather": "Weather",
    "safety": "Safety",
    "people": "People aboard",
    "equipment": "Equipment",
    "plan": "Plan for tomorrow",
}
_FIRST_PAGE_FAULTS, _MOST_PLATES = 5, 24
_PROFILES = "Profiles"


def daily_report(ledger: Ledger, drawing: Plates, day: Day) -> Document:
    low, high = day.span
    periods = ledger.periods.get(day) or periods_of(ledger.log, day, ledger.now_ms)
    sailed, owed = ledger.sailed_between(low, high), [each for each in ledger.owed if each.t_ms < high]
    lines = [line for line in ledger.field_lines if line.t_ms < high and line_span(line)[1] > low]
    if ledger.shooting:
        lines = [line for line in lines if line.sequence in {each.sequence for each in sailed}]
    faults = answers.faults_of(ledger.alarms_between(low, high))
    kilometres = ledger.kilometres
    so_far = f"{km(kilometres.between(high=high)[PRIME])} km prime so far"
    tiles = [
        answers.amount_tile(ledger, kilometres.between(low, high), so_far),
        answers.quality_tile(ledger, sailed, low, high),
        answers.owed_tile(ledger, owed, kilometres.remaining_m(high)),
        answers.faults_tile(faults, minutes_by_activity(periods)["downtime"]),
    ]
    unfinished = [Text("The day is not over, so this report is provisional.", "warn")] * (
        low <= ledger.now_ms < high
    )
    notes = [note for note in ledger.log.rows(NOTES, low, high) if note.topic not in _TOPICS]
    sections = with_data(
        Section("", [Tiles(tiles), *unfinished, *answers.cautions(ledger)], brief=True),
        Section("Sequences", [answers.sequences_table(ledger, sailed, low, high, dated=False)], brief=True),
        answers.owed_section(ledger, owed),
        Section("What went wrong", _worst(ledger, faults, periods, day), brief=True),
        Section("Production", _production(ledger, drawing, day, periods), brief=True),
        Section("Standby", [shared.standby_table(periods)], brief=True),
        Section("Aboard", [_aboard(ledger, day)], brief=True),
        Section("3D coverage", drawing.bins()),
        Section("Timeline", _timeline(drawing, day, periods)),
        Section("Operator's log", [shared.log_table(ledger, notes, low, high, day.span)]),
        Section("Other faults", answers.every_fault(ledger, faults[_FIRST_PAGE_FAULTS:], *day.span)),
        Section("Gravity and magnetics", [shared.fields_table(ledger, lines)]),
        shared.misties_section(drawing, answers.crossed_between(ledger, low, high)),
        answers.SIGNATURES,
        Section("Post-plot", drawing.postplot(sailed, "Post-plot on the preplot", low, high)),
        *_figures(drawing, sailed, lines),
    )
    about = answers.about(ledger, f"{moment(low)} to {moment(high)} UTC")
    spent = [(f"{spaced(name)}, hours", hours(n)) for name, n in minutes_by_activity(periods).items()]
    return Document(
        f"daily-{day.date}",
        f"Daily report, {day.date}",
        ledger.survey.survey.name,
        about,
        sections,
        [*answers.verdicts_of(sailed), *spent],
    )


def _worst(ledger: Ledger, faults: Sequence[Sequence[Alarm]], periods: list[Period], day: Day) -> list[Block]:
    downtime = [period for period in periods if period.activity == "downtime"]
    table = answers.faults_table(ledger, faults[:_FIRST_PAGE_FAULTS], *day.span, downtime)
    more = len(faults) - _FIRST_PAGE_FAULTS
    return [
        table,
        *[Text(f"And {more} more, under “Other faults” in the full report.", "muted")] * (more > 0),
    ]


def _production(ledger: Ledger, drawing: Plates, day: Day, periods: list[Period]) -> list[Block]:
    kilometres = ledger.kilometres
    before = [period for earlier, spent in ledger.periods.items() if earlier < day for period in spent]
    metres = kilometres.between(*day.span), kilometres.between(high=day.end_ms)
    remaining_m, heads = kilometres.remaining_m(day.end_ms), ">Today|>So far"
    tables = [
        shared.kilometres_table(heads, metres, remaining_m, "{0}: {1} km today, {2} so far"),
        shared.hours_table(heads, [periods, before + periods], "{0}: {1} h today, {2} so far"),
    ]
    chart = drawing.drawn(
        "Progress map", lambda: progress_figure(ledger, *day.span, "today", whole_page=False)
    )
    return shared.beside(tables if ledger.has_lengths else tables[1:], chart)


def _aboard(ledger: Ledger, day: Day) -> Table:
    """Who is aboard holds until it is entered again; all else is of the day alone."""
    notes = ledger.log.rows(NOTES, high=day.end_ms)
    rows = []
    for topic, label in _TOPICS.items():
        every = [note for note in notes if note.topic == topic]
        for note in [note for note in every if note.t_ms >= day.start_ms] or every[-1:] * (topic == "people"):
            rows.append([label, answers.when(note.t_ms, *day.span), note.text, note.author])
    return Table("Topic|UTC|Entry|By", rows, "{0} ({1}): {2}")


def _timeline(drawing: Plates, day: Day, periods: list[Period]) -> list[Block]:
    rows = []
    for p in periods:
        times = clock(p.start_ms)[:5], clock(p.end_ms)[:5].replace("00:00", "24:00"), length_h(p)
        source = "" if p.activity in (NOT_LOGGED, TO_COME) else "inferred" if p.inferred else "entered"
        rows.append([*times, spaced(p.activity), p.text, source])
    rows.append(["Total", "", hours(minutes_by_activity(periods).total()), "", "", ""])
    bar = drawing.drawn("The day's activities", lambda: timeline_figure(day, periods))
    return [*bar, Table("From|To|>Hours|Activity|Remarks|Source", rows, total=True)]


def _figures(drawing: Plates, sailed: list[SequenceSummary], lines: list[FieldLine]) -> list[Section]:
    """On a busy day, the kinds that tell most; each sequence's line log has them all."""
    shot = [each for each in sailed if each.run]
    streamed = [each for each in shot if not each.is_profile]
    doubted = [each for each in streamed if answers.verdict_of(each).text != ACCEPT]

    def seismic(what: str, among: list[SequenceSummary]) -> tuple[str, list[Callable[[], Plate]]]:
        return what, [partial(drawing.seismic, what, each) for each in among]

    room = _MOST_PLATES
    wanted: list[tuple[str, list[Callable[[], Plate]]]] = [
        seismic(plates.STACK, streamed),
        seismic(plates.NOISE, streamed if len(streamed) <= room // 4 else doubted),
        seismic(plates.PROFILE, [each for each in shot if each.is_profile]),
        (_PROFILES, [partial(drawing.profiles, line) for line in lines]),
        *(seismic(what, streamed) for what in (plates.NEAR, plates.VELOCITIES, plates.REFRACTION)),
    ]
    shown: dict[str, Plate] = {}
    left_out = len(wanted[1][1]) < len(streamed)
    for what, makers in wanted:
        left_out |= len(makers) > room
        if len(makers) <= room or what in (plates.STACK, plates.NOISE, plates.PROFILE) or not shot:
            shown[what] = [block for make in makers[:room] for block in make()]
            room -= len(shown[what])
    sections = [Section(what, shown.get(what, [])) for what in (*plates.SEISMIC, _PROFILES)]
    if left_out:
        where = "The line logs have them all." if sailed else "`fieldqc gravity` draws them all."
        why = f"Some figures are left out, to keep this report small. {where}"
        sections.append(Section("", [Text(why, "muted")]))
    return sections
