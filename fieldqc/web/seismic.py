"""The gather and the sections: their pages, their pixels, and the sample under the pointer."""

import math
from contextlib import suppress
from typing import Any

import numpy as np

from fieldqc.errors import InputError
from fieldqc.log.queries.qc import record_traces
from fieldqc.log.queries.refraction import shot_picks
from fieldqc.log.queries.sequences import shots_of
from fieldqc.log.queries.stack import stack_cdps
from fieldqc.times import clock
from fieldqc.watch.levels import NOISE, window_edges_s
from fieldqc.watch.memory import NothingToShow
from fieldqc.watch.record import (
    Shot,
    faults_of,
    gear_of,
    index_at,
    judgement_of,
    newest_ready,
    ping_of,
    record_of,
)
from fieldqc.watch.scene import Scene
from fieldqc.watch.sections import PROFILE, Kind, edition_of, kinds_on, read_section, section_on_screen
from fieldqc.watch.traces import Window, gather_traces, picture
from fieldqc.web.asked import Asked
from fieldqc.web.panels import Panel, Row, chart, series, table

_REACH_CDPS = 32  # beyond a picture's edge or the pointer: near traces lie a shot apart


def _shot(scene: Scene, asked: Asked) -> tuple[list[Shot], int]:
    if not (shots := shots_of(scene.log, scene.run)):
        raise NothingToShow("Waiting for the first shot.")
    return shots, index_at(shots, newest_ready(scene.log, shots).t_ms if asked.shot is None else asked.shot)


def shot_page(scene: Scene, asked: Asked) -> list[Panel]:
    shots, index = _shot(scene, asked)
    shot, judged = shots[index], judgement_of(scene.log, shots[index])
    measured = record_traces(scene.log, shot.record_ms) if shot.record_ms else None
    faults = {kind: at for kind, at in faults_of(scene.log, shot, measured).items() if at}
    fault = "missing record" if shot.missing else judged and judged.fault
    viewer: Panel = {
        "type": "traces",
        "title": "Gather",
        "size": "main",
        "about": ", ".join(
            filter(None, (f"{shot.line} SP {shot.shot}", gear_of(scene.layout, shot), clock(shot.t_ms)))
        ),
        "fault": (fault or "").replace("_", " ").upper(),
        "x": "channel",
        "y": "time, s",
        "ask": {
            "of": "gather",
            "sequence": scene.line and scene.line.sequence,
            "shot": shot.t_ms,
            "edition": shot.record_ms or 0,
        },
        "steps": [shots[max(index - 1, 0)].t_ms, shots[index + 1].t_ms if index + 1 < len(shots) else None],
        "flagged": sorted({channel for at in faults.values() for channel in at}),
        "one_channel": scene.is_profile,
    }
    if shot.record_ms and (curve := shot_picks(scene.log, shot.record_ms)):
        viewer["picks"] = series("first break", curve.picks.channel, curve.picks.time_ms / 1000, "good")
    panels = [viewer]
    with suppress(NothingToShow, InputError):  # the picture says why
        record = record_of(scene, shot)
        if scene.snapshot.survey and not scene.is_profile:
            viewer["windows"] = [
                series(name, record.channels, times_s, "warning" if name == NOISE else "accent")
                for name, both in window_edges_s(scene.settings, record.channels).items()
                for times_s in both
            ]
        hz, level_db = record.spectrum_db()
        spectrum = series("this ping" if scene.is_profile else "median trace", hz, level_db.clip(-80))
        panels += chart("Spectrum", "Hz", "dB", [spectrum], size="tall" if scene.is_profile else "")
    if scene.is_profile and (ping := ping_of(scene.log, shot)):
        clear = f"{20 * math.log10(ping.signal / ping.noise):.0f} dB" if ping.signal and ping.noise else "–"
        facts = [
            ("Seabed", "lost" if ping.seabed_ms is None else f"{ping.seabed_ms:.2f} ms"),
            ("Swell", f"{ping.swell_ms:+z.2f} ms"),
            ("Signal to noise", clear),
        ]
        panels.append(table("Ping", [(None, fact) for fact in facts]))
    if measured and not scene.is_profile:
        scale = measured.quality and measured.quality.microbars_per_unit
        noise = series("noise", measured.channels, measured.attributes.noise * (scale or 1))
        panels += chart("Noise", "channel", "μbar" if scale else "rms", [noise], whole=True)
        rows: list[Row] = [("alarm", [kind, ", ".join(map(str, at))]) for kind, at in faults.items()]
        panels.append(table("Bad channels", rows, "None."))
    return panels


def _kind(scene: Scene, asked: Asked) -> Kind:
    kinds = kinds_on(scene)
    return kinds[asked.kind % len(kinds)]


def section_page(scene: Scene, asked: Asked) -> list[Panel]:
    kind = _kind(scene, asked)
    if not (cdps := stack_cdps(scene.log, scene.section_run)):
        raise NothingToShow("No good shot has been stacked yet.")
    edition, title = edition_of(scene, kind), scene.title if kind.path else scene.subline_title
    return [
        {
            "type": "traces",
            "title": "Section",
            "size": "full",
            "about": f"{title}, {kind.along} {cdps[0]}-{cdps[-1]}",
            "x": kind.along,
            "y": "depth, m" if kind.in_depth else "time, s",
            "ask": {
                "of": "section",
                "sequence": scene.line and scene.line.sequence,
                "kind": asked.kind,
                "subline": scene.subline,
                "edition": edition,
            },
            "kinds": [each.title for each in kinds_on(scene)],
            "agc": kind != PROFILE,
        }
    ]


def drawn(scene: Scene, asked: Asked) -> tuple[dict[str, Any], bytes]:
    """The picture's edges and the data's, and a byte for each pixel."""
    if asked.of == "gather":
        shots, index = _shot(scene, asked)
        traces = gather_traces(record_of(scene, shots[index]))
        first, last = traces.at[[0, -1]].tolist()
    else:
        run, cdps = scene.section_run, None
        if asked.left is not None and asked.right is not None:
            reach = _REACH_CDPS if asked.right - asked.left < asked.width / 2 else 0
            cdps = range(max(math.floor(asked.left) - reach, 0), max(math.ceil(asked.right) + reach + 1, 1))
        found = section_on_screen(scene.log, run, _kind(scene, asked), cdps, asked.width, asked.agc)
        if found is None or not (whole := stack_cdps(scene.log, run)):
            raise NothingToShow("It has no trace here.")
        traces, first, last = found[1], whole[0], whole[-1]
    extent = first - 0.5, last + 0.5, traces.start - traces.interval / 2, traces.end + traces.interval / 2
    given = asked.left, asked.right, asked.top, asked.bottom
    left, right, top, bottom = (
        end if edge is None else edge for edge, end in zip(given, extent, strict=True)
    )
    window = Window(left, right, top, bottom, asked.width, asked.height)
    about = {"window": window[:4], "extent": extent, "interval": traces.interval}
    return about, picture(traces, window, asked.gain, asked.wiggles).tobytes()


def sample(scene: Scene, asked: Asked) -> dict[str, Any]:
    """The sample nearest a point, as it was recorded or stacked: the display's gains are not in it."""
    if asked.of == "gather":
        shots, index = _shot(scene, asked)
        record = record_of(scene, shots[index])
        row = int(np.abs(record.channels - asked.x).argmin())
        x, trace = int(record.channels[row]), record.samples[row].astype(float) * record.scale
        place, unit, start, interval = f"channel {x}", "s", record.delay_ms / 1000, record.interval_ms / 1000
        if gear := gear_of(scene.layout, shots[index], record.channels.tolist(), x):
            place += f" ({gear})"
    else:
        kind, near = _kind(scene, asked), max(round(asked.x), 0)
        cdps = range(max(near - _REACH_CDPS, 0), near + _REACH_CDPS + 1)
        if (section := read_section(scene.log, scene.section_run, kind, cdps, len(cdps))) is None:
            raise NothingToShow("It has no trace here.")
        row, per = int(np.abs(section.cdp - asked.x).argmin()), 1 if kind.in_depth else 1000
        x, trace = int(section.cdp[row]), section.samples[row].astype(float)
        place = f"{kind.along} {x}"
        unit = kind.unit
        start = section.delay_ms / per
        interval = section.interval_ms / per
        if section.shot is not None:
            place += f", SP {section.shot[row]}"
        if section.fold is not None and kind != PROFILE:
            place += f", fold {section.fold[row]}"
    n = int(np.clip(round((asked.y - start) / interval), 0, len(trace) - 1))
    y = start + n * interval
    return {"x": x, "y": y, "text": f"{place}, {y:.6g} {unit}, sample {n + 1}: {trace[n]:+.5g}"}
