"""A motion sensor's readings, through the screen."""

from fieldqc.log.tables.feeds import ATTITUDES
from fieldqc.recorder import set_aside
from fieldqc.recorder.stage import Job
from fieldqc.recorder.stages.navigation.sensors import screened, streams
from fieldqc.rules.screening import ATTITUDE


def report(job: Job) -> None:
    for stream in streams(job, ATTITUDES, *ATTITUDE):
        for field, quantity in ATTITUDE.items():
            flaws = screened(stream, quantity, field).flaws
            set_aside.report(job, quantity, stream.name, stream.time_s, stream.values[field], flaws)
