"""2 Shot: one record with its flags and first breaks, its spectrum, and the line's noise."""

from contextlib import suppress
from dataclasses import replace
from typing import ClassVar

import numpy as np
from textual.binding import BindingType

from fieldqc.arrays import Ints
from fieldqc.log.queries.qc import RecordTraces, noise_panel, record_traces
from fieldqc.survey import Survey
from fieldqc.times import clock
from fieldqc.watch.levels import MAPS, NOISE, level_map, window_edges_s
from fieldqc.watch.memory import NothingToShow
from fieldqc.watch.record import (
    PRODUCTION,
    Faults,
    ShotRecord,
    faults_of,
    gear_of,
    judgement_of,
    ping_of,
    record_of,
)
from fieldqc.watch.scene import Scene
from fieldqc.watch.traces import gather_traces

from ..drawing.palette import BOLD
from ..drawing.parts import facts, figure, sign
from ..drawing.plot import Axis, Plot
from ..drawing.raster import draw_traces, pooled, traces_scale
from ..drawing.sheet import Sheet, Span
from .forms import kill_form
from .keys import GAIN_KEYS, ZOOM_KEYS, key, pair
from .page import Figures, panel, stepped
from .pictures import FLAG_LETTERS, draw_noise, window
from .stepping import PICKING_KEYS, STEPPING_KEYS, Choice, Stand, SteppingPage


def _draw_heading(sheet: Sheet, scene: Scene, stand: Stand, faults: Faults, newest: bool) -> None:
    ink, shot = sheet.palette, stand.shot
    judged = judgement_of(scene.log, shot)
    fault = "missing record" if shot.missing else judged.fault if judged else None
    state: list[Span] = []
    if fault:
        state = [sign(ink, "alarm"), (fault.replace("_", " ").upper(), ink.bad | BOLD)]
    elif judged and judged.record_class != PRODUCTION:
        state = [(f"{judged.record_class.replace('_', ' ')} record", ink.warning)]
    elif judged and not scene.is_profile:
        count = judged.bad_channels
        state = [
            sign(ink, "warning" if count else "pass"),
            (f"{count or 'no'} bad channel{'s' * (count != 1)}", ink.text),
        ]
    kinds = [kind for kind, channels in faults.items() if stand.channel in channels]
    chosen = [
        (f"channel {stand.channel} ", ink.other | BOLD),
        (f"{', '.join(kinds)} " * bool(kinds), ink.bad | BOLD),
    ]
    end = sheet.write_right(0, *chosen) if stand.channels else sheet.width
    gear = gear_of(scene.layout, shot, stand.channels, stand.channel)
    about = [gear, f"FFID {shot.ffid}" * (shot.ffid is not None), clock(shot.t_ms), "newest" * newest]
    place = (f"{shot.line} SP {shot.shot}  ", ink.text | BOLD)
    sheet.part(1, 0, end - 2).write(0, 0, place, *state, ("  " + "  ".join(filter(None, about)), ink.dim))


def _mark_gear(plot: Plot, survey: Survey, channels: Ints) -> None:
    """Where each streamer begins, and the user's windows."""
    ink, sublines = plot.palette, survey.sublines_of(0)
    for subline in sublines[1:] if sublines and sublines[-1].traces.stop == len(channels) else ():
        plot.mark(channels[subline.first_trace], plot.y.end, f"▏{subline.streamer.name}", ink.text, ink.paper)
    for name, edges_s in window_edges_s(survey, channels).items():
        for times_s in edges_s:
            plot.line(channels, times_s, ink.warning if name == NOISE else ink.accent, every=2)


def _draw_gather(
    sheet: Sheet, scene: Scene, record: ShotRecord, stand: Stand, faults: Faults, choice: Choice
) -> Axis:
    """Zoomed in, the picture keeps to the chosen channel's first break."""
    ink, channels = sheet.palette, record.channels.astype(float)
    traces = gather_traces(record)
    span_s = (traces.end - traces.start) / 2**choice.zoom
    middle_s = (stand.break_ms or 0) / 1000 + span_s * (0.2 + choice.pan / 4)
    y = Axis(*window(traces.start, traces.end, middle_s, span_s), "time, s")
    count = max((np.ptp(channels) + 1) / 2**choice.zoom, sheet.width / 3)
    x = Axis(*window(channels[0] - 0.5, channels[-1] + 0.5, stand.channel, count), "channel", True)
    gain = [(f"{choice.gain_db:+} dB  ", ink.text)] * bool(choice.gain_db)
    plot = Plot(sheet, "Gather", x, y, [*gain, *traces_scale(sheet, traces, y)], gutter=5, name="gather")
    draw_traces(plot, traces, choice.gain_db)
    if scene.snapshot.survey:
        _mark_gear(plot, scene.settings, record.channels)
    plot.upright(stand.channel, ink.other, "┊")
    if stand.curve:
        picks = stand.curve.picks
        halves = picks.channel[:, None] + np.array([-0.4, 0.4, np.nan])
        for edited, colour in (False, ink.good), (True, ink.other):
            times_s = np.where(picks.edited == edited, picks.time_ms / 1000, np.nan)
            plot.line(halves.ravel(), times_s.repeat(3), colour)
    plot.mark(stand.channel, y.start, "▼", ink.other)
    for kind, flagged in faults.items():
        for channel in flagged:
            plot.mark(channel, y.start, FLAG_LETTERS.get(kind, "?"), ink.paper, ink.bad)
    return y


def _draw_trace(
    sheet: Sheet,
    record: ShotRecord,
    channel: int,
    pick_ms: float | None,
    y: Axis,
    gain_db: float,
    gutter: int = 0,
) -> None:
    ink, trace = sheet.palette, record.gained[record.channels == channel][0]
    plot = Plot(
        sheet,
        f"Channel {channel}",
        Axis(-1.1, 1.1, "× peak" * (not gain_db), True),
        y if gutter else Axis(y.start, y.end),
        gutter=gutter,
    )
    times_s = record.times_ms / 1000
    shown = (times_s >= y.start) & (times_s <= y.end)
    gain = 10 ** (gain_db / 20) / (np.abs(trace[shown]).max(initial=0) or 1)
    plot.line((gain * trace[shown]).clip(-1.1, 1.1), times_s[shown], ink.text)
    if pick_ms is not None:
        plot.mark(-1.1, pick_ms / 1000, "►", ink.good)


def _draw_spectrum(sheet: Sheet, record: ShotRecord, channel: int, most_hz: float | None = None) -> None:
    ink, (hz, usual_db) = sheet.palette, record.spectrum_db()
    legend = [("⠤ ", ink.accent), ("median ", ink.dim), ("⠤ ", ink.other), (f"channel {channel}", ink.dim)]
    plot = Plot(
        sheet,
        "Spectrum",
        Axis(0, min(hz[-1], most_hz or record.band_hz) or 1, "Hz"),
        Axis(12, -66, "dB"),
        legend * (sheet.width > 44),
    )
    edges = plot.x.edges(max(2 * plot.area.width, 1))
    for levels_db, colour in (record.spectrum_db(channel)[1], ink.other), (usual_db, ink.accent):
        plot.line((edges[1:] + edges[:-1]) / 2, pooled(levels_db, hz, edges).clip(-66, 12), colour)


def _draw_facts(sheet: Sheet, stand: Stand, traces: RecordTraces | None, faults: Faults) -> None:
    ink, inside = sheet.palette, sheet.box("Measured").inset(1)
    if traces is None or (quality := traces.quality) is None or stand.channel not in traces.channels:
        inside.explain("Nothing has been measured on this shot.")
        return
    row = traces.channels.tolist().index(stand.channel)
    own = traces.attributes
    scale = quality.microbars_per_unit

    def noise(rms: float | None) -> str | None:
        if rms is None or np.isnan(rms):
            return None
        return figure(rms * scale, "μbar", int(rms * scale < 10)) if scale else f"{float(f'{rms:.3g}'):g}"

    left, _, right = inside.columns(1.0, 4, 1.0)
    left.write(0, 0, ("Record", ink.accent | BOLD))
    whole = [
        ("Strength", figure(quality.strength_percent, "%")),
        ("Late by", figure(quality.late_ms, "ms", 1)),
        ("Direct wave", figure(quality.direct_error_ms, "ms", 1, signed=True)),
        ("Noise", noise(quality.noise_rms)),
        ("Dominant", figure(quality.dominant_hz, "Hz")),
    ]
    facts(left, whole, 1)
    right.write(0, 0, (f"Channel {stand.channel}", ink.other | BOLD))
    one = [
        ("First break", figure(stand.break_ms, "ms", 1) or "none"),
        ("Signal to noise", figure(float(own.signal_to_noise[row]))),
        ("Swell", noise(float(own.swell[row]))),
        ("Noise", noise(float(own.noise[row]))),
        ("Dominant", figure(float(own.dominant_hz[row]), "Hz")),
    ]
    if np.isfinite(traces.in_windows).any():  # the user's windows stand in for the automatic ones
        quiet, target = traces.in_windows[:, row].tolist()
        quiet = quiet if np.isfinite(traces.in_windows[0]).any() else float(own.noise[row])
        target = target if np.isfinite(traces.in_windows[1]).any() else float(own.signal[row])
        one[1:4] = [
            ("Signal to noise", figure(target / quiet) if quiet else None),
            ("Target", noise(target)),
            ("Noise", noise(quiet)),
        ]
    facts(right, one, 1)
    flags = [
        f"{FLAG_LETTERS.get(kind, '?')} {kind}: {', '.join(map(str, at))}"
        for kind, at in faults.items()
        if at
    ]
    inside.write(0, 7, ("   ".join(flags), ink.bad))


def _draw_ping(sheet: Sheet, scene: Scene, stand: Stand, choice: Choice) -> Stand:
    """One channel has no gather: its trace with the seabed marked, its spectrum, and the line's echoes."""
    wiggle, side = sheet.columns(2.0, 3.0)
    measured, spectrum, echoes = side.rows(6, 2.0, 3.0)
    ping = ping_of(scene.log, stand.shot)
    with panel(wiggle, "Ping"):
        record = record_of(scene, stand.shot)
        stand = stand.among([ping.row + 1 if ping else 1], choice)
        start_s, end_s = record.times_ms[[0, -1]] / 1000
        span_s, seabed_s = (end_s - start_s) / 2**choice.zoom, ((ping and ping.seabed_ms) or 0) / 1000
        y = Axis(*window(start_s, end_s, seabed_s + span_s * (0.2 + choice.pan / 4), span_s), "time, s")
        _draw_trace(wiggle, record, stand.channel, ping and ping.seabed_ms, y, choice.gain_db, gutter=6)
        _draw_spectrum(spectrum, record, stand.channel, most_hz=np.inf)
    if ping:
        clear = ping.signal / ping.noise if ping.signal and ping.noise else None
        rows = [
            ("Seabed", figure(ping.seabed_ms, "ms", 2) or "lost"),
            ("Swell", figure(ping.swell_ms, "ms", 2, signed=True)),
            ("Seabed over noise", figure(clear)),
        ]
        facts(measured.box("Measured").inset(1), rows)
    with panel(echoes, "Seabed over noise"):
        draw_noise(echoes, scene).upright(stand.shot.shot, sheet.palette.other, "┊")
    return stand


class ShotPage(SteppingPage):
    TITLE = "Shot"
    BINDINGS: ClassVar[list[BindingType]] = [
        *STEPPING_KEYS,
        key("k", "kill", "kill", "Kill the chosen channel, or bring it back"),
        key("m", "map", "map", "The next map by shot and channel: noise, target, signal to noise"),
        *pair(
            "O", "o", "streamer", "streamer", "The same group on the next streamer; O for the one before", "o"
        ),
        *ZOOM_KEYS,
        *pair("shift+up", "shift+down", "pan", "", "Earlier or later times, when zoomed in", "Shift ↑↓"),
        *GAIN_KEYS,
        *PICKING_KEYS,
    ]

    @staticmethod
    def draw(sheet: Sheet, scene: Scene, choice: Choice) -> Stand:
        stand, roomy = Stand.of(scene, choice), sheet.width >= 150 and sheet.height >= 32
        traces = record_traces(scene.log, stand.shot.record_ms) if stand.shot.record_ms else None
        faults = faults_of(scene.log, stand.shot, traces)
        heading, body = sheet.rows(1, 1.0)
        if scene.is_profile:
            _draw_heading(heading, scene, stand, faults, choice.shot_ms is None)
            return _draw_ping(body, scene, stand, choice)
        gather, wiggle, side = body.columns(3.0, 24 * roomy, 2.0)
        measured, spectrum, noise = side.rows(10 * roomy, 2.0, 3.0)
        record = None
        with panel(gather, "Gather"):
            record = record_of(scene, stand.shot)
            stand = stand.among(record.channels.tolist(), choice)
            y = _draw_gather(gather, scene, record, stand, faults, choice)
            _draw_trace(wiggle, record, stand.channel, stand.break_ms, y, choice.gain_db)
            _draw_spectrum(spectrum, record, stand.channel)
        if record is None:
            wiggle.box("Channel")
            spectrum.box("Spectrum").explain("No record.")
        _draw_facts(measured, stand, traces, faults)
        with panel(noise, MAPS[choice.level_map]):
            plot = draw_noise(noise, scene, MAPS[choice.level_map])
            plot.upright(stand.shot.shot, sheet.palette.other, "┊")
            plot.mark(stand.shot.shot, stand.channel, "+", sheet.palette.paper, sheet.palette.other)
        _draw_heading(heading, scene, stand, faults, choice.shot_ms is None)
        return replace(stand, killed=faults["killed"])

    @staticmethod
    def figures(scene: Scene, choice: Choice) -> Figures:
        from fieldqc.deliver.figures.qc import level_figure, noise_figure
        from fieldqc.deliver.figures.shot import shot_figure

        stand = Stand.of(scene, choice)
        with suppress(NothingToShow):
            record, name = record_of(scene, stand.shot), f"SP {stand.shot.shot}"
            faults = faults_of(scene.log, stand.shot, record_traces(scene.log, stand.shot.record_ms or 0))
            picks = stand.curve.picks if stand.curve else None
            yield (
                name,
                shot_figure(
                    record,
                    faults,
                    picks,
                    ", ".join(filter(None, (scene.title, name, gear_of(scene.layout, stand.shot)))),
                ),
            )
        if noise := noise_panel(scene.log, scene.run):
            yield "noise", noise_figure(noise, f"{scene.title}: noise")
            if (which := MAPS[choice.level_map]) != NOISE:
                levels = level_map(noise, which, scene.settings)
                yield which.lower(), level_figure(noise, levels, f"{scene.title}: {which.lower()}")

    def check_action(self, action: str, parameters: tuple[object, ...]) -> bool:
        if action == "streamer":
            return (layout := self.layout_shown) is not None and len(layout.streamers) > 1
        profile = action == "map" and self.line is not None and self.line.is_profile
        return not profile and super().check_action(action, parameters)

    def action_map(self) -> None:
        self.choose(level_map=(self.choice.level_map + 1) % len(MAPS))

    def action_streamer(self, step: int) -> None:
        if self.shown and (channels := self.shown.channels) and (layout := self.layout_shown):
            trace = channels.index(self.shown.among(channels, self.choice).channel)
            sublines, here = layout.of_source(0), layout.streamer_at(trace)
            there = sublines[(here + step) % len(sublines)]
            trace = there.first_trace + min(trace - sublines[here].first_trace, there.channels - 1)
            self.choose(channel=channels[min(trace, len(channels) - 1)])

    def action_kill(self) -> None:
        if self.shown and self.shown.channels and self.line:
            stand = self.shown.among(self.shown.channels, self.choice)
            kill = stand.channel not in stand.killed
            self.app.push_screen(kill_form(self.desk, self.line, stand.shot, stand.channel, kill))

    def action_zoom(self, step: int) -> None:
        self.choose(zoom=stepped(self.choice.zoom, step, 7), pan=0)

    def action_pan(self, step: int) -> None:
        self.choose(pan=max(min(self.choice.pan + step, 4 * 2**self.choice.zoom - 3), -4))

    def action_gain(self, step: int) -> None:
        self.choose(gain_db=max(min(self.choice.gain_db + step, 60), -60))

    def clicked(self, name: str, x: float, y: float, twice: bool) -> None:
        self.choose(channel=round(x if name == "gather" else y))
        if name == "noise":
            self.go_to_shot_point(x)
