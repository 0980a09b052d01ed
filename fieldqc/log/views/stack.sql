create view velocities as
select s.line, s.sequence, @cdp(v.place) as cdp, p.easting_m, p.northing_m,
    v.time_ms, v.velocity_m_s, v.interval_m_s as interval_velocity_m_s, v.picked_by, v.semblance,
    v.error_m_s, @subline(v.place) + 1 as subline
from velocity_pick_rows v
left join cdp_position_rows p on p.place = v.place
@join_run(v.place);

create view velocity_analyses as
select s.line, s.sequence, @cdp(a.place) as cdp, p.easting_m, p.northing_m,
    a.shots, a.traces, a.pooled_line, a.seabed_ms, a.seabed_from, a.refraction_m_s,
    @subline(a.place) + 1 as subline
from analysis_rows a
left join cdp_position_rows p on p.place = a.place
@join_run(a.place);
