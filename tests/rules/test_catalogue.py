"""The catalogue is whole, and the manual prints it."""

import re
from pathlib import Path

from fieldqc.rules.checks import CATALOGUE, CHECKS, LIMITS
from fieldqc.settings.limits import Limits
from scripts.make_findings import CONTENTS, PAGE, contents, page

SOURCE = "".join(
    path.read_text("utf-8") for path in (Path(__file__).parents[2] / "fieldqc/recorder").rglob("*.py")
)


def test_the_manual_has_the_catalogue_as_it_is():
    assert PAGE.read_text(encoding="utf-8") == page(), "run `make findings`"
    assert CONTENTS.read_text(encoding="utf-8") == contents(), "run `make findings`"


def test_each_limit_is_a_setting_and_raises_a_declared_finding():
    assert set(LIMITS) <= set(Limits.model_fields)
    assert {limit.kind for limit in LIMITS.values()} <= set(CHECKS)


def test_each_kind_that_a_stage_spells_out_is_declared():
    spelt = set(re.findall(r'"(\w+)",\s+(?:INFO|WARNING|ALARM)\b', SOURCE))
    stages = spelt - set(re.findall(r'(?:history\w*|add|begin|_tell)\([^"]*"(\w+)"', SOURCE))
    assert len(stages) > 20
    assert stages - set(CHECKS) == set()


def test_each_kind_of_entry_in_the_history_is_declared():
    source = "".join(
        path.read_text("utf-8") for path in (Path(__file__).parents[2] / "fieldqc").rglob("*.py")
    )
    written = r'(?:history\.(?:add|begin)\(|self\._tell\(|append_history\([\w.\s]+,|\nKIND =)\s*"(\w+)"'
    assert set(re.findall(written, source)) == set(CATALOGUE) - set(CHECKS)
