"""The catalogue: every kind of finding, every limit, and what each does to a verdict."""

from enum import Enum
from typing import NamedTuple

INFO = "info"  # worth a line in the log, and rings nothing
WARNING = "warning"  # someone should look
ALARM = "alarm"  # data is being lost or spoilt now

ACCEPT, REVIEW, RESHOOT = "accept", "review", "reshoot"

# Subjects, each named after the screen that shows it.
SHOT, NAVIGATION, GRAVITY, REFRACTION, LOG = "Shot", "Navigation", "Gravity", "Refraction", "Log"


class Effect(Enum):
    """Of a warning or an alarm, in the manual's words. A remark has none."""

    REVIEW = "`review`"
    COUNTED = "counted against the limits on bad records"
    STANDS = "`review`, for every line shot while it stands"
    NONE = "none"


class Check(NamedTuple):
    kind: str
    subject: str
    help: str
    effect: Effect = Effect.REVIEW


class Limit(NamedTuple):
    key: str  # under [limits]
    kind: str  # of the finding that it raises
    label: str
    brief: str  # for a narrow screen
    unit: str = ""
    usual: bool = False  # within the limit its median is shown, and not its worst: single shots scatter
    towed: bool = False  # only a streamer has it


_CHECKS = (
    Check("misfire", SHOT, "The source did not fire, or fired far too weakly.", Effect.COUNTED),
    Check("timing", SHOT, "The shot came early or late, by its direct wave.", Effect.COUNTED),
    Check("weak_shot", SHOT, "The shot was weaker than those round it.", Effect.COUNTED),
    Check(
        "channel_count", SHOT, "The record has another number of channels than the spread.", Effect.COUNTED
    ),
    Check("loud_record", SHOT, "The whole record, noise and all, is far too loud.", Effect.COUNTED),
    Check("reversed_record", SHOT, "The whole record is reversed in polarity.", Effect.COUNTED),
    Check("repeated_record", SHOT, "The record holds an earlier shot's very samples.", Effect.COUNTED),
    Check("noise_burst", SHOT, "A burst of noise covers much of the cable.", Effect.COUNTED),
    Check("sample_format", SHOT, "The samples are not in the format that the header states."),
    Check("trace_headers", SHOT, "The headers' offsets or channel numbers do not fit the spread."),
    Check("missing_record", SHOT, "A shot has no record.", Effect.COUNTED),
    Check("missing_shot", SHOT, "A shot point was passed with no event and no record.", Effect.COUNTED),
    Check("bad_records", SHOT, "A limit on bad records is passed.", Effect.COUNTED),
    Check("bad_channels", SHOT, "So many channels are bad that the records count as bad.", Effect.COUNTED),
    Check("dead_channel", SHOT, "A channel is dead.", Effect.COUNTED),
    Check("weak_channel", SHOT, "A channel is weak.", Effect.COUNTED),
    Check("noisy_channel", SHOT, "A channel is noisy.", Effect.COUNTED),
    Check("hum_channel", SHOT, "A channel is humming at the mains frequency.", Effect.COUNTED),
    Check("spike_channel", SHOT, "A channel is spiking.", Effect.COUNTED),
    Check("clipped_channel", SHOT, "A channel is clipped.", Effect.COUNTED),
    Check("reversed_channel", SHOT, "A channel is reversed in polarity.", Effect.COUNTED),
    Check("invalid_channel", SHOT, "A channel is giving samples that are not numbers.", Effect.COUNTED),
    Check("alignment", SHOT, "The records fit their shot events in more than one way."),
    Check("clock_drift", SHOT, "The recorder's clock drifts, and that is allowed for."),
    Check("line_name", SHOT, "One shot event has a garbled line name."),
    Check("missing_event", SHOT, "A record has no shot event, so its number is inferred."),
    Check("unmatched_record", SHOT, "A record belongs to no shot, and is not stacked."),
    Check("doubled_record", SHOT, "The same record is there twice."),
    Check("doubled_shot", SHOT, "The same shot number came twice."),
    Check("shot_number", SHOT, "A shot number disagrees with the time gone by."),
    Check("record_number", SHOT, "A record number repeats, goes back or skips."),
    Check("record_format", SHOT, "The record length, sampling or delay changed."),
    Check("corrupt_record", SHOT, "Part of a shot file cannot be read."),
    Check("not_production", SHOT, "A noise, test or soft-start record is not stacked."),
    Check("ambient_noise", SHOT, "The cable is too noisy."),
    Check("cable_hum", SHOT, "Most of the cable's noise is mains hum."),
    Check("near_channel", SHOT, "The near channel is at the other end of the cable."),
    Check("direct_arrival", SHOT, "The direct wave does not fit the stated offset."),
    Check("group_interval", SHOT, "The direct wave does not fit the stated group interval."),
    Check("seabed_time", SHOT, "The seabed's echo and the sounder disagree."),
    Check("source_depth", SHOT, "The source is off its depth."),
    Check("streamer_depth", SHOT, "The streamer is off its depth."),
    Check("heave", SHOT, "The heave is missing, or does not fit the seabed's echo.", Effect.NONE),
    Check("tide", SHOT, "The water level is missing, or its feed and its table disagree.", Effect.NONE),
    Check("gun_timing", SHOT, "A gun fired off its aim point."),
    Check("gun_fault", SHOT, "The gun controller reports a gun that did not fire, or fired by itself."),
    Check("gun_pressure", SHOT, "The guns' pressure is low."),
    Check("bad_sensor", SHOT, "Readings from the guns or the cable were set aside."),
    Check("near_field", SHOT, "A near-field hydrophone hears no shot."),
    Check("source_peak", SHOT, "The source's peak has changed."),
    Check("bubble_period", SHOT, "The source's bubble period has changed."),
    Check("lost_bottom", SHOT, "A profiler has lost the seabed."),
    Check("ping_noise", SHOT, "Noise is hiding a profiler's seabed."),
    Check("bad_picks", SHOT, "Velocity picks in the operator's log cannot be used."),
    Check("bad_fix", NAVIGATION, "Fixes were left out."),
    Check("fix_drift", NAVIGATION, "The fixes drift away from the ship's dead reckoning."),
    Check("bad_attitude", NAVIGATION, "Readings of roll, pitch or heave were set aside."),
    Check("poor_geometry", NAVIGATION, "Too few satellites, or a high HDOP."),
    Check("poor_cut", NAVIGATION, "The ranges cut at a poor angle."),
    Check("corrections_lost", NAVIGATION, "Differential or RTK fixes turned plain."),
    Check("receivers_differ", NAVIGATION, "Two sources of position disagree."),
    Check(
        "receiver_datum", NAVIGATION, "The receiver says that it is on another datum than the survey file's."
    ),
    Check("bad_heading", NAVIGATION, "Headings were set aside."),
    Check("headings_differ", NAVIGATION, "The heading disagrees with the course, or with another gyro."),
    Check("bad_speed", NAVIGATION, "The Doppler sonar's speeds were set aside."),
    Check("bad_depth", NAVIGATION, "Depths were set aside."),
    Check("depths_differ", NAVIGATION, "Two sounders disagree."),
    Check("tail_buoy", NAVIGATION, "The tail buoy is not where the cable can reach."),
    Check("simulated_fix", NAVIGATION, "The receiver is in simulator mode."),
    Check("clock", NAVIGATION, "A clock is off the logger's, or a feed's stamps step back."),
    Check("week_rollover", NAVIGATION, "The receiver's date is 1024 weeks behind."),
    Check("feed_gap", NAVIGATION, "A feed stopped for a while."),
    Check("bottom_lock_lost", NAVIGATION, "The Doppler sonar lost the bottom."),
    Check("fix_age", NAVIGATION, "No fix has come for too long."),
    Check("fix_jump", NAVIGATION, "A Transit fix moved the position too far."),
    Check("no_fix_on_line", NAVIGATION, "No Transit fix fell on the line."),
    Check("no_position", NAVIGATION, "Shots or readings cannot be placed."),
    Check("no_heading", NAVIGATION, "With no gyro, the source is placed along the course."),
    Check("position_error", NAVIGATION, "Shots are not placed well enough."),
    Check("cross_track", NAVIGATION, "The source is too far off the line."),
    Check("feather", NAVIGATION, "The cable is feathered too far."),
    Check("shot_spacing", NAVIGATION, "Shots are not at their planned spacing."),
    Check("wrong_line", NAVIGATION, "The shots are not on the line of their name."),
    Check("wrong_shot_point", NAVIGATION, "The shots are not at the points of their numbers."),
    Check(
        "geodesy", NAVIGATION, "The datum shift or the grid is wrong, or does not hold here.", Effect.STANDS
    ),
    Check(
        "recording_gap",
        NAVIGATION,
        "With no preplot: a hole between two sequences on one course.",
        Effect.NONE,
    ),
    Check("coverage", NAVIGATION, "The 3D bins do not fit the preplot or the spread.", Effect.NONE),
    Check("no_tie_line", NAVIGATION, "A planned line is crossed by no other.", Effect.NONE),
    Check("depth_spike", NAVIGATION, "Wild depths were left out."),
    Check("sounder_uncalibrated", NAVIGATION, "The sounder has no calibration."),
    Check("mistie", GRAVITY, "Two lines disagree where they cross."),
    Check("meters_differ", GRAVITY, "Two gravimeters, or two magnetometers, disagree."),
    Check("tare", GRAVITY, "The gravimeter's reading stepped."),
    Check("eotvos_correlation", GRAVITY, "The anomaly follows the Eötvös correction."),
    Check("eotvos_error", GRAVITY, "The navigation is too poor for the Eötvös correction."),
    Check("cross_coupling", GRAVITY, "The anomaly follows the meter's monitors."),
    Check("gravity_bridged", GRAVITY, "A few lost gravity readings were filled in."),
    Check("gravity_calibration", GRAVITY, "The meter's scale or bias seems wrong."),
    Check("gravity_drift", GRAVITY, "The meter drifted between port ties."),
    Check("gravity_fault", GRAVITY, "The meter reports a fault, or its readings were set aside."),
    Check("gravity_spike", GRAVITY, "Wild gravity readings were left out."),
    Check("gravity_lag", GRAVITY, "The meter's clock or filter lags the navigation."),
    Check("gravity_no_position", GRAVITY, "Gravity readings have no position."),
    Check("gravity_tie", GRAVITY, "A port tie cannot be used."),
    Check("magnetic_spike", GRAVITY, "Wild magnetic readings were left out."),
    Check("no_diurnal", GRAVITY, "No base station covers these magnetic readings."),
    Check("base_level", GRAVITY, "The base station's level is in doubt."),
    Check("igrf_span", GRAVITY, "The date is outside the IGRF's years."),
    Check("water_velocity", REFRACTION, "The direct wave's velocity is off the survey file's."),
    Check("refractions", REFRACTION, "Head waves swamp the shallow reflections."),
    Check("unreadable_lines", LOG, "Lines of a feed or a journal cannot be read."),
    Check("unused_sentence", LOG, "A feed sends a quantity in a sentence that is not read.", Effect.NONE),
    Check("bad_shot_file", LOG, "A file among the shot files cannot be read as one."),
    Check("stage_error", LOG, "A stage of the recorder failed, and will try again."),
    Check("not_computed", LOG, "Shot files are away, so earlier results are kept."),
)
CHECKS = {check.kind: check for check in _CHECKS}

_LIMITS = (
    Limit("bad_records_percent", "bad_records", "Bad records", "Bad records", "%"),
    Limit(
        "bad_records_in_window",
        "bad_records",
        "Bad records in any {bad_records_window}",
        "Bad in any {bad_records_window}",
    ),
    Limit("bad_records_in_a_row", "bad_records", "Bad records in a row", "Bad in a row"),
    Limit("bad_channels_percent", "bad_channels", "Bad channels, median", "Bad channels", "%", towed=True),
    Limit("noise_microbar", "ambient_noise", "Ambient noise", "Ambient noise", "μbar", True, True),
    Limit("gun_timing_ms", "gun_timing", "Gun timing", "Gun timing", "ms", True, True),
    Limit("gun_pressure_percent", "gun_pressure", "Gun pressure, loss", "Gun pressure", "%", True, True),
    Limit("source_depth_m", "source_depth", "Source depth, least error", "Source depth", "m", True, True),
    Limit("streamer_depth_m", "streamer_depth", "Cable depth, least error", "Cable depth", "m", True, True),
    Limit("feather_deg", "feather", "Feather", "Feather", "°", towed=True),
    Limit("direct_arrival_ms", "direct_arrival", "Direct wave, least error", "Direct wave", "ms", True, True),
    Limit("seabed_time_ms", "seabed_time", "Seabed against sounder", "Seabed time", "ms", True, True),
    Limit("cross_track_m", "cross_track", "Cross-track", "Cross-track", "m"),
    Limit("shot_spacing_percent", "shot_spacing", "Shot spacing, error", "Shot spacing", "%"),
    Limit("position_error_m", "position_error", "Position error, 95%", "Position error", "m"),
    Limit("fix_age_s", "fix_age", "Time since a Transit fix", "Fix age", "s"),
    Limit("fix_jump_m", "fix_jump", "Jump at a Transit fix", "Fix jump", "m"),
    Limit("hdop", "poor_geometry", "HDOP", "HDOP"),
    Limit("clock_s", "clock", "Logger's clock, error", "Logger's clock", "s"),
    Limit("gravity_mistie_mgal", "mistie", "Gravity mistie", "Gravity mistie", "mGal"),
    Limit("magnetic_mistie_nt", "mistie", "Magnetic mistie", "Magnetic mistie", "nT"),
    Limit("depth_mistie_percent", "mistie", "Depth mistie", "Depth mistie", "%"),
)
LIMITS = {limit.key: limit for limit in _LIMITS}


def wants_a_look(kind: str, severity: str) -> bool:
    """Whether a finding during a sequence keeps it from being accepted."""
    return severity != INFO and CHECKS[kind].effect in (Effect.REVIEW, Effect.STANDS)
