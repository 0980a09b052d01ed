-- An episode's later parts are folded into its first.
create view findings as
select
    @time(f.t_ms) as time,
    @time(e.end_ms) as end_time,
    s.line,
    s.sequence,
    f.shot,
    f.severity,
    f.kind,
    f.subject,
    f.message,
    f.t_ms,
    e.end_ms
from finding_rows f
left join finding_rows e on f.end_ms is not null and e.rowid = coalesce((
    select part.rowid from finding_rows part
    where part.kind = f.kind and part.subject = f.subject and part.t_ms > f.t_ms and part.continues
        and part.t_ms < coalesce((
            select min(later.t_ms) from finding_rows later
            where later.kind = f.kind and later.subject = f.subject and later.t_ms > f.t_ms and not later.continues
        ), 1 << 62)
    order by part.t_ms desc limit 1
), f.rowid)
@join_sequence(f.t_ms)
where not f.continues or not exists (
    select 1 from finding_rows earlier
    where earlier.kind = f.kind and earlier.subject = f.subject and earlier.t_ms < f.t_ms
);

create view history as
select @time(t_ms) as time, kind, severity, subject, message, t_ms from history_rows;

create view rejected_lines as
select @time(t_ms) as time, feed, path, line_number, reason, text, t_ms, lines from rejected_rows;

create view attitude as
select @time(t_ms) as time, feed, roll_deg, pitch_deg, heave_m, t_ms from attitude_rows;

create view set_aside as
select @time(t_ms) as time, @time(end_ms) as end_time, feed, quantity, reason, readings, first_value, t_ms, end_ms
from set_aside_rows;

create view records as
select
    @time(r.t_ms / 1000 * 1000) as time,
    s.line,
    s.sequence,
    shot.shot,
    r.ffid,
    r.path,
    r.offset as byte_offset,
    r.size as bytes,
    c.crc32,
    r.traces,
    r.samples,
    r.interval_ms,
    r.delay_ms,
    r.t_ms
from record_rows r
left join checksum_rows c on c.t_ms = r.t_ms and c.path = r.path and c.offset = r.offset
left join shot_rows shot on shot.record_ms = r.t_ms
left join sequence_rows s on s.run = shot.run;

create view cdps as
select s.line, s.sequence, @cdp(c.place) as cdp, c.easting_m, c.northing_m,
    @subline(c.place) + 1 as subline
from cdp_position_rows c
@join_run(c.place);

create view notes as
select
    @time(n.t_ms) as time,
    coalesce(n.line, s.line) as line,
    case when n.line is null or n.line = s.line then s.sequence end as sequence,
    n.shot,
    n.topic,
    n.text,
    n.author,
    n.t_ms
from note_rows n
@join_sequence(n.t_ms);

create view activities as
select @time(t_ms) as time, activity, text, author, t_ms from activity_rows;

-- The seismic recorder's clock less the logger's, every two minutes of shooting.
create view recorder_clock as
select @time(c.t_ms) as time, s.line, s.sequence, c.offset_ms / 1000.0 as offset_s, c.drift_s_h, c.t_ms
from clock_offset_rows c
@join_sequence(c.t_ms);
