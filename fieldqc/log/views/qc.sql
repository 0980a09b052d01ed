create view trace_flags as
select
    @time(coalesce(shot.t_ms, q.t_ms / 1000 * 1000)) as time,
    s.line,
    s.sequence,
    shot.shot,
    q.ffid,
    channel.value as channel,
    kind.key as kind,
    q.t_ms as record_ms,
    q.source + 1 as source,
    coalesce((
        select min(own.key) from json_each(q.streamers) own where json_extract(own.value, '$[2]') >= channel.value
    ), 0) + 1 as streamer
from quality_rows q
left join shot_rows shot on shot.record_ms = q.t_ms
left join sequence_rows s on s.run = shot.run
join json_each(q.flags) kind
join json_each(kind.value) channel;

create view shot_quality as
select
    @time(coalesce(shot.t_ms, q.t_ms / 1000 * 1000)) as time,
    s.line,
    s.sequence,
    shot.shot,
    q.ffid,
    j.record_class,
    j.fault,
    q.channels,
    j.bad_channels,
    q.signal_rms,
    q.noise_rms,
    q.swell_rms,
    q.signal_rms / q.noise_rms as signal_to_noise,
    q.signal_rms * q.microbars_per_unit as signal_microbar,
    j.noise_microbar,
    q.swell_rms * q.microbars_per_unit as swell_microbar,
    q.dominant_hz,
    q.strength_percent,
    q.late_ms,
    q.direct_error_ms,
    q.ghost_source_depth_m,
    q.ghost_streamer_depth_m,
    g.seabed_ms,
    g.seabed_error_ms,
    q.t_ms as record_ms,
    null as swell_static_ms,
    q.source + 1 as source
from quality_rows q
join judgement_rows j on j.t_ms = q.t_ms
left join shot_rows shot on shot.record_ms = q.t_ms
left join sequence_rows s on s.run = shot.run
left join gear_state_rows g on g.t_ms = shot.t_ms
union all
select
    @time(coalesce(shot.t_ms, p.t_ms / 1000 * 1000)), s.line, s.sequence, shot.shot, p.ffid, j.record_class, j.fault,
    1, 0, p.signal, p.noise, null, p.signal / p.noise, null, null, null, null, null, null, null, null, null,
    p.seabed_ms, null, p.t_ms, -p.swell_ms, 1
from ping_quality_rows p
join judgement_rows j on j.t_ms = p.t_ms
left join shot_rows shot on shot.record_ms = p.t_ms
left join sequence_rows s on s.run = shot.run;

-- `quality_rows.streamers` holds a `StreamerQuality` for each streamer.
create view streamer_quality as
select
    @time(coalesce(shot.t_ms, q.t_ms / 1000 * 1000)) as time,
    s.line,
    s.sequence,
    shot.shot,
    q.ffid,
    q.source + 1 as source,
    own.key + 1 as streamer,
    q.source_name,
    json_extract(own.value, '$[0]') as streamer_name,
    json_extract(own.value, '$[1]') as first_channel,
    json_extract(own.value, '$[2]') as last_channel,
    json_extract(own.value, '$[3]') as signal_rms,
    json_extract(own.value, '$[4]') as noise_rms,
    json_extract(own.value, '$[5]') as direct_error_ms,
    q.t_ms as record_ms
from quality_rows q
left join shot_rows shot on shot.record_ms = q.t_ms
left join sequence_rows s on s.run = shot.run
join json_each(q.streamers) own
where q.source_name != '';

create view cable_depths as
select
    @time(coalesce(shot.t_ms, q.t_ms / 1000 * 1000)) as time,
    s.line,
    s.sequence,
    shot.shot,
    q.ffid,
    own.key + 1 as streamer,
    json_extract(stretch.value, '$[0]') as first_channel,
    json_extract(stretch.value, '$[1]') as last_channel,
    json_extract(stretch.value, '$[2]') as depth_m,
    q.t_ms as record_ms
from quality_rows q
left join shot_rows shot on shot.record_ms = q.t_ms
left join sequence_rows s on s.run = shot.run
join json_each(q.streamers) own
join json_each(own.value, '$[8]') stretch;

create view gear as
select
    @time(g.t_ms) as time,
    s.line,
    s.sequence,
    shot.shot,
    g.gun_timing_ms,
    g.gun_pressure_bar,
    g.gun_depth_m,
    g.cable_depth_m,
    g.t_ms
from gear_state_rows g
join shot_rows shot on shot.t_ms = g.t_ms
left join sequence_rows s on s.run = shot.run
where coalesce(g.gun_timing_ms, g.gun_pressure_bar, g.gun_depth_m, g.cable_depth_m) is not null;

-- Drift is from the mean of the sequence's first ten good shots of the same source.
create view signatures as
with openings as (
    select shot.run, shot.source, g.channel, avg(g.peak) as peak, avg(g.bubble_ms) as bubble_ms
    from signature_rows g
    join shot_rows shot on shot.t_ms = g.t_ms
    where shot.record_ms in (
        select early.record_ms from shot_rows early
        join judgement_rows j on j.t_ms = early.record_ms
        where early.run = shot.run and early.source = shot.source
            and j.fault is null and j.record_class = 'production'
        order by early.station limit 10
    )
    group by shot.run, shot.source, g.channel
)
select
    @time(g.t_ms) as time,
    s.line,
    s.sequence,
    shot.shot,
    shot.ffid,
    g.channel,
    g.peak,
    g.peak_ms,
    g.bubble_ms,
    round(100 * (g.peak / o.peak - 1), 1) as peak_drift_percent,
    round(100 * (g.bubble_ms / o.bubble_ms - 1), 1) as bubble_drift_percent,
    g.t_ms,
    shot.source + 1 as source
from signature_rows g
join shot_rows shot on shot.t_ms = g.t_ms
left join sequence_rows s on s.run = shot.run
left join openings o on o.run = shot.run and o.source = shot.source and o.channel = g.channel;

-- A record's attributes are one blob: after a header of 82 bytes, a row of half-precision floats for each.
-- SQLite reads no numbers from blobs, so they are taken apart by their hexadecimal digits.
create view trace_attributes as
with recursive
    channels (channel) as (
        select 1 union all select channel + 1 from channels where channel < (select max(traces) from record_rows)
    ),
    traces as (
        select
            m.t_ms, m.ffid, m.unit, m.packed, c.channel, 2 * m.channels as step,
            81 + 2 * (c.channel - (select count(*) from json_each(m.auxiliary) where value < c.channel)) as at
        from measure_rows m
        cross join channels c
        where c.channel <= m.channels + json_array_length(m.auxiliary)
            and c.channel not in (select value from json_each(m.auxiliary))
    ),
    digits as (
        select
            t_ms, ffid, unit, channel, '123456789ABCDEF' as d,
            hex(substr(packed, at, 2)) as a,
            hex(substr(packed, at + step, 2)) as b,
            hex(substr(packed, at + 2 * step, 2)) as c,
            hex(substr(packed, at + 4 * step, 2)) as e
        from traces
    ),
    bytes as (
        select
            t_ms, ffid, unit, channel,
            16 * instr(d, substr(a, 1, 1)) + instr(d, substr(a, 2, 1)) as a1,
            16 * instr(d, substr(a, 3, 1)) + instr(d, substr(a, 4, 1)) as a2,
            16 * instr(d, substr(b, 1, 1)) + instr(d, substr(b, 2, 1)) as b1,
            16 * instr(d, substr(b, 3, 1)) + instr(d, substr(b, 4, 1)) as b2,
            16 * instr(d, substr(c, 1, 1)) + instr(d, substr(c, 2, 1)) as c1,
            16 * instr(d, substr(c, 3, 1)) + instr(d, substr(c, 4, 1)) as c2,
            16 * instr(d, substr(e, 1, 1)) + instr(d, substr(e, 2, 1)) as e1,
            16 * instr(d, substr(e, 3, 1)) + instr(d, substr(e, 4, 1)) as e2
        from digits
    ),
    numbers as (
        select
            t_ms, ffid, channel,
            case when a1 < 124 then unit * ((a1 > 3) * 1024 + a1 % 4 * 256 + a2)
                * (1 << max(a1 / 4, 1)) / 33554432.0 end as signal_rms,
            case when b1 < 124 then unit * ((b1 > 3) * 1024 + b1 % 4 * 256 + b2)
                * (1 << max(b1 / 4, 1)) / 33554432.0 end as noise_rms,
            case when c1 < 124 then unit * ((c1 > 3) * 1024 + c1 % 4 * 256 + c2)
                * (1 << max(c1 / 4, 1)) / 33554432.0 end as swell_rms,
            case when e1 < 124 then ((e1 > 3) * 1024 + e1 % 4 * 256 + e2)
                * (1 << max(e1 / 4, 1)) / 33554432.0 end as dominant_hz
        from bytes
    )
select
    @time(coalesce(shot.t_ms, n.t_ms / 1000 * 1000)) as time,
    s.line,
    s.sequence,
    shot.shot,
    n.ffid,
    n.channel,
    n.signal_rms,
    n.noise_rms,
    n.swell_rms,
    n.signal_rms / n.noise_rms as signal_to_noise,
    n.dominant_hz,
    n.signal_rms * q.microbars_per_unit as signal_microbar,
    n.noise_rms * q.microbars_per_unit as noise_microbar,
    n.swell_rms * q.microbars_per_unit as swell_microbar,
    n.t_ms as record_ms
from numbers n
left join quality_rows q on q.t_ms = n.t_ms
left join shot_rows shot on shot.record_ms = n.t_ms
left join sequence_rows s on s.run = shot.run;

create view trace_windows as
select
    @time(coalesce(shot.t_ms, w.t_ms / 1000 * 1000)) as time,
    s.line,
    s.sequence,
    shot.shot,
    w.ffid,
    json_extract(trace.value, '$[0]') as channel,
    json_extract(trace.value, '$[1]') as noise_rms,
    json_extract(trace.value, '$[2]') as target_rms,
    json_extract(trace.value, '$[2]') / json_extract(trace.value, '$[1]') as signal_to_noise
from window_level_rows w
left join shot_rows shot on shot.record_ms = w.t_ms
left join sequence_rows s on s.run = shot.run
join json_each(w.levels) trace;
