"""A profiler's line, ping by ping."""

from fieldqc.log.reader import Log
from fieldqc.log.table import Columns


def ping_levels(log: Log, run: int, most: int = 2000) -> Columns:
    """`shot`, `seabed_ms`, `swell_ms` and `signal_to_noise` (0 with the bottom lost), thinned evenly.

    Of the pings that share a row the worst is kept, so that a short fault still shows.
    """
    ((stations,),) = log.sql("select coalesce(max(station), 0) from shot_rows where run = ?", (run,))
    return log.select(
        "select s.shot, p.seabed_ms, p.swell_ms, min(coalesce(p.signal / p.noise, 0)) as signal_to_noise "
        "from shot_rows s join ping_quality_rows p on p.t_ms = s.record_ms "
        "where s.run = ? group by s.station / ? order by s.station",
        (run, stations // most + 1),
    )
