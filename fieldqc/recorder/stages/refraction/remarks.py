"""What a run's time-distance curves say about the run as a whole."""

import numpy as np

from fieldqc.log.places import subline_at
from fieldqc.log.tables.findings import FINDINGS, Finding
from fieldqc.log.tables.refraction import BRANCHES, BREAKS
from fieldqc.recorder.stage import Job
from fieldqc.rules.checks import INFO, WARNING
from fieldqc.seismic.refraction.interpret import measured_water_m_s, refracted_share

LEAST_SHOTS = 20


def remark_on_run(job: Job) -> None:
    """From the first source and streamer: the water is the same for all, and one finding is enough."""
    if subline_at(job.start):
        return
    spread = job.survey.spread
    rows = job.columns(BRANCHES, fields=("t_ms", "branch", "picks", "velocity_m_s", "intercept_ms"))
    times, branch = rows.ints("t_ms"), rows.ints("branch")
    if spread is None or len(np.unique(times)) < LEAST_SHOTS:
        return
    first_ms, stated = int(times.min()), spread.water_velocity_m_s
    limit = job.survey.refraction.water_velocity_percent
    water = measured_water_m_s(
        rows.floats("velocity_m_s")[branch == 0], rows.floats("intercept_ms")[branch == 0]
    )
    if water and abs(water[0] - stated) - 3 * water[1] > stated * limit / 100:
        message = (
            f"The direct wave travels at {round(water[0], -1):.0f} m/s, but the survey has {stated:.0f} "
            f"(limit {limit:g}%). Check `water_velocity_m_s` and `group_interval_m`."
        )
        job.write(FINDINGS, [Finding(first_ms, "water_velocity", WARNING, message)])
    shots = len(job.columns(BREAKS, fields=("t_ms",)))
    if refracted_share(times, rows.ints("picks") * (branch > 0), spread.channels, shots) > 0.5:
        message = (
            "Refractions come first on most channels, and hide the shallow reflections. Do not trust shallow "
            "stacking velocities; if the target is shallow, shorten the near offset."
        )
        job.write(FINDINGS, [Finding(first_ms, "refractions", INFO, message)])
