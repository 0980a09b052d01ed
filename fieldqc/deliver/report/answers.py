"""The first page's questions: how much did we get, is it good, what is outstanding, and what went wrong."""

import re
from collections import Counter
from collections.abc import Sequence

from fieldqc.deliver.report.account import effect_on_records, reason_told, what_happened
from fieldqc.deliver.report.days import length_h
from fieldqc.deliver.report.document import Block, Row, Section, Signatures, Table, Text, Tile, Tone
from fieldqc.deliver.report.kilometres import KINDS
from fieldqc.deliver.report.ledger import Ledger
from fieldqc.log.queries.activities import Period
from fieldqc.log.queries.alarms import Alarm
from fieldqc.log.queries.fields import Crossover, crossovers
from fieldqc.log.queries.sequences import SequenceSummary
from fieldqc.log.tables.operator import KILLS
from fieldqc.log.tables.verdicts import Reshoot
from fieldqc.rules.checks import ACCEPT, ALARM, RESHOOT, REVIEW
from fieldqc.times import MINUTE_MS, clock, duration, is_timed
from fieldqc.words import NONE, counted, km, listed, moment, ranges, spaced

VERDICT_TONES: dict[str, Tone] = {RESHOOT: "bad", REVIEW: "warn", ACCEPT: "good"}
SIGNATURES = Section("Signatures", [Signatures(["Party chief", "Client's representative"])])
_MOST_FAULTS = 60


def about(ledger: Ledger, *more: str) -> str:
    identity = ledger.survey.survey
    named = [f"Vessel: {identity.vessel}"] * bool(identity.vessel)
    return " · ".join([*named, *[f"Client: {identity.client}"] * bool(identity.client), *filter(None, more)])


def cautions(ledger: Ledger) -> list[Block]:
    return [Text(caution, "warn") for caution in ledger.cautions]


def verdict_of(sailed: SequenceSummary) -> Text:
    if sailed.verdict is None:
        return Text("pending", "muted")
    return Text(sailed.verdict.verdict, VERDICT_TONES[sailed.verdict.verdict])


def verdicts_of(sailed: Sequence[SequenceSummary]) -> list[tuple[str, str]]:
    return [(f"{each.line}, sequence {each.sequence}", verdict_of(each).text) for each in sailed]


def amount_tile(ledger: Ledger, metres: Counter[str], *more: str) -> Tile:
    if not ledger.has_lengths:
        return Tile("How much", "not measured", "no production shots, or no shot interval", "muted")
    first, *others = [f"{km(metres[kind])} km {kind.lower()}" for kind in KINDS if metres[kind]] or ["0 km"]
    return Tile("How much", first, "; ".join(filter(None, [*others, *more])))


def quality_tile(ledger: Ledger, sailed: Sequence[SequenceSummary], low: int, high: int) -> Tile:
    """With no sequence to judge, the crossings tell."""
    if not sailed:
        found = crossed_between(ledger, low, high)
        if not found:
            return Tile("Is it good", "No sequences", "", "muted")
        tied = sum(not x.over_limit for x in found)
        tone: Tone = "good" if tied == len(found) else "warn"
        return Tile("Is it good", f"{tied} of {len(found)} misties", "are within the limits", tone)
    verdicts = Counter(verdict_of(each).text for each in sailed)
    worst: Tone = next((tone for verdict, tone in VERDICT_TONES.items() if verdicts[verdict]), "plain")
    accepted = (each.sequence for each in sailed if verdict_of(each).text == ACCEPT)
    accepted_m = sum(ledger.kilometres.between(low, high, sequence=n).total() for n in accepted)
    notes = [f"{km(accepted_m)} km accepted"] * bool(accepted_m)
    notes += [f"{count} {verdict}" for verdict in (REVIEW, RESHOOT) if (count := verdicts[verdict])]
    return Tile("Is it good", f"{verdicts[ACCEPT]} of {len(sailed)} accepted", "; ".join(notes), worst)


def crossed_between(ledger: Ledger, low: int, high: int) -> list[Crossover]:
    """Those whose later pass is in this time."""
    return [x for x in crossovers(ledger.log, low, high) if low <= x.t_ms < high]


def owed_tile(ledger: Ledger, owed: Sequence[Reshoot], remaining_m: int | None = None) -> Tile:
    left = [f"{km(remaining_m)} km of preplot left"] if remaining_m else []
    if not owed:
        return Tile("What is outstanding", "No reshoots", "".join(left), "good")
    lengths_m = [ledger.owed_m(each) for each in owed]
    shots = counted(sum(each.shots or 0 for each in owed), "shot")
    amount = shots if None in lengths_m else f"{km(sum(filter(None, lengths_m)))} km"
    lines = listed([name[:24] for name in dict.fromkeys(each.line for each in owed)], 3)
    return Tile("What is outstanding", f"{amount} reshoot", "; ".join([f"on {lines}", *left]), "bad")


def faults_of(alarms: Sequence[Alarm]) -> list[list[Alarm]]:
    """The gravest first. A fault that comes and goes is told once, and so is a warning that outlasts a line.

    A used-up allowance is no fault of its own, and the verdict tells of it.
    """
    groups: dict[tuple[str, str, int | None], list[Alarm]] = {}
    for alarm in alarms:
        lasting = alarm.severity != ALARM and not alarm.shots and alarm.kind != "mistie"
        key = (alarm.subject or alarm.message, None) if lasting else (alarm.subject, alarm.sequence)
        if alarm.kind != "bad_records":
            groups.setdefault((alarm.kind, *key), []).append(alarm)
    return sorted(groups.values(), key=lambda group: not _is_alarm(group))


def _sequences(fault: Sequence[Alarm]) -> list[int]:
    return sorted({alarm.sequence for alarm in fault if alarm.sequence is not None})


def _level(*faults: Sequence[Alarm]) -> Text:
    return Text("alarm", "bad") if any(map(_is_alarm, faults)) else Text("warning", "warn")


def _is_alarm(fault: Sequence[Alarm]) -> bool:
    return any(alarm.severity == ALARM for alarm in fault)


def faults_tile(faults: Sequence[Sequence[Alarm]], downtime_minutes: int = 0) -> Tile:
    grave = sum(map(_is_alarm, faults))
    counts = [counted(n, name) for n, name in ((grave, "alarm"), (len(faults) - grave, "warning")) if n]
    counts += [f"{duration(downtime_minutes * MINUTE_MS)} downtime"] * bool(downtime_minutes)
    if not counts:
        return Tile("What went wrong", "Nothing", "no alarm or warning", "good")
    return Tile("What went wrong", counts[0], "; ".join(counts[1:]), "bad" if grave else "warn")


def when(t_ms: int, low: int, high: int) -> str:
    """The clock alone, within the time that the report's head names."""
    return clock(t_ms)[:5] if is_timed(t_ms) and low <= t_ms < high else moment(t_ms)[5:] or NONE


def faults_table(
    ledger: Ledger, faults: Sequence[Sequence[Alarm]], low: int, high: int, downtime: Sequence[Period] = ()
) -> Table:
    rows: list[Row] = [
        [when(p.start_ms, low, high), Text("downtime", "bad"), "", f"{p.text} ({length_h(p)} h)".strip(), ""]
        for p in downtime
    ]
    for fault in faults:
        first, shots = fault[0], [shot for alarm in fault for shot in alarm.shots]
        where = next((f"{alarm.line} ({alarm.sequence})" for alarm in fault if alarm.line), "")
        where = f"Seq. {ranges(numbers, most=3)}" if len(numbers := _sequences(fault)) > 1 else where
        if shots:
            where = f"{where} SP {ranges(shots, most=2)}".strip()
        told = what_happened(fault), _outcome(ledger, fault)
        rows.append([when(first.start_ms, low, high), _level(fault), where, *told])
    return Table("UTC|Level|Line (seq.)|What happened|Action and effect", rows, "{0} {2} ({1}): {3} {4}")


def _outcome(ledger: Ledger, fault: Sequence[Alarm]) -> str:
    """What was done about it, and what it means for the data."""
    first, numbers = fault[0], _sequences(fault)
    said = [effect_on_records(first.kind)]
    channel = re.search(r"\d+", first.subject) if first.kind.endswith("_channel") else None
    if channel and any(kill.killed and kill.channel == int(channel[0]) for kill in ledger.log.rows(KILLS)):
        said.append("The channel was killed.")
    sailed = [each for each in ledger.sailed if each.sequence in numbers]
    if len(sailed) == 1:
        said.append(_fate(ledger, sailed[0], _is_alarm(fault)))
    elif sailed:
        said.append(
            f"{sum(verdict_of(each).text == ACCEPT for each in sailed)} of {len(sailed)} sequences accepted."
        )
    elif is_timed(first.start_ms) and not any(ledger.sailed_between(a.start_ms, a.end_ms + 1) for a in fault):
        said.append("No line was being run." if ledger.sailed and not first.history else "")
    return " ".join(filter(None, said))


def _fate(ledger: Ledger, sailed: SequenceSummary, grave: bool) -> str:
    """A warning is never what a sequence is shot again for, so it is not told beside one."""
    verdict = verdict_of(sailed).text
    if verdict != RESHOOT or not grave:
        return {ACCEPT: "Sequence accepted.", REVIEW: "Sequence under review."}.get(verdict, "")
    if any(sailed.owes(each) for each in ledger.owed):
        return "The sequence has an outstanding reshoot."
    again = [s.sequence for s in ledger.sailed if s.line == sailed.line and s.sequence > sailed.sequence]
    return f"Shot again in sequence {ranges(again, most=3)}." if again else "No reshoot is outstanding."


def every_fault(ledger: Ledger, faults: Sequence[Sequence[Alarm]], low: int, high: int) -> list[Block]:
    blocks: list[Block] = [faults_table(ledger, faults[:_MOST_FAULTS], low, high)]
    if rest := faults[_MOST_FAULTS:]:
        blocks += [Text(f"And {len(rest)} more, by kind:", "muted"), fault_counts(rest)]
    return blocks


def fault_counts(faults: Sequence[Sequence[Alarm]]) -> Table:
    kinds: dict[str, list[Sequence[Alarm]]] = {}
    for fault in faults:
        kinds.setdefault(fault[0].kind, []).append(fault)
    rows: list[Row] = []
    for kind, found in kinds.items():
        numbers = [number for fault in found for number in _sequences(fault)]
        rows.append([spaced(kind), _level(*found), len(found), ranges(numbers) or "off line"])
    return Table("Kind|Level|>Faults|Sequences", rows, "{0} ({1}): {2}; sequences: {3}")


def sequences_table(
    ledger: Ledger, sailed: Sequence[SequenceSummary], low: int, high: int, dated: bool
) -> Table:
    """The kilometres are those from `low` to `high`; all else is of the whole sequence."""
    rows: list[Row] = []
    for each in sailed:
        run, (start_ms, end_ms) = each.run, ledger.worked(each)
        times = moment(start_ms)[5:] if dated else f"{when(start_ms, low, high)} to {when(end_ms, low, high)}"
        metres = ledger.kilometres.between(low, high, sequence=each.sequence).total()
        shots = f"{run.first_shot}-{run.last_shot}" if run else None
        length = km(metres if ledger.kilometres.measured(each.sequence) else None)
        reason = reason_told(each.verdict.reason) if each.verdict else ""
        rows.append([each.sequence, each.line, times or None, shots, length, verdict_of(each), reason])
    return Table(">Seq.|Line|UTC|SP|>km|Verdict|Reason", rows, "Seq. {0}, {1}, {4} km, {5}: {6}")


def owed_section(ledger: Ledger, owed: Sequence[Reshoot]) -> Section:
    rows = [(each.line, each.where, each.shots, km(ledger.owed_m(each)), each.reason) for each in owed]
    table = Table("Line|Range, with overlap|>Shots|>km|Reason", rows, "{0} {1}, {3} km with overlap. {4}")
    return Section("Outstanding reshoots", [table], brief=True)
