-- Format 1. Released: never edit this file. A change is the next file, and a new FORMAT_VERSION.

-- The recorder's own books.
create table sources (
    id integer primary key, kind text not null, name text not null, path text not null,
    settings text not null, offset integer not null, state text not null, retired integer not null
);
create table stages (name text primary key, shape text not null, settings text not null);
create table units (
    id integer primary key autoincrement, stage text not null, tile integer not null,
    marked integer not null, failed integer not null default 0, unique (stage, tile)
);
create index units_marked on units (stage, tile) where marked;
create index units_failed on units (stage) where failed;
create table revisions (name text primary key, revision integer not null);
create table facts (name text primary key, value text not null);

create table fix_rows (
    t_ms integer, feed text, latitude real, longitude real, fix_ms integer, quality integer,
    satellites integer, hdop real, correction_age_s real, origin integer not null
);
create index fix_rows_by_t_ms on fix_rows (t_ms);

create table transit_fix_rows (
    t_ms integer, feed text, latitude real, longitude real, fix_ms integer, elevation_deg real,
    iterations integer, doppler_counts integer, update_m real, satellite integer, valid integer,
    origin integer not null
);
create index transit_fix_rows_by_t_ms on transit_fix_rows (t_ms);

create table heading_rows (
    t_ms integer, feed text, heading_deg real, origin integer not null
);
create index heading_rows_by_t_ms on heading_rows (t_ms);

create table course_rows (
    t_ms integer, feed text, course_deg real, speed_m_s real, origin integer not null
);
create index course_rows_by_t_ms on course_rows (t_ms);

create table speed_rows (
    t_ms integer, feed text, water_ahead_m_s real, water_starboard_m_s real, ground_ahead_m_s real,
    ground_starboard_m_s real, origin integer not null
);
create index speed_rows_by_t_ms on speed_rows (t_ms);

create table sounding_rows (
    t_ms integer, feed text, reading_m real, draft_m real, origin integer not null
);
create index sounding_rows_by_t_ms on sounding_rows (t_ms);

create table range_rows (
    t_ms integer, feed text, station text, range_m real, origin integer not null
);
create index range_rows_by_t_ms on range_rows (t_ms);

create table gravity_reading_rows (
    t_ms integer, feed text, reading real, fault integer, ve real, vcc real, al real, ax real,
    origin integer not null
);
create index gravity_reading_rows_by_t_ms on gravity_reading_rows (t_ms);

create table field_reading_rows (
    t_ms integer, feed text, total_field_nt real, origin integer not null
);
create index field_reading_rows_by_t_ms on field_reading_rows (t_ms);

create table shot_event_rows (
    t_ms integer, feed text, line text, shot integer, origin integer not null
);
create index shot_event_rows_by_t_ms on shot_event_rows (t_ms);

create table gear_reading_rows (
    t_ms integer, feed text, quantity text, sensor integer, value real, origin integer not null
);
create index gear_reading_rows_by_t_ms on gear_reading_rows (t_ms);

create table rejected_rows (
    t_ms integer, feed text, path text, line_number integer, reason text, text text,
    origin integer not null
);
create index rejected_rows_by_t_ms on rejected_rows (t_ms);

create table gravity_rows (
    t_ms integer, latitude real, longitude real, easting_m real, northing_m real, observed_mgal real,
    eotvos_mgal real, eotvos_sigma_mgal real, tide_mgal real, free_air_mgal real, bouguer_mgal real,
    depth_m real, ve real, vcc real, al real, ax real, mark text, provisional integer,
    origin integer not null
);
create index gravity_rows_by_t_ms on gravity_rows (t_ms);
create index gravity_rows_by_origin on gravity_rows (origin);

create table magnetic_rows (
    t_ms integer, latitude real, longitude real, easting_m real, northing_m real, total_field_nt real,
    igrf_nt real, diurnal_nt real, anomaly_nt real, mark text, provisional integer,
    origin integer not null
);
create index magnetic_rows_by_t_ms on magnetic_rows (t_ms);
create index magnetic_rows_by_origin on magnetic_rows (origin);

create table gravimeter_heard_rows (
    t_ms integer, end_ms integer, patience_ms integer, origin integer not null
);
create index gravimeter_heard_rows_by_t_ms on gravimeter_heard_rows (t_ms);
create index gravimeter_heard_rows_by_origin on gravimeter_heard_rows (origin);

create table magnetometer_heard_rows (
    t_ms integer, end_ms integer, patience_ms integer, origin integer not null
);
create index magnetometer_heard_rows_by_t_ms on magnetometer_heard_rows (t_ms);
create index magnetometer_heard_rows_by_origin on magnetometer_heard_rows (origin);

create table port_tie_rows (
    t_ms integer, station text, pier_mgal real, water_mgal real, reading real, bias_mgal real,
    offset_mgal real, drift_mgal_day real, origin integer not null
);
create index port_tie_rows_by_t_ms on port_tie_rows (t_ms);
create index port_tie_rows_by_origin on port_tie_rows (origin);

create table straight_rows (
    t_ms integer, end_ms integer, length_m integer, open integer, origin integer not null
);
create index straight_rows_by_t_ms on straight_rows (t_ms);
create index straight_rows_by_origin on straight_rows (origin);

create table field_line_rows (
    t_ms integer, end_ms integer, line text, sequence integer, origin integer not null
);
create index field_line_rows_by_t_ms on field_line_rows (t_ms);
create index field_line_rows_by_origin on field_line_rows (origin);

create table strand_rows (
    cube integer, quantity text, t_ms integer, nodes blob, origin integer not null
);
create index strand_rows_by_cube on strand_rows (cube);
create index strand_rows_by_origin on strand_rows (origin);

create table crossing_rows (
    t_ms integer, earlier_ms integer, quantity text, latitude real, longitude real, easting_m real,
    northing_m real, value real, earlier_value real, provisional integer, origin integer not null
);
create index crossing_rows_by_t_ms on crossing_rows (t_ms);
create index crossing_rows_by_origin on crossing_rows (origin);

create table mistie_rows (
    t_ms integer, earlier_ms integer, quantity text, latitude real, longitude real, easting_m real,
    northing_m real, value real, earlier_value real, provisional integer, line_ms integer,
    earlier_line_ms integer, allowed real, origin integer not null
);
create index mistie_rows_by_t_ms on mistie_rows (t_ms);
create index mistie_rows_by_origin on mistie_rows (origin);

create table level_rows (
    line_ms integer, quantity text, shift real, drift_per_hour real, pivot_ms integer,
    crossovers integer, origin integer not null
);
create index level_rows_by_line_ms on level_rows (line_ms);
create index level_rows_by_origin on level_rows (origin);

create table finding_rows (
    t_ms integer, kind text, severity text, message text, shot integer, subject text, end_ms integer,
    continues integer, origin integer not null
);
create index finding_rows_by_t_ms on finding_rows (t_ms);
create index finding_rows_by_kind_subject_t_ms on finding_rows (kind, subject, t_ms);
create index finding_rows_by_origin on finding_rows (origin);

create table history_rows (
    t_ms integer, kind text, severity text, message text, subject text, about_ms integer,
    origin integer not null
);
create index history_rows_by_t_ms on history_rows (t_ms);

create table spell_rows (
    t_ms integer, end_ms integer, feed text, quantity text, interval_ms integer, origin integer not null
);
create index spell_rows_by_t_ms on spell_rows (t_ms);
create index spell_rows_by_origin on spell_rows (origin);

create table clock_rows (
    t_ms integer, end_ms integer, feed text, ahead_s real, rollovers integer, origin integer not null
);
create index clock_rows_by_t_ms on clock_rows (t_ms);
create index clock_rows_by_origin on clock_rows (origin);

create table leg_rows (
    t_ms integer, east_m real, north_m real, locked_s real, unlocked_s real, steered_s real,
    steered_east_s real, steered_north_s real, current_east_m_s real, current_north_m_s real,
    ahead_m_s real, latitude real, longitude real, sigma_m real, origin integer not null
);
create index leg_rows_by_t_ms on leg_rows (t_ms);
create index leg_rows_by_origin on leg_rows (origin);

create table knot_rows (
    t_ms integer, latitude real, longitude real, sigma_m real, speed_sigma_m_s real, fix_age_s real,
    gyro_bias_deg real, doppler_scale real, provisional integer, origin integer not null
);
create index knot_rows_by_t_ms on knot_rows (t_ms);
create index knot_rows_by_origin on knot_rows (origin);

create table satellite_pass_rows (
    t_ms integer, feed text, latitude real, longitude real, satellite integer, elevation_deg real,
    rejected text, jump_m real, miss_m real, origin integer not null
);
create index satellite_pass_rows_by_t_ms on satellite_pass_rows (t_ms);
create index satellite_pass_rows_by_origin on satellite_pass_rows (origin);

create table range_fix_rows (
    t_ms integer, feed text, latitude real, longitude real, stations integer, residual_m real,
    cut_deg real, sigma_m real, origin integer not null
);
create index range_fix_rows_by_t_ms on range_fix_rows (t_ms);
create index range_fix_rows_by_origin on range_fix_rows (origin);

create table track_rows (
    t_ms integer, latitude real, longitude real, easting_m real, northing_m real, heading_deg real,
    east_m_s real, north_m_s real, sigma_m real, speed_sigma_m_s real, depth_m real,
    provisional integer, speed_m_s real, source text, fix_age_s real, origin integer not null
);
create index track_rows_by_t_ms on track_rows (t_ms);
create index track_rows_by_origin on track_rows (origin);

create table progress_rows (
    t_ms integer, line text, shot_point real, along_m real, cross_m real, to_go_m real,
    origin integer not null
);
create index progress_rows_by_t_ms on progress_rows (t_ms);
create index progress_rows_by_origin on progress_rows (origin);

create table pass_edge_rows (
    t_ms integer, line text, entering integer, origin integer not null
);
create index pass_edge_rows_by_t_ms on pass_edge_rows (t_ms);
create index pass_edge_rows_by_origin on pass_edge_rows (origin);

create table postplot_rows (
    t_ms integer, source_easting_m real, source_northing_m real, depth_m real, antenna_easting_m real,
    antenna_northing_m real, near_easting_m real, near_northing_m real, far_easting_m real,
    far_northing_m real, heading_deg real, feather_deg real, cross_m real, inline_m real,
    spacing_m real, spacing_percent real, sigma_m real, fix_age_s real, provisional integer,
    origin integer not null
);
create index postplot_rows_by_t_ms on postplot_rows (t_ms);
create index postplot_rows_by_origin on postplot_rows (origin);

create table geodesy_rows (
    t_ms integer, datum text, crs text, operation text, accuracy_m real, pipeline text,
    origin integer not null
);
create index geodesy_rows_by_t_ms on geodesy_rows (t_ms);
create index geodesy_rows_by_origin on geodesy_rows (origin);

create table preplot_rows (
    number integer, line text, shot_point real, easting_m real, northing_m real, origin integer not null
);
create index preplot_rows_by_number on preplot_rows (number);
create index preplot_rows_by_origin on preplot_rows (origin);

create table note_rows (
    t_ms integer, topic text, text text, line text, shot integer, author text, written_ms integer,
    origin integer not null
);
create index note_rows_by_t_ms on note_rows (t_ms);

create table activity_rows (
    t_ms integer, activity text, text text, author text, written_ms integer, origin integer not null
);
create index activity_rows_by_t_ms on activity_rows (t_ms);

create table kill_rows (
    t_ms integer, channel integer, killed integer, text text, author text, written_ms integer,
    origin integer not null
);
create index kill_rows_by_t_ms on kill_rows (t_ms);

create table acknowledgement_rows (
    t_ms integer, until_ms integer, kind text, subject text, author text, written_ms integer,
    origin integer not null
);
create index acknowledgement_rows_by_t_ms on acknowledgement_rows (t_ms);

create table break_edit_rows (
    t_ms integer, channel integer, pick_ms real, author text, written_ms integer,
    origin integer not null
);
create index break_edit_rows_by_t_ms on break_edit_rows (t_ms);

create table velocity_edit_rows (
    t_ms integer, cdp integer, picks text, author text, written_ms integer, origin integer not null
);
create index velocity_edit_rows_by_t_ms on velocity_edit_rows (t_ms);

create table overruling_rows (
    t_ms integer, verdict text, text text, author text, written_ms integer, origin integer not null
);
create index overruling_rows_by_t_ms on overruling_rows (t_ms);

create table abort_rows (
    t_ms integer, last_good_shot integer, text text, author text, written_ms integer,
    origin integer not null
);
create index abort_rows_by_t_ms on abort_rows (t_ms);

create table measure_rows (
    t_ms integer, ffid integer, line text, channels integer, samples integer, interval_ms real,
    delay_ms real, auxiliary text, fired integer, level real, direct_error_ms real, unit real,
    echo_offset_m real, echoes_ms text, packed blob, origin integer not null
);
create index measure_rows_by_t_ms on measure_rows (t_ms);
create index measure_rows_by_ffid on measure_rows (ffid);
create index measure_rows_by_origin on measure_rows (origin);

create table pulse_rows (
    t_ms integer, channel integer, peak real, peak_ms real, bubble_ms real, origin integer not null
);
create index pulse_rows_by_t_ms on pulse_rows (t_ms);
create index pulse_rows_by_origin on pulse_rows (origin);

create table judgement_rows (
    t_ms integer, record_class text, fault text, bad_channels integer, spread blob, noise_microbar real,
    origin integer not null
);
create index judgement_rows_by_t_ms on judgement_rows (t_ms);
create index judgement_rows_by_origin on judgement_rows (origin);

create table quality_rows (
    t_ms integer, ffid integer, channels integer, flags text, microbars_per_unit real, signal_rms real,
    noise_rms real, swell_rms real, dominant_hz real, hum_hz real, strength_percent real, late_ms real,
    direct_error_ms real, direct_excess_ms real, moveout_ms real, ghost_source_depth_m real,
    ghost_streamer_depth_m real, source_excess_m real, streamer_excess_m real, origin integer not null
);
create index quality_rows_by_t_ms on quality_rows (t_ms);
create index quality_rows_by_ffid on quality_rows (ffid);
create index quality_rows_by_origin on quality_rows (origin);

create table gear_state_rows (
    t_ms integer, gun_timing_ms real, gun_pressure_bar real, gun_depth_m real, cable_depth_m real,
    pressure_drop_percent real, source_excess_m real, streamer_excess_m real, seabed_ms real,
    seabed_error_ms real, origin integer not null
);
create index gear_state_rows_by_t_ms on gear_state_rows (t_ms);
create index gear_state_rows_by_origin on gear_state_rows (origin);

create table signature_rows (
    t_ms integer, channel integer, peak real, peak_ms real, bubble_ms real, peak_change_percent real,
    bubble_change_percent real, origin integer not null
);
create index signature_rows_by_t_ms on signature_rows (t_ms);
create index signature_rows_by_origin on signature_rows (origin);

create table raw_break_rows (
    t_ms integer, period_ms real, channels blob, time_ms blob, confidence blob, origin integer not null
);
create index raw_break_rows_by_t_ms on raw_break_rows (t_ms);
create index raw_break_rows_by_origin on raw_break_rows (origin);

create table break_rows (
    place integer, t_ms integer, shot integer, station integer, record_ms integer, ffid integer,
    lag_ms real, head_from_m real, picks text, origin integer not null
);
create index break_rows_by_place on break_rows (place);
create index break_rows_by_ffid on break_rows (ffid);
create index break_rows_by_record_ms on break_rows (record_ms);
create index break_rows_by_origin on break_rows (origin);

create table branch_rows (
    place integer, t_ms integer, branch integer, shot integer, ffid integer, first_m real, last_m real,
    picks integer, velocity_m_s real, intercept_ms real, crossover_m real, rms_ms real,
    thickness_m real, origin integer not null
);
create index branch_rows_by_place on branch_rows (place);
create index branch_rows_by_origin on branch_rows (origin);

create table seabed_rows (
    place integer, shot integer, distance_m real, water_depth_m real, cause text, reason text,
    velocity_m_s real, sigma_m_s real, velocity_class integer, dip_deg real, delay_ms real,
    depth_m real, cover_m real, critical_m real, deeper_m_s real, thickness_m real,
    origin integer not null
);
create index seabed_rows_by_place on seabed_rows (place);
create index seabed_rows_by_origin on seabed_rows (origin);

create table hard_seabed_rows (
    place integer, velocity_m_s real, origin integer not null
);
create index hard_seabed_rows_by_place on hard_seabed_rows (place);
create index hard_seabed_rows_by_origin on hard_seabed_rows (origin);

create table record_rows (
    t_ms integer, path text, offset integer, size integer, ffid integer, traces integer,
    samples integer, interval_ms real, delay_ms real, layout text, line text, version integer,
    origin integer not null
);
create index record_rows_by_t_ms on record_rows (t_ms);
create index record_rows_by_origin on record_rows (origin);

create table checksum_rows (
    t_ms integer, path text, offset integer, crc32 integer, origin integer not null
);
create index checksum_rows_by_t_ms on checksum_rows (t_ms);
create index checksum_rows_by_origin on checksum_rows (origin);

create table tie_rows (
    t_ms integer, line text, shot integer, record_ms integer, ffid integer, missing integer,
    shot_point real, origin integer not null
);
create index tie_rows_by_t_ms on tie_rows (t_ms);
create index tie_rows_by_origin on tie_rows (origin);

create table run_start_rows (
    t_ms integer, origin integer not null
);
create index run_start_rows_by_t_ms on run_start_rows (t_ms);
create index run_start_rows_by_origin on run_start_rows (origin);

create table run_tie_rows (
    place integer, t_ms integer, line text, shot integer, record_ms integer, ffid integer,
    missing integer, shot_point real, origin integer not null
);
create index run_tie_rows_by_place on run_tie_rows (place);
create index run_tie_rows_by_origin on run_tie_rows (origin);

create table shot_rows (
    t_ms integer, line text, shot integer, run integer, station integer, cdp integer, record_ms integer,
    ffid integer, missing integer, origin integer not null
);
create index shot_rows_by_t_ms on shot_rows (t_ms);
create index shot_rows_by_record_ms on shot_rows (record_ms);
create index shot_rows_by_run_station on shot_rows (run, station);
create index shot_rows_by_origin on shot_rows (origin);

create table run_rows (
    t_ms integer, run integer, line text, end_ms integer, first_shot integer, last_shot integer,
    shot_step integer, shots integer, origin integer not null
);
create index run_rows_by_t_ms on run_rows (t_ms);
create index run_rows_by_run on run_rows (run);
create index run_rows_by_origin on run_rows (origin);

create table sequence_rows (
    t_ms integer, end_ms integer, sequence integer, line text, run integer, origin integer not null
);
create index sequence_rows_by_t_ms on sequence_rows (t_ms);
create index sequence_rows_by_run on sequence_rows (run);
create index sequence_rows_by_origin on sequence_rows (origin);

create table station_rows (
    place integer, t_ms integer, shot integer, record_ms integer, path text, offset integer,
    size integer, ffid integer, traces integer, samples integer, interval_ms real, delay_ms real,
    layout text, version integer, spread blob, depth_m real, origin integer not null
);
create index station_rows_by_place on station_rows (place);
create index station_rows_by_origin on station_rows (origin);

create table source_position_rows (
    place integer, easting_m real, northing_m real, origin integer not null
);
create index source_position_rows_by_place on source_position_rows (place);
create index source_position_rows_by_origin on source_position_rows (origin);

create table cdp_position_rows (
    place integer, easting_m real, northing_m real, origin integer not null
);
create index cdp_position_rows_by_place on cdp_position_rows (place);
create index cdp_position_rows_by_origin on cdp_position_rows (origin);

create table analysis_rows (
    place integer, shots integer, traces integer, pooled_line integer, seabed_ms real, seabed_from text,
    refraction_m_s real, picks text, slowest_m_s real, fastest_m_s real, trials integer, step_ms real,
    semblance blob, inputs text, origin integer not null
);
create index analysis_rows_by_place on analysis_rows (place);
create index analysis_rows_by_origin on analysis_rows (origin);

create table edited_pick_rows (
    place integer, picks text, origin integer not null
);
create index edited_pick_rows_by_place on edited_pick_rows (place);
create index edited_pick_rows_by_origin on edited_pick_rows (origin);

create table velocity_pick_rows (
    place integer, time_ms real, velocity_m_s real, interval_m_s real, picked_by text, semblance real,
    seabed_ms real, origin integer not null
);
create index velocity_pick_rows_by_place on velocity_pick_rows (place);
create index velocity_pick_rows_by_origin on velocity_pick_rows (origin);

create table stack_block_rows (
    place integer, cdps integer, interval_ms real, samples integer, shots integer, inputs text,
    folds blob, scale real, traces blob, origin integer not null
);
create index stack_block_rows_by_place on stack_block_rows (place);
create index stack_block_rows_by_origin on stack_block_rows (origin);

create table stack_sum_rows (
    place integer, sums blob, counts blob, origin integer not null
);
create index stack_sum_rows_by_place on stack_sum_rows (place);
create index stack_sum_rows_by_origin on stack_sum_rows (origin);

create table near_trace_rows (
    place integer, shot integer, offset_m real, interval_ms real, samples integer, inputs text,
    scale real, trace blob, origin integer not null
);
create index near_trace_rows_by_place on near_trace_rows (place);
create index near_trace_rows_by_origin on near_trace_rows (origin);

create table grade_rows (
    place integer, t_ms integer, shot integer, station integer, counts integer, fault text,
    bad_channels_percent real, shots_to_go integer, origin integer not null
);
create index grade_rows_by_place on grade_rows (place);
create index grade_rows_by_origin on grade_rows (origin);

create table budget_rows (
    t_ms integer, run integer, shots integer, shots_to_go integer, bad integer, worst_window integer,
    last_window integer, worst_in_a_row integer, last_in_a_row integer, bad_channels_percent real,
    first_good_shot integer, last_good_shot integer, overlap_shots integer, faults text, breaches text,
    scattered text, origin integer not null
);
create index budget_rows_by_t_ms on budget_rows (t_ms);
create index budget_rows_by_run on budget_rows (run);
create index budget_rows_by_origin on budget_rows (origin);

create table tally_part_rows (
    place integer, sequence_ms integer, kind text, findings integer, origin integer not null
);
create index tally_part_rows_by_place on tally_part_rows (place);
create index tally_part_rows_by_origin on tally_part_rows (origin);

create table tally_rows (
    t_ms integer, kinds text, origin integer not null
);
create index tally_rows_by_t_ms on tally_rows (t_ms);
create index tally_rows_by_origin on tally_rows (origin);

create table verdict_rows (
    t_ms integer, sequence integer, verdict text, reason text, computed_verdict text, overruled_by text,
    aborted integer, do_not_process integer, last_good_shot integer, origin integer not null
);
create index verdict_rows_by_t_ms on verdict_rows (t_ms);
create index verdict_rows_by_sequence on verdict_rows (sequence);
create index verdict_rows_by_origin on verdict_rows (origin);

create table reshoot_rows (
    t_ms integer, line text, first_shot integer, last_shot integer, reason text, shots integer,
    origin integer not null
);
create index reshoot_rows_by_t_ms on reshoot_rows (t_ms);
create index reshoot_rows_by_origin on reshoot_rows (origin);
