-- Before the first tie and after the last, that tie's bias holds.
create view gravity as
select
    @time(t_ms) as time,
    line,
    sequence,
    latitude,
    longitude,
    easting_m,
    northing_m,
    observed_mgal + coalesce(drift, 0) as observed_mgal,
    eotvos_mgal,
    eotvos_sigma_mgal,
    tide_mgal,
    drift as drift_mgal,
    free_air_mgal + coalesce(drift, 0) as free_air_mgal,
    bouguer_mgal + coalesce(drift, 0) as bouguer_mgal,
    free_air_mgal + coalesce(drift, 0) + level as levelled_free_air_mgal,
    bouguer_mgal + coalesce(drift, 0) + level as levelled_bouguer_mgal,
    depth_m,
    mark,
    provisional,
    t_ms
from (
    select
        g.*,
        l.line,
        l.sequence,
        tie.offset_mgal + coalesce(tie.drift_mgal_day, 0) * max(g.t_ms - tie.t_ms, 0) / 864e5 as drift,
        v.shift + v.drift_per_hour * (g.t_ms - v.pivot_ms) / 36e5 as level
    from gravity_rows g
    left join port_tie_rows tie on tie.rowid = coalesce(
        (select rowid from port_tie_rows where t_ms <= g.t_ms order by t_ms desc limit 1),
        (select rowid from port_tie_rows order by t_ms limit 1)
    )
    @join_field_line(g.t_ms)
    left join level_rows v on v.line_ms = l.t_ms and v.quantity = 'free_air_mgal'
);

create view magnetics as
select
    @time(m.t_ms) as time,
    l.line,
    l.sequence,
    m.latitude,
    m.longitude,
    m.easting_m,
    m.northing_m,
    m.total_field_nt,
    m.igrf_nt,
    m.diurnal_nt,
    m.anomaly_nt,
    m.anomaly_nt + v.shift + v.drift_per_hour * (m.t_ms - v.pivot_ms) / 36e5 as levelled_anomaly_nt,
    m.mark,
    m.provisional,
    m.t_ms
from magnetic_rows m
@join_field_line(m.t_ms)
left join level_rows v on v.line_ms = l.t_ms and v.quantity = 'anomaly_nt';

-- Depths are levelled by a shift alone.
create view depths as
select
    @time(t.t_ms) as time,
    l.line,
    l.sequence,
    t.easting_m,
    t.northing_m,
    t.depth_m,
    t.depth_m + v.shift as levelled_depth_m,
    t.t_ms
from track_rows t
@join_field_line(t.t_ms)
left join level_rows v on v.line_ms = l.t_ms and v.quantity = 'depth_m';

create view crossovers as
select
    @time(x.t_ms) as time,
    l.line,
    l.sequence,
    @time(x.earlier_ms) as earlier_time,
    e.line as earlier_line,
    e.sequence as earlier_sequence,
    x.quantity,
    x.value - x.earlier_value as mistie,
    x.value + lv.shift + lv.drift_per_hour * (x.t_ms - lv.pivot_ms) / 36e5
        - x.earlier_value - ev.shift - ev.drift_per_hour * (x.earlier_ms - ev.pivot_ms) / 36e5 as levelled_mistie,
    x.allowed,
    x.value,
    x.earlier_value,
    x.latitude,
    x.longitude,
    x.easting_m,
    x.northing_m,
    x.provisional,
    x.t_ms,
    x.earlier_ms
from mistie_rows x
left join field_line_rows l on l.t_ms = x.line_ms
left join field_line_rows e on e.t_ms = x.earlier_line_ms
left join level_rows lv on lv.line_ms = x.line_ms and lv.quantity = x.quantity
left join level_rows ev on ev.line_ms = x.earlier_line_ms and ev.quantity = x.quantity;

create view levelling as
select l.line, l.sequence, v.quantity, v.shift, v.drift_per_hour, @time(v.pivot_ms) as pivot_time, v.crossovers
from level_rows v
join field_line_rows l on l.t_ms = v.line_ms;

create view other_meters as
select @time(t_ms) as time, feed, quantity, latitude, longitude, value, difference, t_ms from spare_value_rows;

create view other_meter_ties as
select @time(t_ms) as time, feed, station, pier_mgal, water_mgal, reading, bias_mgal, drift_mgal_day, t_ms
from spare_tie_rows;

create view gravity_ties as
select @time(t_ms) as time, station, pier_mgal, water_mgal, reading, bias_mgal, drift_mgal_day, t_ms
from port_tie_rows;
