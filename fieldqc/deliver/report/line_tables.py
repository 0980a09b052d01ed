"""The line log's tables of a sequence's shots."""

import json

import numpy as np

from fieldqc.deliver.report import plates
from fieldqc.deliver.report.document import Block, Facts, Row, Table, Text
from fieldqc.deliver.report.ledger import Ledger
from fieldqc.log.queries import reports as queries
from fieldqc.log.queries.sequences import SequenceSummary
from fieldqc.log.tables.shots import Run
from fieldqc.rules.layout import Layout, Source, Streamer, layout_of
from fieldqc.settings.spread import Spread
from fieldqc.times import clock
from fieldqc.words import ranges, spaced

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
    rows = [(name, sp, ffid, clock(t_ms) or None, *rest) for name, (sp, ffid, t_ms, *rest) in marks.items()]
    heads = "Shot|>SP|>Record|>UTC|>Easting:.0f|>Northing:.0f|>Water, m:z.1f"
    if not sailed.is_profile:
        heads += "|>Feather, °:z.1f|>Noise, μbar:z.1f|>Source, m:.1f|>Cable, m:.1f"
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
        (spaced(fault), count, ranges(shots.get(fault, unfired), run.shot_step, 200))
        for fault, count in counts.items()
    ]
    return Table("Fault|>Shots|Shot points", rows, "{0}: SP {2}")


def _layout(ledger: Ledger, run: Run) -> Layout | None:
    """None where there is one source and one streamer, and so nothing to tell apart."""
    layout = ledger.survey.at(run.t_ms).layout
    return layout if layout and len(layout.sublines) > 1 else None


def by_gear(ledger: Ledger, run: Run) -> list[Block]:
    if (layout := _layout(ledger, run)) is None:
        return []
    rows: list[Row] = []
    for source, streamer, first, last, *measured in queries.gear_summaries(ledger.log, run.run):
        fired = layout.sources[source % len(layout.sources)]
        towed = layout.streamers[streamer % len(layout.streamers)]
        rows.append([fired.name, towed.name, f"{first}-{last}", *measured])
    heads = (
        "Source|Streamer|Channels|>Records|>Bad|>Signal, rms:.4g|>Noise, rms:.4g|>Direct wave, ms late:z.1f"
    )
    return [Table(heads, rows, "Source {0}, streamer {1}: {4} of {3} records bad")]


def bad_channels(ledger: Ledger, run: Run) -> list[Block]:
    """Channels that failed alike share a row, and so do those that were bad for a moment only."""
    faults = queries.channel_faults(ledger.log, run.run)
    layout, streamer_of = _layout(ledger, run), dict[int, str]()
    if layout and len(layout.streamers) > 1:
        for each in queries.gear_summaries(ledger.log, run.run):
            name = layout.streamers[each.streamer % len(layout.streamers)].name
            streamer_of |= dict.fromkeys(range(each.first_channel, each.last_channel + 1), name)
    alike: dict[tuple[str, ...], list[int]] = {}
    for fault in sorted(faults, key=lambda fault: -fault.records):
        key = fault.kind, str(fault.records), ranges([fault.first_shot, fault.last_shot], 1 << 62)
        if len(faults) > 20 and fault.records <= 3:
            key = fault.kind, "1 to 3", "here and there"
        alike.setdefault((*key, streamer_of.get(fault.channel, "")), []).append(fault.channel)
    rows = [[ranges(channels, most=40), *key] for key, channels in alike.items()]
    more = Text(f"And {len(rows) - _MOST_ROWS} more: the view trace_flags has every bad trace.", "muted")
    sentence = "Channel {0}, streamer {4}: {1}, SP {3}" if streamer_of else "Channel {0}: {1}, SP {3}"
    table = Table("Channels|Fault|>Records|Shot points|Streamer", rows[:_MOST_ROWS], sentence)
    return [table, *[more] * (len(rows) > _MOST_ROWS)]


def other_records(ledger: Ledger, run: Run) -> Table:
    rows = [
        (spaced(r.record_class), r.records, f"{r.first_shot}-{r.last_shot}", r.noise_microbar)
        for r in queries.other_records(ledger.log, run.run)
    ]
    return Table("Class|>Records|Shot points|>Noise, μbar:.1f", rows)


def _towed(rig: Spread) -> list[tuple[str, str]]:
    layout = layout_of(rig)
    spacings = [
        " and ".join(f"{count} at {interval_m:g} m" for count, interval_m in each.sections)
        for each in layout.streamers
    ]
    if not rig.streamer:
        return [
            ("Channels", f"{rig.channels}; channel {rig.near_channel} is the nearest"),
            ("Group interval", spacings[0] if rig.sections else f"{rig.group_interval_m:g} m"),
            (
                "Source from antenna",
                f"{rig.antenna_to_source_m:g} m astern, {rig.source_starboard_m:g} m to starboard",
            ),
            ("Stated depths", f"source {rig.source_depth_m:g} m, streamer {rig.streamer_depth_m:g} m"),
        ]

    def placed(gear: Source | Streamer) -> str:
        side = "port" if gear.starboard_m < 0 else "starboard"
        return f"{gear.astern_m:g} m astern, {abs(gear.starboard_m):g} m to {side}, {gear.depth_m:g} m deep"

    pairs = [(f"Source {each.name}", placed(each)) for each in layout.sources]
    for each, spacing in zip(layout.streamers, spacings, strict=True):
        pairs.append((f"Streamer {each.name}", f"{placed(each)}; groups: {spacing}"))
    return pairs


def spread(ledger: Ledger, run: Run) -> list[Block]:
    pairs = []
    if rig := ledger.survey.at(run.t_ms).spread:
        offsets_m = np.concatenate([each.offsets_m for each in layout_of(rig).sublines]).round(1)
        interval = f"{rig.shot_interval_s:g} s" if rig.shot_interval_s else f"{rig.shot_interval_m:g} m"
        pairs += [
            *_towed(rig),
            ("Offsets", f"{offsets_m.min():g} to {offsets_m.max():g} m"),
            ("Shot interval", interval),
            ("Nominal fold", f"{rig.fold:.3g}, CDPs {rig.cdp_interval_m:g} m apart"),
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
    layout = _layout(ledger, sailed.run) if sailed.run else None
    names = list(map(layout.subline_title, range(len(layout.sublines)))) if layout else [""]
    rows: list[Row] = []
    for subline, name in enumerate(names):
        found = plates.hard_seabed(ledger, sailed, subline)
        for s in found.stretches if found else ():
            rock = s.velocity_m_s, s.sigma_m_s, s.velocity_class, s.depth_m, s.cover_m
            remark = "possible fault" if s.possible_fault else s.reason or ""
            rows.append([name, f"{s.first_shot}-{s.last_shot}", s.to_m - s.from_m, *rock, remark])
    heads = "Gear|SP|>Length, m:z.0f|>Velocity, m/s:z.0f|>±:z.0f|>Class|>Depth, m:z.0f|>Cover, m:z.0f|"
    return Table(heads, rows)
