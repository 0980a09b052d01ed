"""A sequence's brute stack and near-trace section as SEG-Y."""

from collections.abc import Iterable, Iterator
from pathlib import Path

from fieldqc.deliver.export.draft import Draft, Slot
from fieldqc.formats.segy_write import Section, append_section, needs_revision_2, write_section
from fieldqc.log.places import sub_run
from fieldqc.log.queries.geometry import corrections, stacked_on
from fieldqc.log.queries.stack import near_trace_section, stack_cdps, stack_parts
from fieldqc.rules.layout import layout_of
from fieldqc.seismic.recipe import Recipe
from fieldqc.settings.spread import Spread
from fieldqc.survey import Survey
from fieldqc.times import iso

_NEAR_CDPS_AT_ONCE = 2000
_PING_STEPS = [
    "SINGLE-CHANNEL SECTION, a trace a ping, corrected for swell",
    "Outgoing pulse muted, running mean removed, each trace scaled to an rms of 1",
]
_BYTES = (
    "Bytes: shot point 17-20, CDP 21-24, fold 33-34, offset 37-40, scalar 71-72,",
    "CDP easting 181-184 and northing 185-188 in metres (0 with no navigation)",
)


def heading_cards(survey: Survey, slot: Slot, subline: int | None = None) -> list[str]:
    """How every SEG-Y text header of the package begins. `subline` is that of a section."""
    then, sailed = survey.at(slot.first_ms), slot.sailed
    cards = [f"Survey: {survey.survey.name}", f"Vessel: {survey.survey.vessel}"]
    cards += [f"Client: {survey.survey.client}", f"Line: {sailed.line}", f"Sequence: {sailed.sequence}"]
    if run := sailed.run:
        cards.append(
            f"Shot points {run.first_shot} to {run.last_shot}, from {iso(run.t_ms) or 'no known time'}"
        )
    if sailed.verdict:
        cards.append(f"Verdict on board: {sailed.verdict.verdict}")
        if sailed.verdict.do_not_process:
            cards.append("Aborted: do not process")
    cards.append(f"Grid: {survey.survey.crs}")
    if then.spread:
        cards += _spread_cards(then.spread, subline)
    return [*cards, "Written by fieldqc", ""]


def _spread_cards(spread: Spread, subline: int | None) -> list[str]:
    layout = layout_of(spread)
    own = layout.sublines[subline or 0]
    whose = layout.subline_title(subline or 0)
    if whose and subline is None:
        whose = f"Sources: {len(layout.sources)}. Streamers: {len(layout.streamers)}. The first of each:"
    groups = " and ".join(f"{count} channels at {apart_m:g} m" for count, apart_m in own.streamer.sections)
    interval = f"{spread.shot_interval_s:g} s" if spread.shot_interval_s else f"{spread.shot_interval_m:g} m"
    return [
        *([whose[0].upper() + whose[1:]] if whose else []),
        f"{groups}, near offset {round(own.offsets_m[0], 2):g} m, shots each {interval}",
        f"Source at {own.source.depth_m:g} m, streamer at {own.streamer.depth_m:g} m, "
        f"CDPs each {spread.cdp_interval_m:g} m",
    ]


def tell_interval(draft: Draft, interval_ms: float) -> None:
    if needs_revision_2(interval_ms):
        exact_us = interval_ms * 1000
        draft.tell(
            f"SEG-Y sampled each {exact_us:.7g} microseconds is revision 2, with that interval in bytes "
            f"3273-3280. A program that reads only revision 1 finds it rounded to {round(exact_us)}."
        )


def _sublines(draft: Draft, slot: Slot, stem: str, holds: str) -> Iterator[tuple[int, Path]]:
    """A file for each source and streamer."""
    layout = draft.survey.at(slot.first_ms).layout
    for n in range(len(layout.sublines) if layout else 1):
        ending, whose = (layout.file_suffix(n), layout.title_suffix(n)) if layout else ("", "")
        yield n, draft.add(slot.name(stem + ending, ".sgy"), f"{slot.title}{whose}: {holds} (SEG-Y).")


def write_stack(draft: Draft, slot: Slot) -> None:
    what = "the section, a trace a ping" if slot.sailed.is_profile else "the brute stack, a trace a CDP"
    for subline, path in _sublines(draft, slot, "stack", what):
        parts = stack_parts(draft.log, sub_run(slot.run, subline))
        _write(draft, slot, subline, path, parts, stacked_on(draft.log, slot.run))


def write_near_traces(draft: Draft, slot: Slot) -> None:
    for subline, path in _sublines(draft, slot, "near-traces", "the nearest good trace of each good shot"):
        _write(draft, slot, subline, path, _near_parts(draft, slot, sub_run(slot.run, subline)), None)


def _near_parts(draft: Draft, slot: Slot, run: int) -> Iterator[Section]:
    spread, cdps = draft.survey.at(slot.first_ms).spread, stack_cdps(draft.log, run)
    # With the near channels dead, a shot's place lies beyond the last CDP that was stacked.
    for start in range(cdps.start, cdps.stop + (spread.cable_cdps if spread else 0), _NEAR_CDPS_AT_ONCE):
        if part := near_trace_section(draft.log, run, range(start, start + _NEAR_CDPS_AT_ONCE)):
            yield part


def _write(
    draft: Draft, slot: Slot, subline: int, path: Path, parts: Iterable[Section], geometry: str | None
) -> None:
    for number, part in enumerate(parts):
        if number:
            append_section(path, part)
        else:
            settings = draft.survey.at(slot.first_ms)
            tell_interval(draft, part.interval_ms)
            steps = _PING_STEPS if slot.sailed.is_profile else _steps(settings, part.interval_ms, geometry)
            steps = [*steps, *(_sea_cards(draft, slot) if geometry else ())]
            write_section(path, part, [*heading_cards(draft.survey, slot, subline), *steps, "", *_BYTES])


def _sea_cards(draft: Draft, slot: Slot) -> Iterator[str]:
    swell, tide = corrections(draft.log, slot.run)
    if swell:
        yield f"Swell statics from the {' and the '.join(swell)}"
    if tide:
        yield f"Tide taken off: times are from {draft.survey.tide.datum or 'the datum'} of {', '.join(tide)}"


def _steps(survey: Survey, interval_ms: float, geometry: str | None) -> list[str]:
    if survey.spread is None:
        return []
    recipe, given = Recipe.of(survey.stack, survey.spread, interval_ms), survey.stack
    band = f"Band-pass {recipe.low_hz:.3g} to {recipe.high_hz:.4g} Hz"
    gain = f"Gain by time to the power {given.gain_power:g}"
    if geometry is None:
        return ["NEAR-TRACE SECTION, times from the shot, no moveout", gain, band]
    return [
        f"BRUTE STACK on the {geometry} geometry, without bad traces and records",
        *([] if given.deconvolution == "none" else [f"Deconvolution: {given.deconvolution}"]),
        f"Static of {recipe.mutes.static_ms:.1f} ms to sea level",
        f"Moveout, front mute, and stretch mute at {given.stretch_percent:g}%",
        f"AGC of {given.agc_ms:g} ms before the stack" if given.agc_ms else gain,
        band,
    ]
