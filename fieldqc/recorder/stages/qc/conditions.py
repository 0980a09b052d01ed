"""What one shot says about the faults that last: channels, noise, geometry, the guns and the cable."""

import json
from collections.abc import Callable, Iterator
from dataclasses import dataclass

from fieldqc.arrays import stretches
from fieldqc.log.tables.qc import GearState, Judgement, Quality, SourceSignature
from fieldqc.rules.checks import ALARM, INFO, WARNING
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


def _against(
    limit: float,
    measured: float | None,
    kind: str,
    subject: str,
    message: Callable[[], str],
    share: float = MOSTLY,
) -> Iterator[Condition]:
    if measured is not None:
        yield Condition(kind, subject, message() if abs(measured) > limit else "", share, measured=measured)


def of_channels(survey: Survey, judgement: Judgement, quality: Quality) -> Iterator[Condition]:
    faults = quality.faults
    killed = set(faults.pop("killed", ()))
    for kind, channels in faults.items():
        state, remedy = _CHANNEL_FAULTS[kind]
        bad = [channel for channel in channels if channel not in killed]
        runs = [
            f"channel {first}" if first == last else f"channels {first}-{last}"
            for first, last in stretches(sorted(bad))
        ]
        share = AT_ONCE if kind in ("dead", "invalid") else OFTEN
        for subject in runs if len(runs) <= _MOST_RUNS else ["many channels"]:
            verb = "are" if "channels" in subject else "is"
            message = f"{subject.capitalize()} {verb} {state}, and left out of the stack. {remedy}"
            yield Condition(f"{kind}_channel", subject, message, share)
    percent, limit = 100 * judgement.bad_channels / quality.channels, survey.limits.bad_channels_percent
    if percent > limit:
        message = (
            f"{judgement.bad_channels} of {quality.channels} channels are bad ({percent:.1f}%, limit "
            f"{limit:g}%), so these records count as bad. Mend the cable before more is shot."
        )
        yield Condition("bad_channels", "", message, OFTEN, ALARM)
    yield from _against(
        survey.limits.noise_microbar,
        judgement.noise_microbar,
        "ambient_noise",
        "",
        lambda: (
            f"Ambient noise is {judgement.noise_microbar:.1f} microbar rms (limit "
            f"{survey.limits.noise_microbar:g}). Check the sea state, the speed through the water and ships "
            "nearby; a deeper cable is quieter."
        ),
    )
    if quality.hum_hz:
        message = (
            f"Most of the cable's noise is {quality.hum_hz:.0f} Hz hum. Check the earthing and for leakage."
        )
        yield Condition("cable_hum", "", message)


def of_headers(quality: Quality) -> Iterator[Condition]:
    for kind, severity, subject, message in json.loads(quality.doubts or "[]"):
        # A remark and a warning on one subject are two faults, or the first to come would hide the other.
        yield Condition(kind, f"{subject}, noted" if severity == INFO else subject, message, OFTEN, severity)


def of_geometry(survey: Survey, spread: Spread, quality: Quality) -> Iterator[Condition]:
    # In deep water the moveout is small, and says little about which end is near.
    if quality.moveout_ms < -max(
        20, 50 * (spread.far_offset_m - spread.near_offset_m) / spread.water_velocity_m_s
    ):
        message = (
            f"Arrivals come {-quality.moveout_ms:.0f} ms sooner at the other end of the cable than at "
            f"channel {spread.near_channel}, so the stack is wrong. Correct `near_channel` under [spread]."
        )
        yield Condition("near_channel", "", message, severity=ALARM)
        return
    error_ms = quality.direct_error_ms or 0
    seems_m = spread.near_offset_m + error_ms * spread.water_velocity_m_s / 1000
    yield from _against(
        survey.limits.direct_arrival_ms,
        quality.direct_excess_ms,
        "direct_arrival",
        "",
        lambda: (
            f"The direct wave is {abs(error_ms):.1f} ms {'late' if error_ms > 0 else 'early'} for the stated "
            f"{spread.near_offset_m:g} m (limit {survey.limits.direct_arrival_ms:g} ms), as if the near "
            f"offset were {seems_m:.0f} m. Check `near_offset_m`, the gun delay and the recording delay."
        ),
    )


def of_depths(survey: Survey, spread: Spread, row: Quality | GearState) -> Iterator[Condition]:
    if isinstance(row, Quality):
        by, depths_m = "ghost notch", (row.ghost_source_depth_m, row.ghost_streamer_depth_m)
    else:
        by, depths_m = "sensor", (row.gun_depth_m, row.cable_depth_m)
    limits = survey.limits
    towed = (
        ("source", row.source_excess_m, spread.source_depth_m, limits.source_depth_m, "floats and ropes"),
        ("streamer", row.streamer_excess_m, spread.streamer_depth_m, limits.streamer_depth_m, "birds"),
    )
    for depth_m, (what, excess_m, stated_m, limit_m, gear) in zip(depths_m, towed, strict=True):
        if depth_m is not None and excess_m is not None:
            message = (
                f"The {what} is at {depth_m:.1f} m by its {by}, and should be at {stated_m:g} m (limit "
                f"{limit_m:g} m). Check its {gear}, or `{what}_depth_m` under [spread]."
            )
            yield Condition(f"{what}_depth", by, message if excess_m > limit_m else "", measured=excess_m)


def of_gear(survey: Survey, state: GearState) -> Iterator[Condition]:
    limits = survey.limits
    yield from _against(
        limits.gun_pressure_percent,
        state.pressure_drop_percent,
        "gun_pressure",
        "",
        lambda: (
            f"Gun pressure is {state.gun_pressure_bar:g} bar, {state.pressure_drop_percent:.0f}% under the "
            f"stated (limit {limits.gun_pressure_percent:g}%). Check the compressors, and for an air leak."
        ),
        OFTEN,
    )
    yield from _against(
        limits.seabed_time_ms,
        state.seabed_error_ms,
        "seabed_time",
        "",
        lambda: (
            f"No echo on the near trace comes when the sounder says; the nearest, at {state.seabed_ms:.0f} "
            f"ms, is {state.seabed_error_ms:+.0f} ms out (limit {limits.seabed_time_ms:g}). Check the "
            "sounder's lock, unit, draft and sound speed, and the recording delay."
        ),
    )


def of_signature(survey: Survey, signature: SourceSignature) -> Iterator[Condition]:
    qc, subject = survey.qc, f"channel {signature.channel}"
    if signature.peak is None:
        message = (
            f"Near-field {subject} hears no shot. Check the hydrophone, and that the channel is among "
            "`auxiliary_channels` under [spread]."
        )
        yield Condition("near_field", subject, message)
    if abs(signature.peak_change_percent or 0) > qc.peak_change_percent:
        message = (
            f"The source's peak on {subject} has changed by {signature.peak_change_percent:+.0f}% (limit "
            f"{qc.peak_change_percent:g}%). Check for a gun that has dropped out, and the air pressure."
        )
        yield Condition("source_peak", subject, message)
    if abs(signature.bubble_change_percent or 0) > qc.bubble_change_percent:
        message = (
            f"The bubble period on {subject} is {signature.bubble_ms:.0f} ms, "
            f"{signature.bubble_change_percent:+.0f}% from the usual (limit {qc.bubble_change_percent:g}%). "
            "Check for an air leak, and the gun's depth."
        )
        yield Condition("bubble_period", subject, message)
