"""What one shot says about the faults that last: channels, noise, geometry, the guns and the cable."""

import json
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace

import numpy as np

from fieldqc.arrays import stretches
from fieldqc.log.tables.qc import GearState, Judgement, Quality, SourceSignature, StreamerQuality
from fieldqc.recorder.stages.qc.advice import advice_for
from fieldqc.rules.checks import ALARM, INFO, WARNING
from fieldqc.rules.layout import Layout, Source, Streamer, SubLine, headed, layout_of, nearest_in_depth
from fieldqc.settings.spread import Spread
from fieldqc.survey import Survey

# The share of the shots round about that must agree before a condition is raised.
AT_ONCE, OFTEN, MOSTLY = 0.0, 0.3, 0.75

_MOST_RUNS = 8  # of channels with one kind of fault; more are one finding

_CHANNEL_FAULTS = {
    "dead": ("dead", "Check the section and its connectors."),
    "weak": ("weak", "Check for leakage or a failed hydrophone."),
    "noisy": ("noisy", "Check for debris or a bird on the cable there, and for leakage."),
    "hum": ("humming at the mains frequency", "Check for leakage to the sea and for earth loops."),
    "spike": ("spiking", "Check the connectors and the telemetry."),
    "clipped": ("clipped", "Lower the preamplifier's gain."),
    "reversed": ("reversed in polarity", "Check the section's wiring."),
    "invalid": ("giving samples that are not numbers", "Check the telemetry and the recorder."),
}


@dataclass(frozen=True)
class Condition:
    kind: str
    subject: str
    message: str  # empty for a measurement that is within its limit
    share: float = MOSTLY
    severity: str = WARNING
    measured: float | None = None  # against the limit that raises this kind
    source: int | None = None  # only this source's shots can show it, so only they have a say


def _named(
    layout: Layout | None, source: int | None, streamer: int | None, found: Iterable[Condition]
) -> Iterator[Condition]:
    """Each with the name of its source and streamer, where the ship has several."""
    title = layout.title(source, streamer) if layout else ""
    own = source if layout and len(layout.sources) > 1 else None
    for each in found:
        subject = ", ".join(filter(None, (each.subject, title)))
        message = each.message and headed(title, each.message)
        yield replace(each, subject=subject, message=message, source=own) if title else each


def of_channels(survey: Survey, judgement: Judgement, quality: Quality) -> Iterator[Condition]:
    faults, layout = quality.faults, survey.layout
    killed = set(faults.pop("killed", ()))
    streamers = quality.by_streamer if layout and len(layout.streamers) > 1 else []
    for kind, channels in faults.items():
        bad = [channel for channel in channels if channel not in killed]
        if len(streamers) < 2:
            yield from _of_runs(kind, bad)
            continue
        for n, each in enumerate(streamers):
            own = [channel for channel in bad if each.first_channel <= channel <= each.last_channel]
            yield from _named(layout, None, n, _of_runs(kind, own))
    percent, limit = 100 * judgement.bad_channels / quality.channels, survey.limits.bad_channels_percent
    if percent > limit:
        message = (
            f"{judgement.bad_channels} of {quality.channels} channels are bad ({percent:.1f}%, limit "
            f"{limit:g}%), so these records count as bad. Repair the cable before you shoot more."
        )
        yield Condition("bad_channels", "", message, OFTEN, ALARM)
    if len(streamers) < 2:
        yield from _of_noise(survey, judgement.noise_microbar)
    elif per_unit := quality.microbars_per_unit:
        for n, each in enumerate(streamers):
            yield from _named(
                layout, None, n, _of_noise(survey, each.noise_rms and each.noise_rms * per_unit)
            )
    if quality.hum_hz:
        message = (
            f"Most of the cable's noise is {quality.hum_hz:.0f} Hz hum. Check the earthing and for leakage."
        )
        yield Condition("cable_hum", "", message)


def _of_runs(kind: str, channels: list[int]) -> Iterator[Condition]:
    state, remedy = _CHANNEL_FAULTS[kind]
    runs = [
        f"channel {first}" if first == last else f"channels {first}-{last}"
        for first, last in stretches(sorted(channels))
    ]
    share = AT_ONCE if kind in ("dead", "invalid") else OFTEN
    for subject in runs if len(runs) <= _MOST_RUNS else ["many channels"]:
        verb = "are" if "channels" in subject else "is"
        message = f"{subject.capitalize()} {verb} {state}, and left out of the stack. {remedy}"
        yield Condition(f"{kind}_channel", subject, message, share)


def _of_noise(survey: Survey, microbar: float | None) -> Iterator[Condition]:
    if microbar is not None:
        limit = survey.limits.noise_microbar
        message = (
            f"Ambient noise is {microbar:.1f} microbar rms (limit {limit:g}). Check "
            "the sea state, the speed through the water and ships nearby; a deeper cable is quieter."
        )
        yield Condition("ambient_noise", "", message if abs(microbar) > limit else "", measured=microbar)


def of_headers(quality: Quality) -> Iterator[Condition]:
    for kind, severity, subject, message in json.loads(quality.doubts or "[]"):
        # A remark and a warning on one subject are two faults, or the first to come would hide the other.
        yield Condition(kind, f"{subject}, noted" if severity == INFO else subject, message, OFTEN, severity)


def of_geometry(survey: Survey, spread: Spread, quality: Quality) -> Iterator[Condition]:
    layout = layout_of(spread)
    for n, (subline, own) in enumerate(
        zip(layout.of_source(quality.source), quality.by_streamer, strict=False)
    ):
        if wrong_way := list(_of_order(spread, subline, own)):
            yield from _named(layout, None, n, wrong_way)
        else:
            yield from _named(layout, quality.source, n, _of_direct_wave(survey, subline, own))
        yield from _named(layout, None, n, _of_cable_ghost(survey, subline, own))
    source = layout.of_source(quality.source)[0].source
    gun = _of_depth(survey, source, "ghost notch", quality.ghost_source_depth_m, quality.source_excess_m)
    yield from _named(layout, quality.source, None, gun)


def _of_order(spread: Spread, subline: SubLine, own: StreamerQuality) -> Iterator[Condition]:
    # In deep water the moveout is small, and says little about which end is near.
    if own.moveout_ms < -max(20, 50 * np.ptp(subline.offsets_m) / subline.water_velocity_m_s):
        near, remedy = spread.near_channel, "Correct `near_channel` under [spread]."
        if len(spread.streamer) > 1:
            near, remedy = own.first_channel, "Set the recorder to write each streamer from its near end."
        message = (
            f"Arrivals come {-own.moveout_ms:.0f} ms sooner at the other end of the cable than at "
            f"channel {near}, so the stack is wrong. {remedy}"
        )
        yield Condition("near_channel", "", message, severity=ALARM)


def _of_direct_wave(survey: Survey, subline: SubLine, own: StreamerQuality) -> Iterator[Condition]:
    error_ms, stated_m = own.direct_error_ms or 0, float(subline.offsets_m[0])
    seems_m = stated_m + error_ms * subline.water_velocity_m_s / 1000
    keys = "each `astern_m` and `starboard_m`" if subline.streamer.name else "`near_offset_m`"
    excess_ms, limit_ms = own.direct_excess_ms, survey.limits.direct_arrival_ms
    if excess_ms is not None:
        message = (
            f"The direct wave is {abs(error_ms):.1f} ms {'late' if error_ms > 0 else 'early'} for the stated "
            f"{round(stated_m, 2):g} m (limit {limit_ms:g} ms), as if the near offset were {seems_m:.0f} m. "
            f"Check {keys}, {advice_for(subline).delay} and the recording delay."
        )
        over = abs(excess_ms) > limit_ms
        yield Condition("direct_arrival", "", message if over else "", measured=excess_ms)


def _of_cable_ghost(survey: Survey, subline: SubLine, own: StreamerQuality) -> Iterator[Condition]:
    """The worst stretch speaks for the streamer. It is placed, unless the whole cable is off its depth."""
    if not own.depths:
        return
    off = [each for each in own.depths if each.excess_m > survey.limits.streamer_depth_m]
    worst, by = max(own.depths, key=lambda each: each.excess_m), "ghost notch"
    where = ""
    if off and any(each.excess_m == 0 for each in own.depths):
        where = f" near channels {worst.first_channel}-{worst.last_channel}"
    elif off:  # the least slanted echoes give the best figure
        worst = off[0]._replace(excess_m=worst.excess_m)
    yield from _of_depth(survey, subline.streamer, by, worst.depth_m, worst.excess_m, where)


def _of_depth(
    survey: Survey,
    gear: Source | Streamer,
    by: str,
    depth_m: float | None,
    excess_m: float | None,
    where: str = "",
) -> Iterator[Condition]:
    if depth_m is None or excess_m is None:
        return
    what, limit_m, holders = "streamer", survey.limits.streamer_depth_m, "birds"
    if isinstance(gear, Source):
        what, limit_m, holders = "source", survey.limits.source_depth_m, "floats and ropes"
    key = f"`depth_m` under [[spread.{what}]]" if gear.name else f"`{what}_depth_m` under [spread]"
    message = (
        f"The {what} is at {depth_m:.1f} m{where} by its {by}, and should be at {gear.depth_m:g} m (limit "
        f"{limit_m:g} m). Check its {holders}, or {key}."
    )
    yield Condition(f"{what}_depth", by, message if excess_m > limit_m else "", measured=excess_m)


def of_sensors(survey: Survey, spread: Spread, state: GearState) -> Iterator[Condition]:
    layout = layout_of(spread)
    if state.gun_depth_m is not None:
        source = nearest_in_depth(layout.sources, state.gun_depth_m)
        yield from _of_depth(survey, source, "sensor", state.gun_depth_m, state.source_excess_m)
    if state.cable_depth_m is not None:
        streamer = nearest_in_depth(layout.streamers, state.cable_depth_m)
        yield from _of_depth(survey, streamer, "sensor", state.cable_depth_m, state.streamer_excess_m)


def of_gear(survey: Survey, state: GearState) -> Iterator[Condition]:
    limits = survey.limits
    if (drop_percent := state.pressure_drop_percent) is not None:
        message = (
            f"Gun pressure is {state.gun_pressure_bar:g} bar, {drop_percent:.0f}% under the "
            f"stated (limit {limits.gun_pressure_percent:g}%). Check the compressors, and for an air leak."
        )
        over = abs(drop_percent) > limits.gun_pressure_percent
        yield Condition("gun_pressure", "", message if over else "", OFTEN, measured=drop_percent)
    if (error_ms := state.seabed_error_ms) is not None:
        message = (
            f"No echo on the near trace comes when the sounder says; the nearest, at {state.seabed_ms:.0f} "
            f"ms, is {error_ms:+.0f} ms out (limit {limits.seabed_time_ms:g}). Check the "
            "sounder's lock, unit, draft and sound speed, and the recording delay."
        )
        over = abs(error_ms) > limits.seabed_time_ms
        yield Condition("seabed_time", "", message if over else "", measured=error_ms)


def of_signature(survey: Survey, signature: SourceSignature, source: int) -> Iterator[Condition]:
    subject = f"channel {signature.channel}"
    if signature.peak is None:
        message = (
            f"Near-field {subject} hears no shot. Check the hydrophone, and that the channel is among "
            "`auxiliary_channels` under [spread]."
        )
        yield Condition("near_field", subject, message)
    yield from _named(survey.layout, source, None, _of_pulse(survey, signature, subject, source))


def _of_pulse(survey: Survey, signature: SourceSignature, subject: str, source: int) -> Iterator[Condition]:
    qc, advice = survey.qc, advice_for(next(iter(survey.sublines_of(source)), None))
    if abs(signature.peak_change_percent or 0) > qc.peak_change_percent:
        message = (
            f"The source's peak on {subject} has changed by {signature.peak_change_percent:+.0f}% (limit "
            f"{qc.peak_change_percent:g}%). {advice.if_weak}"
        )
        yield Condition("source_peak", subject, message)
    if abs(signature.bubble_change_percent or 0) > qc.bubble_change_percent:
        message = (
            f"The bubble period on {subject} is {signature.bubble_ms:.3g} ms, "
            f"{signature.bubble_change_percent:+.0f}% from the usual (limit {qc.bubble_change_percent:g}%). "
            f"{advice.if_bubble}"
        )
        yield Condition("bubble_period", subject, message)
