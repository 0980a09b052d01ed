create view lines as
select
    s.line,
    s.sequence,
    v.verdict,
    v.reason,
    @time(s.t_ms) as start_time,
    @time(s.end_ms) as end_time,
    r.first_shot,
    r.last_shot,
    b.first_good_shot,
    v.last_good_shot,
    coalesce(r.shots, 0) as shots,
    b.bad as bad_records,
    v.computed_verdict,
    v.overruled_by,
    v.aborted,
    v.do_not_process,
    s.t_ms,
    s.end_ms
from sequence_rows s
join verdict_rows v on v.sequence = s.sequence
left join run_rows r on r.run = s.run
left join budget_rows b on b.run = s.run
order by s.sequence;

create view reshoots as
select
    r.line, s.sequence, r.first_shot, r.last_shot, r.shots, r.reason,
    r.start_easting_m, r.start_northing_m, r.end_easting_m, r.end_northing_m,
    round(r.to_m - r.from_m, 1) as length_m
from reshoot_rows r
left join sequence_rows s on s.t_ms = r.t_ms
order by r.line, r.first_shot, r.from_m;

create view ground as
select
    g.line, s.sequence, g.kind, g.from_m, g.to_m, round(g.to_m - g.from_m, 1) as length_m,
    nullif(g.reason, '') as reason
from ground_rows g
left join sequence_rows s on s.t_ms = g.t_ms
order by g.line, g.from_m, s.sequence;

create view coverage_by_offset as
select
    p.bin_along + f.key as bin_along, p.bin_across,
    round(min(p.easting_m + f.key * p.step_east_m), 2) as easting_m,
    round(min(p.northing_m + f.key * p.step_north_m), 2) as northing_m,
    p.from_offset_m, p.to_offset_m, sum(f.value) as fold
from bin_part_rows p
join json_each(p.folds) f
where f.value > 0
group by p.bin_across, p.bin_along + f.key, p.from_offset_m;

create view coverage as
select bin_along, bin_across, min(easting_m) as easting_m, min(northing_m) as northing_m, sum(fold) as fold
from coverage_by_offset
group by bin_across, bin_along;

create view bad_records as
select s.line, s.sequence, g.shot, @time(g.t_ms) as time, g.fault, g.bad_channels_percent, g.t_ms
from grade_rows g
@join_run(g.place)
where g.fault is not null
union all
select line, sequence, shot, time, kind, null, t_ms from findings where kind = 'missing_shot';

-- A limit that has no row was not measured.
create view limits as
select s.line, s.sequence, r.key as name, r.measured, r.allowed, r.over, s.t_ms
from (select * from budget_limit_rows union all select * from limit_rows) r
join sequence_rows s on s.t_ms = r.t_ms
order by s.sequence, r.key;
