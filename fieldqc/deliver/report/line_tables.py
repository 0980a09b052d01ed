"""The line log's tables of a sequence's shots."""

import json

from fieldqc.deliver.report import plates
from fieldqc.deliver.report.document import (
    Block,
    Facts,
    Table,
    Text,
)
from fieldqc.deliver.report.ledger import Ledger
from fieldqc.deliver.report.words import NONE, number, ranges, spaced
from fieldqc.log.queries import reports as queries
from fieldqc.log.queries.sequences import SequenceSummary
from fieldqc.log.tables.shots import Run
from fieldqc.times import clock

_MOST_ROWS = 60


def ends(ledger: Ledger, sailed: SequenceSummary, run: Run) -> Table:
    ends = {
        "First": run.first_shot,
        "First good": sailed.budget.first_good_shot if sailed.budget else None,
        "Last good": sailed.verdict.last_good_shot if sailed.verdict else None,
        "Last": run.last_shot,
    }
    marks = {
        name: mark for name, shot in ends.items() if (mark := queries.shot_mark(ledger.log, run.run, shot))
    }
    rows = [
        [
            *(name, str(m.shot), number(m.ffid, "d"), clock(m.t_ms) or NONE),
            *(number(value, ".0f") for value in (m.easting_m, m.northing_m)),
            *(number(value, "z.1f") for value in (m.depth_m, m.feather_deg, m.noise_microbar)),
            *(number(value) for value in (m.gun_depth_m, m.cable_depth_m)),
        ]
        for name, m in marks.items()
    ]
    heads = "Shot|>SP|>Record|>UTC|>Easting|>Northing|>Water, m|>Feather, °|>Noise, μbar|>Guns, m|>Cable, m"
    if sailed.is_profile:
        heads, rows = "|".join(heads.split("|")[:7]), [row[:7] for row in rows]
    return Table(heads, rows, "{0}: SP {1}, record {2}, {3}")


def bad_records(ledger: Ledger, sailed: SequenceSummary, run: Run) -> Table:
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


def bad_channels(ledger: Ledger, run: Run) -> list[Block]:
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


def other_records(ledger: Ledger, run: Run) -> Table:
    rows = [
        [spaced(r.record_class), str(r.records), f"{r.first_shot}-{r.last_shot}", number(r.noise_microbar)]
        for r in queries.other_records(ledger.log, run.run)
    ]
    return Table("Class|>Records|Shot points|>Noise, μbar", rows)


def spread(ledger: Ledger, run: Run) -> list[Block]:
    pairs = []
    if rig := ledger.survey.at(run.t_ms).spread:
        pairs += [
            ("Channels", f"{rig.channels}; channel {rig.near_channel} is the nearest"),
            ("Group interval", f"{rig.group_interval_m:g} m"),
            ("Offsets", f"{rig.near_offset_m:g} to {rig.far_offset_m:g} m"),
            ("Shot interval", f"{rig.shot_interval_m:g} m"),
            ("Nominal fold", f"{rig.fold:.3g}, CDPs {rig.cdp_interval_m:g} m apart"),
            (
                "Source from antenna",
                f"{rig.antenna_to_source_m:g} m astern, {rig.source_starboard_m:g} m to starboard",
            ),
            ("Stated depths", f"source {rig.source_depth_m:g} m, streamer {rig.streamer_depth_m:g} m"),
            ("Water velocity", f"{rig.water_velocity_m_s:g} m/s"),
        ]
        pairs += [("Auxiliary channels", ranges(rig.auxiliary_channels))] * bool(rig.auxiliary_channels)
    if shape := queries.record_shape(ledger.log, run.run):
        pairs += [
            ("Record", f"{shape.traces} traces of {shape.samples} samples"),
            ("Sample interval", f"{shape.interval_ms:g} ms"),
            ("Record length", f"{(shape.samples - 1) * shape.interval_ms:g} ms, from {shape.delay_ms:g} ms"),
            ("Files", " to ".join(dict.fromkeys([shape.first_file, shape.last_file]))),
        ]
    return [Facts(pairs)] if pairs else []


def seabed(ledger: Ledger, sailed: SequenceSummary) -> Table:
    found = plates.hard_seabed(ledger, sailed)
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
        for s in (found.stretches if found else ())
    ]
    return Table("SP|>Length, m|>Velocity, m/s|>±|>Class|>Depth, m|>Cover, m|", rows)
