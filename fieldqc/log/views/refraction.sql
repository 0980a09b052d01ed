-- The bits are laid out in `Trusted.packed`.
create view first_breaks as
select
    @time(b.t_ms) as time,
    s.line,
    s.sequence,
    b.shot,
    b.ffid,
    (pick.value >> 11) & 65535 as channel,
    (pick.value >> 27) / 100.0 as time_ms,
    ((pick.value >> 4) & 127) / 100.0 as confidence,
    case pick.value & 3 when 1 then 'direct' else 'head' end as wave,
    case when pick.value & 8 then 'operator' else 'automatic' end as picked_by,
    @subline(b.place) + 1 as subline
from break_rows b
join json_each(b.picks) pick
@join_run(b.place)
where pick.value & 3;

create view time_distance as
select
    @time(b.t_ms) as time,
    s.line,
    s.sequence,
    b.shot,
    b.ffid,
    b.branch,
    case b.branch when 0 then 'direct' else 'head' end as wave,
    b.first_m as first_offset_m,
    b.last_m as last_offset_m,
    b.picks,
    b.velocity_m_s as apparent_velocity_m_s,
    b.intercept_ms,
    b.crossover_m,
    b.rms_ms,
    b.thickness_m,
    @subline(b.place) + 1 as subline
from branch_rows b
@join_run(b.place);

create view seabed_velocity as
select
    s.line,
    s.sequence,
    @cdp(v.place) as cdp,
    v.shot,
    v.distance_m,
    p.easting_m,
    p.northing_m,
    v.velocity_m_s,
    v.sigma_m_s,
    v.velocity_class,
    v.dip_deg,
    v.delay_ms,
    v.depth_m as refractor_depth_m,
    v.water_depth_m,
    v.cover_m,
    v.critical_m as critical_distance_m,
    v.deeper_m_s as second_velocity_m_s,
    v.thickness_m,
    v.cause,
    v.reason,
    @subline(v.place) + 1 as subline
from seabed_rows v
left join cdp_position_rows p on p.place = v.place
@join_run(v.place);
