"""Tables that more than one of the reports has."""

from collections import Counter
from collections.abc import Sequence

import numpy as np

from fieldqc.deliver.report.answers import when
from fieldqc.deliver.report.charts import QUANTITIES, misties_figure
from fieldqc.deliver.report.days import TO_COME, minutes_by_activity
from fieldqc.deliver.report.document import Beside, Block, Picture, Row, Section, Table, Text
from fieldqc.deliver.report.kilometres import KINDS, PRIME, RESHOT
from fieldqc.deliver.report.ledger import Ledger
from fieldqc.deliver.report.plates import Plate, Plates
from fieldqc.log.queries.activities import NOT_LOGGED, Period
from fieldqc.log.queries.fields import Crossover
from fieldqc.log.tables.fields import FieldLine
from fieldqc.log.tables.operator import ACTIVITY_NAMES, KILLS, Note
from fieldqc.series import rms
from fieldqc.watch.field_lines import line_statistics
from fieldqc.words import NONE, hours, km, named, ranges, spaced, span

ALWAYS_SHOWN = "production", "line_change", "standby", "downtime"
_MOST_MISTIES = 12


def kilometres_table(
    heads: str, columns: Sequence[Counter[str]], remaining_m: int | None, sentence: str
) -> Table:
    kinds = [kind for kind in KINDS if kind in (PRIME, RESHOT) or any(metres[kind] for metres in columns)]
    rows = [
        [kind, *(km(metres[kind]) for metres in columns), km(remaining_m if kind == PRIME else None)]
        for kind in kinds
    ]
    return Table(f"Kilometres|{heads}|>To go", rows, sentence)


def hours_table(heads: str, columns: Sequence[list[Period]], sentence: str) -> Table:
    """The last column's shares are of the time that was logged."""
    spent = [minutes_by_activity(periods) for periods in columns]
    logged = sum(n for activity, n in spent[-1].items() if activity not in (NOT_LOGGED, TO_COME))
    rows = []
    for activity in dict.fromkeys(
        [*ACTIVITY_NAMES, *sorted(set(spent[-1]) - {NOT_LOGGED, TO_COME}), NOT_LOGGED, TO_COME]
    ):
        if activity in ALWAYS_SHOWN or any(minutes[activity] for minutes in spent):
            counts = logged and activity not in (NOT_LOGGED, TO_COME)
            share = f"{spent[-1][activity] / logged:.0%}" if counts else NONE
            rows.append([spaced(activity), *(hours(minutes[activity]) for minutes in spent), share])
    rows.append(["Total", *(hours(minutes.total()) for minutes in spent), ""])
    return Table(f"Hours|{heads}|>Share", rows, sentence, total=True)


def standby_table(periods: Sequence[Period]) -> Table:
    """By the operator's words, the longest first."""
    minutes: Counter[str] = Counter()
    spelt: dict[str, str] = {}
    for period in (period for period in periods if period.activity == "standby"):
        cause = " ".join(period.text.split()) or (
            "Off line, with no cause logged" if period.inferred else "No cause logged"
        )
        minutes[spelt.setdefault(cause.casefold(), cause)] += minutes_by_activity([period]).total()
    return Table("Cause|>Hours", [[cause, hours(n)] for cause, n in minutes.most_common()], "{0}: {1} h")


def beside(tables: list[Table], chart: Plate) -> list[Block]:
    return [Beside(tables, chart[0])] if chart and isinstance(chart[0], Picture) else [*tables, *chart]


def log_table(
    ledger: Ledger, notes: Sequence[Note], low: int, high: int, clock_only: tuple[int, int]
) -> Table:
    """These notes, with the channels killed from `low` to `high`."""
    entries = []
    for note in notes:
        topic = f"{spaced(note.topic)}: " * (note.topic != "note")
        where = " ".join(filter(None, [note.line, None if note.shot is None else f"SP {note.shot}"]))
        entries.append((note.t_ms, topic + f"{where}: " * bool(where) + note.text, note.author))
    kills: dict[tuple[int, bool, str, str], list[int]] = {}
    for kill in ledger.log.rows(KILLS, low, high):
        kills.setdefault((kill.t_ms, kill.killed, kill.text, kill.author), []).append(kill.channel)
    for (t_ms, killed, text, author), channels in kills.items():
        done = f"Channel{'s' * (len(channels) > 1)} {ranges(channels)} {'killed' if killed else 'restored'}."
        entries.append((t_ms, f"{done} {text}".strip(), author))
    rows = [[when(t_ms, *clock_only), *said] for t_ms, *said in sorted(entries, key=lambda entry: entry[0])]
    return Table("UTC|Entry|By", rows, "{0} {1}")


def fields_table(ledger: Ledger, lines: Sequence[FieldLine]) -> Table:
    rows: list[Row] = []
    for s in (line_statistics(ledger.log, ledger.survey, line) for line in lines):
        if s.steady_percent is not None or s.anomaly_min_nt is not None:
            free_air = span(s.free_air_min_mgal, s.free_air_max_mgal)
            gravity = free_air, s.ripple_mgal, s.eotvos_mgal, s.steady_percent
            magnetic = span(s.anomaly_min_nt, s.anomaly_max_nt, "z.0f")
            rows.append([named(s.line, s.sequence), *gravity, magnetic])
    heads = ">Free-air, mGal|>Ripple, mGal:.2f|>Eötvös, mGal:+z.1f|>Steady, %:.0f|>Magnetic anomaly, nT"
    return Table(f"Line (seq.)|{heads}", rows)


def misties_section(plates: Plates, found: Sequence[Crossover]) -> Section:
    if not found:
        return Section("Misties", [])
    totals: list[Row] = []
    for quantity, (name, unit) in QUANTITIES.items():
        if own := [x for x in found if x.quantity == quantity]:
            raw, levelled = np.array([(x.mistie, x.levelled_mistie) for x in own]).T
            over = sum(x.over_limit for x in own)
            late = Text(str(over), "bad" if over else "plain")
            totals.append([f"{name}, {unit}", len(own), late, rms(raw), abs(raw).max(), rms(levelled)])
    heads = "Quantity|>Crossings|>Over the limit|>rms:.2f|>Largest:.2f|>rms, levelled:.2f"
    blocks: list[Block] = [Table(heads, totals)]
    if len(found) > len(totals) * 2:
        blocks += plates.drawn("Misties", lambda: misties_figure(found))
    shown = list(found)
    if len(found) > _MOST_MISTIES:
        shown = sorted(found, key=lambda x: -abs(x.mistie) / max(x.allowed, 1e-9))[:_MOST_MISTIES]
        blocks.append(Text(f"The {_MOST_MISTIES} worst of {len(found)}, against their limits:", "muted"))
    rows: list[Row] = []
    for x in shown:
        lines = named(x.line, x.sequence), named(x.earlier_line, x.earlier_sequence)
        mistie = Text(f"{x.mistie:+z.2f}", "bad" if x.over_limit else "plain")
        remarks = ", ".join(["over the limit"] * x.over_limit + ["provisional"] * x.provisional)
        rows.append([*lines, ", ".join(QUANTITIES[x.quantity]), mistie, x.allowed, remarks])
    return Section("Misties", [*blocks, Table("Line (seq.)|Crosses|Quantity|>Mistie|>Limit:g|", rows)])
