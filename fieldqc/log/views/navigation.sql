-- sqrt() is missing from many builds of SQLite, so the speed is stored.
create view track as
select
    @time(t.t_ms) as time,
    t.latitude,
    t.longitude,
    t.easting_m,
    t.northing_m,
    t.heading_deg,
    t.speed_m_s,
    t.depth_m,
    t.east_m_s,
    t.north_m_s,
    round(2.4477 * t.sigma_m, 2) as error_95_m,
    t.source,
    t.fix_age_s,
    t.provisional and t.t_ms > (select max(t_ms) from track_rows) - 18000000 as provisional,
    s.line,
    s.sequence,
    t.t_ms
from track_rows t
@join_sequence(t.t_ms);

create view postplot as
select
    shot.line,
    s.sequence,
    shot.shot,
    @time(shot.t_ms) as time,
    shot.ffid,
    p.source_easting_m,
    p.source_northing_m,
    p.antenna_easting_m,
    p.antenna_northing_m,
    (p.source_easting_m + p.near_easting_m) / 2 as midpoint_easting_m,
    (p.source_northing_m + p.near_northing_m) / 2 as midpoint_northing_m,
    p.near_easting_m,
    p.near_northing_m,
    p.far_easting_m,
    p.far_northing_m,
    p.heading_deg,
    p.feather_deg,
    p.depth_m,
    p.cross_m,
    p.inline_m,
    p.spacing_m,
    round(2.4477 * p.sigma_m, 2) as error_95_m,
    p.fix_age_s,
    p.provisional and p.t_ms > (select max(t_ms) from track_rows) - 18000000 as provisional,
    shot.t_ms
from shot_rows shot
left join postplot_rows p on p.t_ms = shot.t_ms
left join sequence_rows s on s.run = shot.run;

create view line_progress as
select @time(p.t_ms) as time, p.line, s.sequence, p.shot_point, p.along_m, p.cross_m, p.to_go_m, p.t_ms
from progress_rows p
@join_sequence(p.t_ms);

create view transit_fixes as
select
    @time(t_ms) as time, feed, latitude, longitude, satellite, elevation_deg, rejected, jump_m, miss_m, t_ms
from satellite_pass_rows;

create view range_fixes as
select @time(t_ms) as time, feed, latitude, longitude, stations, residual_m, cut_deg, t_ms from range_fix_rows;

create view reckoning as
select
    @time(k.t_ms) as time,
    k.gyro_bias_deg,
    k.doppler_scale,
    l.current_east_m_s,
    l.current_north_m_s,
    round(100 * l.locked_s / 60) as bottom_lock_percent,
    k.t_ms
from knot_rows k
left join leg_rows l on l.t_ms = k.t_ms;

create view geodesy as
select @time(t_ms) as from_time, datum, crs, operation, accuracy_m, pipeline from geodesy_rows;

create view preplot as
select line, shot_point, easting_m, northing_m from preplot_rows order by number;
