"""Fixes from LORAN-C time differences."""

from dataclasses import replace

import numpy as np

from fieldqc.arrays import Floats
from fieldqc.log.tables.feeds import TIME_DIFFERENCES
from fieldqc.log.tables.navigation import RANGE_FIXES, RangeFix
from fieldqc.navigation.loran import CYCLE_US, loran_fixes
from fieldqc.navigation.planning import loran_chain, planned_lines, survey_grid
from fieldqc.recorder import set_aside
from fieldqc.recorder.rounding import rows_of
from fieldqc.recorder.stage import Job
from fieldqc.recorder.stages.navigation.faults import flagged, raise_episodes
from fieldqc.rules.checks import ALARM, WARNING
from fieldqc.rules.screening import TIME_DIFFERENCE, screen
from fieldqc.settings.navigation import Loran

_MISFIT_US = CYCLE_US / 4  # a slipped cycle shows as more in a fair geometry, and the delay over land as less
_LASTING_S = 10.0


def compute(job: Job) -> None:
    rows, settings = job.columns(TIME_DIFFERENCES), job.survey.loran
    assert settings
    feeds = rows.texts("feed")
    for feed in np.unique(feeds).tolist():
        _fix(job, settings, feed, rows.seconds()[feeds == feed], rows.floats("difference_us")[feeds == feed])


def _fix(job: Job, settings: Loran, feed: str, stamps_s: Floats, read_us: Floats) -> None:
    chain = loran_chain(settings)
    time_s, row = np.unique(stamps_s, return_inverse=True)

    column = chain.secondary_of(read_us)
    differences_us, known = np.full((len(time_s), len(settings.secondary)), np.nan), column >= 0
    for number in np.unique(column).tolist():
        own = column == number
        # Readings that fit no secondary may be of several, so they have no rate.
        quantity = TIME_DIFFERENCE if number >= 0 else replace(TIME_DIFFERENCE, rate=None)
        name = f"{feed} ({settings.secondary[number].name})" if number >= 0 else feed
        flaws = screen(quantity, stamps_s[own], read_us[own])
        set_aside.report(job, quantity, name, stamps_s[own], read_us[own], flaws)
        known[own] &= flaws == 0
    differences_us[row[known], column[known]] = read_us[known]
    differences_us += [each.correction_us for each in settings.secondary]
    enough = np.isfinite(differences_us).sum(1) > 1
    few = ~enough & (np.bincount(row, column >= 0) < 2)
    for spell, tell in flagged(job, "no_position", WARNING, f"{feed} secondaries", time_s, few, _LASTING_S):
        tell(
            f"Feed {feed}: fewer than two of its time differences, such as "
            f"{read_us[row == spell[0]][0]:.1f} us, are those of a [[loran.secondary]]. Check the signals, "
            "and each `coding_delay_us`."
        )
    if (guess := _guess(job)) is None:
        message = f"Feed {feed}: two hyperbolas cross twice. Add a planned line, or `near` in [navigation]."
        for _, tell in flagged(job, "no_position", ALARM, f"{feed} crossing", time_s, enough, _LASTING_S):
            tell(message)
        return
    fixes = loran_fixes(chain, differences_us, *(np.repeat(each, len(time_s)) for each in guess))
    bad = enough & (np.isnan(fixes.latitude) | (fixes.misfit_us > _MISFIT_US))
    message = (
        f"Feed {feed}: the lines of position do not meet, so those fixes are left out. The receiver may have "
        f"slipped a cycle ({CYCLE_US:g} us); if not, check the stations and corrections under [loran]."
    )
    raise_episodes(job, "bad_fix", WARNING, f"{feed} cycle", time_s, bad, lambda _: message, _LASTING_S)
    found = rows_of(
        RangeFix,
        time_s,
        job.owned(time_s) & enough & ~bad,
        np.full(len(time_s), feed),
        (fixes.latitude, 8),
        (fixes.longitude, 8),
        np.isfinite(differences_us).sum(1),
        (np.full(len(time_s), np.nan), 2),  # the misfit is no range's, and is in the sigma
        (fixes.cut_deg, 1),
        (fixes.metres_per_us * np.fmax(settings.sigma_us, fixes.misfit_us), 2),
    )
    job.write(RANGE_FIXES, found)


def _guess(job: Job) -> tuple[Floats, Floats] | None:
    """The other crossing is hundreds of kilometres off, so any place in the survey's area will do."""
    if near := job.survey.navigation.near:
        return survey_grid(job.survey).places(np.array([complex(*near)]))
    if lines := planned_lines(job.survey):
        return survey_grid(job.survey).places(np.array([np.mean([line.points.mean() for line in lines])]))
    return None
