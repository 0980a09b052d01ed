create view cables as
select s.line, s.sequence, h.shot, h.source + 1 as source, c.streamer + 1 as streamer, c.near_easting_m,
    c.near_northing_m, c.far_easting_m, c.far_northing_m, c.feather_deg, c.t_ms
from cable_plot_rows c
join shot_rows h on h.t_ms = c.t_ms
left join sequence_rows s on s.run = h.run
order by c.t_ms, c.streamer;

create view stacks as
select line, sequence,
    case placed_shots when 0 then 'nominal' when shots then 'true' else 'partly true' end as geometry,
    shots, placed_shots, t_ms
from (
    select s.line, s.sequence, r.t_ms, count(*) as shots, count(nullif(c.placed_ms = c.t_ms, 0)) as placed_shots
    from run_rows r
    join chainage_rows c on c.run = r.run
    left join sequence_rows s on s.run = r.run
    group by r.t_ms
);

create view tide as
select s.line, s.sequence, w.shot, @time(w.t_ms) as time, w.level_m, w.late_ms, w.given_by, w.t_ms
from water_level_rows w
@join_run(w.place);

create view tide_readings as
select @time(t_ms) as time, feed, level_m, t_ms from tide_reading_rows;

create view swell_statics as
select s.line, s.sequence, h.shot, w.streamer + 1 as streamer, g.key + 1 as "group", w.source_ms,
    g.value as group_ms, w.measured_by, w.t_ms
from swell_static_rows w
join json_each(w.groups_ms) g
join shot_rows h on h.t_ms = w.t_ms
left join sequence_rows s on s.run = h.run;
