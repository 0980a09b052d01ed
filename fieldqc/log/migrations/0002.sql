-- SQLite reads the whole schema again for each added column, so these come before the new tables.
drop table run_tie_rows;
drop table stack_sum_rows;

alter table analysis_rows add column far_only integer not null default 0;
alter table break_rows add column along_cdps real;
alter table budget_rows add column ping_s real;
alter table budget_rows add column others integer not null default 0;
alter table course_rows add column talker text;
alter table fix_rows add column sigma_m real;
alter table fix_rows add column local_datum integer;
alter table fix_rows add column datum_shift_m real;
alter table fix_rows add column talker text;
alter table grade_rows add column ping integer not null default 0;
alter table grade_rows add column other integer not null default 0;
alter table heading_rows add column magnetic integer not null default 0;
alter table heading_rows add column fault integer not null default 0;
alter table heading_rows add column talker text;
alter table judgement_rows add column weakness real;
alter table measure_rows add column scale real not null default 1;
alter table measure_rows add column noise real not null default 0;
alter table measure_rows add column digest integer not null default 0;
alter table measure_rows add column doubts text not null default '';
alter table postplot_rows add column buoy_easting_m real;
alter table postplot_rows add column buoy_northing_m real;
alter table quality_rows add column doubts text not null default '';
alter table quality_rows add column source integer not null default 0;
alter table quality_rows add column source_name text not null default '';
alter table quality_rows add column streamers text not null default '[]';
alter table record_rows add column shot_point integer;
alter table record_rows add column x real;
alter table record_rows add column y real;
alter table record_rows add column angular integer not null default 0;
alter table record_rows add column gear text;
alter table rejected_rows add column lines integer not null default 1;
alter table reshoot_rows add column from_m real;
alter table reshoot_rows add column to_m real;
alter table reshoot_rows add column sense integer;
alter table reshoot_rows add column start_shot integer;
alter table reshoot_rows add column start_easting_m real;
alter table reshoot_rows add column start_northing_m real;
alter table reshoot_rows add column end_easting_m real;
alter table reshoot_rows add column end_northing_m real;
alter table reshoot_rows add column holes_m text;
alter table run_rows add column first_cdp real not null default 1;
alter table run_rows add column shot_cdps real not null default 1;
alter table shot_event_rows add column source text;
alter table shot_rows add column step integer not null default 1;
alter table shot_rows add column source integer not null default 0;
alter table sounding_rows add column talker text;
alter table speed_rows add column talker text;
alter table stack_block_rows add column delay_ms real not null default 0;
alter table station_rows add column binned blob;
alter table tie_rows add column lost integer not null default 0;
alter table tie_rows add column opens integer not null default 0;
alter table track_rows add column heading_doubt_deg real not null default 0;
alter table velocity_edit_rows add column subline integer not null default 0;
alter table velocity_pick_rows add column error_m_s real;

create table attitude_rows (
    t_ms integer, feed text, roll_deg real, pitch_deg real, heave_m real, origin integer not null
);
create index attitude_rows_by_t_ms on attitude_rows (t_ms);

create table time_difference_rows (
    t_ms integer, feed text, difference_us real, origin integer not null
);
create index time_difference_rows_by_t_ms on time_difference_rows (t_ms);

create table spare_value_rows (
    t_ms integer, feed text, quantity text, latitude real, longitude real, value real, difference real,
    origin integer not null
);
create index spare_value_rows_by_t_ms on spare_value_rows (t_ms);
create index spare_value_rows_by_origin on spare_value_rows (origin);

create table spare_tie_rows (
    t_ms integer, station text, pier_mgal real, water_mgal real, reading real, bias_mgal real,
    offset_mgal real, drift_mgal_day real, feed text, origin integer not null
);
create index spare_tie_rows_by_t_ms on spare_tie_rows (t_ms);
create index spare_tie_rows_by_origin on spare_tie_rows (origin);

create table unreadable_rows (
    t_ms integer, end_ms integer, feed text, lines integer, path text, line_number integer, reason text,
    origin integer not null
);
create index unreadable_rows_by_t_ms on unreadable_rows (t_ms);
create index unreadable_rows_by_origin on unreadable_rows (origin);

create table set_aside_rows (
    t_ms integer, end_ms integer, feed text, quantity text, reason text, readings integer, first_value real,
    origin integer not null
);
create index set_aside_rows_by_t_ms on set_aside_rows (t_ms);
create index set_aside_rows_by_origin on set_aside_rows (origin);

create table step_rows (t_ms integer, quantity text, size real, towards_deg real, origin integer not null);
create index step_rows_by_t_ms on step_rows (t_ms);
create index step_rows_by_origin on step_rows (origin);

create table record_burst_rows (
    t_ms integer, end_ms integer, shots integer, digest integer, origin integer not null
);
create index record_burst_rows_by_t_ms on record_burst_rows (t_ms);
create index record_burst_rows_by_origin on record_burst_rows (origin);

create table event_burst_rows (
    t_ms integer, end_ms integer, shots integer, digest integer, origin integer not null
);
create index event_burst_rows_by_t_ms on event_burst_rows (t_ms);
create index event_burst_rows_by_origin on event_burst_rows (origin);

create table burst_offset_rows (
    t_ms integer, offset_ms integer, in_step integer, origin integer not null
);
create index burst_offset_rows_by_t_ms on burst_offset_rows (t_ms);
create index burst_offset_rows_by_origin on burst_offset_rows (origin);

create table offset_choice_rows (
    t_ms integer, inputs text, offset_ms integer, in_step integer, measured integer, rival_ms integer,
    origin integer not null
);
create index offset_choice_rows_by_t_ms on offset_choice_rows (t_ms);
create index offset_choice_rows_by_origin on offset_choice_rows (origin);

create table clock_shift_rows (
    t_ms integer, shift_ms integer, origin integer not null
);
create index clock_shift_rows_by_t_ms on clock_shift_rows (t_ms);
create index clock_shift_rows_by_origin on clock_shift_rows (origin);

create table clock_offset_rows (
    t_ms integer, burst_ms integer, offset_ms integer, drift_s_h real, origin integer not null
);
create index clock_offset_rows_by_t_ms on clock_offset_rows (t_ms);
create index clock_offset_rows_by_origin on clock_offset_rows (origin);

create table header_fix_rows (
    t_ms integer, latitude real, longitude real, origin integer not null
);
create index header_fix_rows_by_t_ms on header_fix_rows (t_ms);
create index header_fix_rows_by_origin on header_fix_rows (origin);

create table ping_rows (
    t_ms integer, ffid integer, line text, row integer, interval_ms real, level real, outgoing_ms real,
    echoes blob, origin integer not null
);
create index ping_rows_by_t_ms on ping_rows (t_ms);
create index ping_rows_by_origin on ping_rows (origin);

create table ping_quality_rows (
    t_ms integer, ffid integer, row integer, seabed_ms real, swell_ms real, signal real, noise real,
    level real, outgoing_ms real, origin integer not null
);
create index ping_quality_rows_by_t_ms on ping_quality_rows (t_ms);
create index ping_quality_rows_by_origin on ping_quality_rows (origin);

create table ping_trace_rows (
    place integer, path text, offset integer, size integer, traces integer, samples integer,
    interval_ms real, delay_ms real, layout text, version integer, row integer, swell_ms real,
    outgoing_ms real, origin integer not null
);
create index ping_trace_rows_by_place on ping_trace_rows (place);
create index ping_trace_rows_by_origin on ping_trace_rows (origin);

update run_rows set (first_cdp, shot_cdps) = (
    select
        coalesce(json_extract(v.value, '$[1].spread.channels') + json_extract(v.value, '$[1].spread.near_offset_m')
            / json_extract(v.value, '$[1].spread.group_interval_m')
            * (json_extract(v.value, '$[1].navigation.plotted_point') = 'source'), 1),
        coalesce(2 * json_extract(v.value, '$[1].spread.shot_interval_m')
            / json_extract(v.value, '$[1].spread.group_interval_m'), 1)
    from facts f, json_each(f.value) v
    where f.name = 'settings' and coalesce(json_extract(v.value, '$[0]'), 0) <= run_rows.t_ms
    order by v.key desc limit 1
) where exists (select 1 from facts where name = 'settings');

create table run_part_rows (
    place integer, t_ms integer, end_ms integer, line text, first_shot integer, last_shot integer,
    shot_step integer, shots integer, first_cdp real, shot_cdps real, origin integer not null
);
create index run_part_rows_by_place on run_part_rows (place);
create index run_part_rows_by_origin on run_part_rows (origin);

create table footprint_rows (
    place integer, t_ms integer, shot integer, station integer, easting_m real, northing_m real,
    error_m real, joined integer, feather_known integer, midpoints blob, origin integer not null
);
create index footprint_rows_by_place on footprint_rows (place);
create index footprint_rows_by_origin on footprint_rows (origin);

create table sweep_rows (
    t_ms integer, end_ms integer, run integer, line text, sense integer, good text, numbers text,
    step_m real, error_m real, lag_m real, thin text, origin integer not null
);
create index sweep_rows_by_t_ms on sweep_rows (t_ms);
create index sweep_rows_by_origin on sweep_rows (origin);

create table run_end_rows (
    t_ms integer, end_ms integer, first_easting_m real, first_northing_m real, last_easting_m real,
    last_northing_m real, first_grid_deg real, last_grid_deg real, origin integer not null
);
create index run_end_rows_by_t_ms on run_end_rows (t_ms);
create index run_end_rows_by_origin on run_end_rows (origin);

create table good_gravity_rows (
    t_ms integer, end_ms integer, line text, from_m real, to_m real, origin integer not null
);
create index good_gravity_rows_by_t_ms on good_gravity_rows (t_ms);
create index good_gravity_rows_by_origin on good_gravity_rows (origin);

create table good_magnetic_rows (
    t_ms integer, end_ms integer, line text, from_m real, to_m real, origin integer not null
);
create index good_magnetic_rows_by_t_ms on good_magnetic_rows (t_ms);
create index good_magnetic_rows_by_origin on good_magnetic_rows (origin);

create table good_spell_rows (
    t_ms integer, end_ms integer, origin integer not null
);
create index good_spell_rows_by_t_ms on good_spell_rows (t_ms);
create index good_spell_rows_by_origin on good_spell_rows (origin);

create table in_use_rows (
    number integer, instrument text, origin integer not null
);
create index in_use_rows_by_number on in_use_rows (number);
create index in_use_rows_by_origin on in_use_rows (origin);

create table under_way_rows (
    t_ms integer, origin integer not null
);
create index under_way_rows_by_t_ms on under_way_rows (t_ms);
create index under_way_rows_by_origin on under_way_rows (origin);

create table untimed_line_rows (
    key integer, line text, origin integer not null
);
create index untimed_line_rows_by_key on untimed_line_rows (key);
create index untimed_line_rows_by_origin on untimed_line_rows (origin);

create table run_outline_rows (
    t_ms integer, run integer, line text, end_ms integer, origin integer not null
);
create index run_outline_rows_by_t_ms on run_outline_rows (t_ms);
create index run_outline_rows_by_origin on run_outline_rows (origin);

create table sequence_outline_rows (
    t_ms integer, end_ms integer, sequence integer, line text, run integer, origin integer not null
);
create index sequence_outline_rows_by_t_ms on sequence_outline_rows (t_ms);
create index sequence_outline_rows_by_origin on sequence_outline_rows (origin);

create table line_plan_rows (
    key integer, line text, points text, origin integer not null
);
create index line_plan_rows_by_key on line_plan_rows (key);
create index line_plan_rows_by_origin on line_plan_rows (origin);

create table placed_pass_rows (
    key integer, t_ms integer, line text, done text, origin integer not null
);
create index placed_pass_rows_by_key on placed_pass_rows (key);
create index placed_pass_rows_by_origin on placed_pass_rows (origin);

create table numbered_pass_rows (
    key integer, t_ms integer, line text, done text, origin integer not null
);
create index numbered_pass_rows_by_key on numbered_pass_rows (key);
create index numbered_pass_rows_by_origin on numbered_pass_rows (origin);

create table assessment_rows (
    t_ms integer, sequence integer, condemned text, verdict text, reason text, aborted integer,
    do_not_process integer, last_good_shot integer, overruled text, overruled_by text, overruled_why text,
    origin integer not null
);
create index assessment_rows_by_t_ms on assessment_rows (t_ms);
create index assessment_rows_by_origin on assessment_rows (origin);

create table shortfall_rows (
    t_ms integer, line text, from_m real, reason text, origin integer not null
);
create index shortfall_rows_by_t_ms on shortfall_rows (t_ms);
create index shortfall_rows_by_origin on shortfall_rows (origin);

create table kept_shot_rows (
    t_ms integer, run integer, none integer, last_good_shot integer, origin integer not null
);
create index kept_shot_rows_by_t_ms on kept_shot_rows (t_ms);
create index kept_shot_rows_by_origin on kept_shot_rows (origin);

create table swath_part_rows (
    key integer, line text, run_ms integer, t_ms integer, ranges integer, columns integer,
    first_cell integer, fold blob, origin integer not null
);
create index swath_part_rows_by_key on swath_part_rows (key);
create index swath_part_rows_by_origin on swath_part_rows (origin);

create table bin_patch_rows (
    key integer, line text, state text, start_easting_m real, start_northing_m real, end_easting_m real,
    end_northing_m real, width_m real, least_fold_percent integer, origin integer not null
);
create index bin_patch_rows_by_key on bin_patch_rows (key);
create index bin_patch_rows_by_origin on bin_patch_rows (origin);

create table ground_rows (
    t_ms integer, line text, kind text, from_m real, to_m real, sense integer, shift_m real, reason text,
    origin integer not null
);
create index ground_rows_by_t_ms on ground_rows (t_ms);
create index ground_rows_by_origin on ground_rows (origin);

create table gauge_rows (
    t_ms integer, end_ms integer, key text, value real, over integer, allowed real,
    origin integer not null
);
create index gauge_rows_by_t_ms on gauge_rows (t_ms);
create index gauge_rows_by_origin on gauge_rows (origin);

create table gauge_part_rows (
    place integer, sequence_ms integer, key text, value real, over integer, allowed real,
    origin integer not null
);
create index gauge_part_rows_by_place on gauge_part_rows (place);
create index gauge_part_rows_by_origin on gauge_part_rows (origin);

create table limit_rows (
    t_ms integer, key text, measured real, allowed real, over integer, now real, origin integer not null
);
create index limit_rows_by_t_ms on limit_rows (t_ms);
create index limit_rows_by_origin on limit_rows (origin);

create table budget_limit_rows (
    t_ms integer, key text, measured real, allowed real, over integer, now real, origin integer not null
);
create index budget_limit_rows_by_t_ms on budget_limit_rows (t_ms);
create index budget_limit_rows_by_origin on budget_limit_rows (origin);

create table standing_rows (
    t_ms integer, end_ms integer, kind text, origin integer not null
);
create index standing_rows_by_t_ms on standing_rows (t_ms);
create index standing_rows_by_origin on standing_rows (origin);

create index shot_event_rows_by_number on shot_event_rows (line collate nocase, shot);

create table cable_plot_rows (
    t_ms integer, streamer integer, near_easting_m real, near_northing_m real, far_easting_m real,
    far_northing_m real, grid_course_deg real, feather_deg real, buoy_easting_m real, buoy_northing_m real,
    planned_deg real, grid_scale real, origin integer not null
);
create index cable_plot_rows_by_t_ms on cable_plot_rows (t_ms);
create index cable_plot_rows_by_origin on cable_plot_rows (origin);

create table chainage_rows (
    t_ms integer, run integer, station integer, shot integer, along_cdps real, placed_ms integer,
    axis_deg real, axis_scale real, origin_m real, origin integer not null
);
create index chainage_rows_by_place on chainage_rows (run, along_cdps);
create index chainage_rows_by_t_ms on chainage_rows (t_ms);
create index chainage_rows_by_origin on chainage_rows (origin);

create table seabed_time_rows (
    t_ms integer, times_ms blob, origin integer not null
);
create index seabed_time_rows_by_t_ms on seabed_time_rows (t_ms);
create index seabed_time_rows_by_origin on seabed_time_rows (origin);

create table swell_static_rows (
    t_ms integer, streamer integer, source_ms real, groups_ms text, measured_by text, origin integer not null
);
create index swell_static_rows_by_t_ms on swell_static_rows (t_ms);
create index swell_static_rows_by_origin on swell_static_rows (origin);

create table tide_reading_rows (t_ms integer, feed text, level_m real, origin integer not null);
create index tide_reading_rows_by_t_ms on tide_reading_rows (t_ms);
create index tide_reading_rows_by_origin on tide_reading_rows (origin);

create table water_level_rows (
    place integer, t_ms integer, shot integer, level_m real, late_ms real, given_by text, origin integer not null
);
create index water_level_rows_by_place on water_level_rows (place);
create index water_level_rows_by_origin on water_level_rows (origin);

create table bin_part_rows (
    t_ms integer, bin_along integer, bin_across integer, easting_m real, northing_m real,
    step_east_m real, step_north_m real, from_offset_m real, to_offset_m real, folds text,
    origin integer not null
);
create index bin_part_rows_by_t_ms on bin_part_rows (t_ms);
create index bin_part_rows_by_origin on bin_part_rows (origin);

create table window_level_rows (
    t_ms integer, ffid integer, levels text, origin integer not null
);
create index window_level_rows_by_t_ms on window_level_rows (t_ms);
create index window_level_rows_by_origin on window_level_rows (origin);
