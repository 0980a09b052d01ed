"""What the stack's stages share: their geometry, and a digest that tells when a stored row still holds."""

import hashlib
from collections.abc import Iterable

from fieldqc.log.queries.gathers import ShotSlice
from fieldqc.rules.layout import layout_of
from fieldqc.settings.spread import Spread
from fieldqc.survey import Survey

# Raise it when a method changes its results: stored rows are then made again.
METHOD = 5


def digest(shares: Iterable[ShotSlice], *others: object) -> str:
    found = hashlib.blake2b(repr((str(METHOD), others)).encode(), digest_size=12)
    for share in shares:
        found.update(share.identity)
    return found.hexdigest()


def spread_of(survey: Survey) -> Spread:
    if survey.spread is None:
        raise LookupError("a shot was offered for stacking with no [spread]")
    return survey.spread


def geometry(spread: Spread) -> tuple[object, ...]:
    """All that a digest needs of the spread, besides what the recipe holds."""
    layout = layout_of(spread)
    return layout.sources, layout.streamers


def analysis_spacing(survey: Survey) -> int:
    """CDPs from one velocity analysis to the next."""
    return max(int(survey.stack.analysis_interval_m / spread_of(survey).cdp_interval_m), 1)
