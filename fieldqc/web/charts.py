"""The pages of curves: noise and source, the map, gravity and magnetics."""

import numpy as np

from fieldqc.arrays import Floats, strung
from fieldqc.log.queries.fields import crossovers
from fieldqc.log.queries.ground import bin_patches, corners, largest, patches
from fieldqc.log.queries.navigation import preplot, thinned_track
from fieldqc.log.queries.pings import ping_levels
from fieldqc.log.queries.qc import cable_profiles, shot_levels, source_drift
from fieldqc.log.queries.sequences import SequenceSummary
from fieldqc.log.reader import Log
from fieldqc.log.table import Columns
from fieldqc.rules.ground import FULL, OUTSTANDING, PRIME, TO_GO, WAIVED
from fieldqc.watch.infill import Work, plan_infill, usual_handling, why_no_ledger
from fieldqc.watch.memory import NothingToShow
from fieldqc.watch.profiles import DEPTH, QUANTITIES, profiles, time_span
from fieldqc.watch.scene import Scene
from fieldqc.watch.track import TrackPoint, newest_position, with_gaps
from fieldqc.web.asked import Asked
from fieldqc.web.panels import Panel, Row, chart, series, table

_LINES_COMPARED, _SHOTS_COMPARED = 40, 200
_PASSES_LISTED = 20
_MOST_RECTANGLES = 2000  # of bins in each state; a tablet must draw them as the map is moved
# In the order drawn: each kind of ground, its name, its ink on the map, and its state in the table.
_GROUND = (
    (TO_GO, "to go", "rule", "none"),
    (WAIVED, "waived", "warning", "warning"),
    (PRIME, "good", "good", "pass"),
    (OUTSTANDING, "outstanding", "bad", "over"),
)
_NOISE, _CLEAR = "Noise", "Signal to noise"


def _chosen(scene: Scene) -> tuple[int, int] | None:
    """The source and the streamer, if there is a choice."""
    layout = scene.layout
    return divmod(scene.subline, len(layout.streamers)) if layout and len(layout.sublines) > 1 else None


def _levels(
    log: Log, line: SequenceSummary, most: int, subline: tuple[int, int] | None
) -> tuple[Floats, dict[tuple[str, str], Floats]]:
    """Shot points, and each level at them by its name and unit."""
    assert line.run
    with np.errstate(all="ignore"):
        if line.is_profile:
            rows = ping_levels(log, line.run.run, most)
            clear = rows.floats("signal_to_noise").clip(1)
            return rows.floats("shot"), {(_CLEAR, "dB"): 20 * np.log10(clear)}
        rows = shot_levels(log, line.run.run, most, subline)
        noise, signal, scale = map(rows.floats, ("noise_rms", "signal_rms", "microbars_per_unit"))
        calibrated = np.isfinite(scale).any()
        return rows.floats("shot"), {
            (_NOISE, "μbar" if calibrated else "rms"): noise * scale if calibrated else noise,
            (_CLEAR, "dB"): 20 * np.log10(signal / noise),
            ("Signal", "μbar" if calibrated else "rms"): signal * scale if calibrated else signal,
        }


def _between_lines(scene: Scene) -> list[Panel]:
    medians: dict[tuple[str, str], list[tuple[int, float, str]]] = {}
    for line in [line for line in scene.snapshot.sequences if line.run][-_LINES_COMPARED:]:
        for level, values in _levels(scene.log, line, _SHOTS_COMPARED, _chosen(scene))[1].items():
            if len(known := values[np.isfinite(values)]):
                medians.setdefault(level, []).append((line.sequence, float(np.median(known)), line.line))
    panels = []
    for (name, unit), points in medians.items():
        numbers, levels, names = zip(*points, strict=True)
        dots = series("median", numbers, levels, style="dots", labels=names)
        panels += chart(
            f"{name}, line by line", "sequence", unit, [dots], whole=True, least=0.3 * abs(levels[-1])
        )
    return panels


def _seabed(scene: Scene) -> list[Panel]:
    rows = ping_levels(scene.log, scene.run)
    seabed, swell = (
        [series(scene.title, rows.floats("shot"), rows.floats(name))] for name in ("seabed_ms", "swell_ms")
    )
    return [
        *chart("Seabed", "SP", "ms", seabed, whole=True, down=True, least=1),
        *chart("Swell", "SP", "ms", swell, whole=True, least=0.5),
    ]


def _source(scene: Scene) -> list[Panel]:
    source, streamer = _chosen(scene) or (None, 0)
    if (drift := source_drift(scene.log, scene.run, source)) is None:
        return []
    peaks = {f"channel {channel}": values for channel, values in drift.peak.items()}
    bubbles = {f"channel {channel}": values for channel, values in drift.bubble_ms.items()}
    panels = []
    for title, unit, least, curves in (
        ("Source strength", "%", 20, {"strength": drift.strength_percent}),
        ("Timing", "ms", 2, {"direct wave, late by": drift.late_ms, "guns": drift.gun_timing_ms}),
        ("Source depth", "m", 2, {"sensor": drift.gun_depth_m, "ghost": drift.ghost_source_depth_m}),
        ("Cable depth", "m", 2, {"sensor": drift.cable_depth_m, "ghost": drift.ghost_streamer_depth_m}),
        ("Gun pressure", "bar", 10, {"pressure": drift.gun_pressure_bar}),
        ("Near-field peak", "", 0, peaks),
        ("Bubble period", "ms", 5, bubbles),
    ):
        drawn = [
            series(name, drift.shots, values, ("accent", "other")[n % 2])
            for n, (name, values) in enumerate(curves.items())
        ]
        panels += chart(title, "SP", unit, drawn, whole=True, least=least)
    for own in cable_profiles(scene.log, scene.run):
        if own.streamer == streamer:
            drawn = [series("by the ghost", own.channels, own.median_m, style="dots")]
            least_m = 0.4 * float(own.median_m.max())
            panels += chart(
                "Depth along the cable", "channel", "m", drawn, whole=True, least=least_m, down=True
            )
    return panels


def trends_page(scene: Scene, _: Asked) -> list[Panel]:
    along = _seabed(scene) if scene.is_profile else _source(scene)
    assert scene.line
    assert scene.run
    shots, levels = _levels(scene.log, scene.line, 2000, _chosen(scene))
    panels = []
    for (name, unit), values in levels.items():
        drawn = [series(scene.subline_title, shots, values)]
        if (name, unit) == (_NOISE, "μbar") and scene.snapshot.survey:
            limit = scene.settings.limits.noise_microbar
            drawn.append(series("limit", shots[[0, -1]], [limit, limit], "bad", "dashes"))
        panels += chart(name, "SP", unit, drawn, whole=True)
    if not panels:
        raise NothingToShow("No record has been measured yet.")
    panels += [*_between_lines(scene), *along]
    return [panel | {"size": "half"} for panel in panels] if scene.is_profile else panels


def _track(name: str, rows: Columns, ink: str) -> Panel:
    x, y = (with_gaps(rows.floats("t_ms"), rows.floats(axis))[1] for axis in ("easting_m", "northing_m"))
    return series(name, x / 1000, y / 1000, ink)


def track_chart(scene: Scene, here: TrackPoint, most: int, under: list[Panel] | None = None) -> list[Panel]:
    """The track on the preplot. The passage from port is there, but the picture is not fitted to it."""
    planned = preplot(scene.log)
    points = strung(line.points for line in planned) / 1000
    labels = [name for line in planned for name in (line.name, *[""] * len(line.points))]
    drawn = [
        _track("track", thinned_track(scene.log, most=most), "dim") | {"unfitted": bool(planned)},
        *(under or ()),
        series("preplot", points.real, points.imag, "text", "dashes", labels=labels),
    ]
    if scene.line:
        drawn.append(_track(scene.title, thinned_track(scene.log, *scene.line.span, most // 4), "accent"))
    drawn.append(series("ship", [here.easting_m / 1000], [here.northing_m / 1000], "other", "dots"))
    return chart("Track", "easting, km", "northing, km", drawn, square=True)


def pass_words(work: Work) -> list[str]:
    shots = "SP {}-{}".format(*work.shots) if work.shots else ""
    return [
        work.name,
        ", ".join(filter(None, [shots, work.steer])),
        f"{round(work.grid_heading_deg) % 360:03}° grid",
    ]


def map_page(scene: Scene, _: Asked) -> list[Panel]:
    ledger, ground, totals = patches(scene.log), [], list[Row]()
    bins = bin_patches(scene.log)
    binned = {each.line for own in bins.values() for each in own}
    for kind, name, ink, mood in _GROUND:
        if found := bins.get(FULL if kind == PRIME else kind):
            rings = corners(largest(found, _MOST_RECTANGLES))[:, [0, 1, 2, 3, 0]]
            km = strung(rings) / 1000
            ground.append(series(f"{name} bins", km.real.round(4), km.imag.round(4), ink, "area"))
        if own := [patch for patch in ledger if patch.ground.kind == kind]:
            totals.append(
                (mood, [name.capitalize(), f"{sum(patch.length_m for patch in own) / 1000:.2f} km"])
            )
            km = strung(patch.points for patch in own if patch.line.name not in binned) / 1000
            ground.append(series(name, km.real, km.imag, ink, "wide"))
    (track,) = track_chart(scene, newest_position(scene), 4000, ground)
    panels = [
        track | {"title": "Coverage", "size": "main"},
        table("Ground", totals, why_no_ledger(scene.log)),
    ]
    if ledger and scene.snapshot.survey:
        plan = plan_infill(scene.log, usual_handling(scene.log, scene.survey), most=_PASSES_LISTED)
        rows = [(None, pass_words(each)) for each in plan.passes]
        panels.append(table("To shoot next", rows, "The planned lines are all shot.", size="tall"))
    return panels


def gravity_page(scene: Scene, _: Asked) -> list[Panel]:
    low, high = time_span(scene)
    crossings = crossovers(scene.log, *(scene.line.span if scene.line else (low, high)))
    panels = []
    for profile in profiles(scene.log, scene.title, low, high):
        quantity, turning, unsure = profile.quantity, profile.disturbed, profile.provisional
        drawn = [
            series(name, *with_gaps(profile.t_ms, np.where(chosen, profile.values, np.nan)), ink, style)
            | {"unfitted": name == "disturbed" and not turning.all()}
            for name, chosen, ink, style in (
                ("disturbed", turning, "dim", "line"),
                ("provisional", unsure & ~turning, "warning", "dashes"),
                ("final", ~unsure & ~turning, "accent", "line"),
            )
        ]
        met = [
            (x.t_ms, x.earlier_value) if low <= x.t_ms <= high else (x.earlier_ms, x.value)
            for x in crossings
            if x.quantity == quantity.name
        ]
        drawn.append(
            series("crossing line", [at for at, _ in met], [value for _, value in met], "other", "dots")
        )
        down = quantity.name == DEPTH
        panels += chart(
            quantity.title, "UTC", quantity.unit, drawn, least=quantity.least, down=down, size="half"
        )
    if not panels:
        raise NothingToShow("No gravity, magnetics or depth was measured here. Each needs a [[feed]].")
    named = {quantity.name: quantity for quantity in QUANTITIES}
    rows: list[Row] = [
        (
            "over" if x.over_limit else "pass",
            [
                named[x.quantity].title,
                f"{x.line} × {x.earlier_line}",
                f"{x.mistie:+z.1f} {named[x.quantity].unit}",
                f"{'OVER the ' if x.over_limit else ''}limit {x.allowed:g}",
            ],
        )
        for x in crossings
    ]
    return [*panels, table("Misties", rows, "No other line has crossed this one yet.", size="wide")]
