"""What differs between two readings of a survey file, in its own words."""

import json
from collections.abc import Iterator, Sequence
from typing import Any

from fieldqc.times import iso

Stored = Sequence[tuple[int | None, dict[str, Any]]]  # as `Survey.stored` gives it

_MOST_NAMED = 8
_LONGEST_VALUE = 40


def _shown(value: Any) -> str:
    text = "not set" if value is None else json.dumps(value, ensure_ascii=False).removesuffix(".0")
    return text if len(text) <= _LONGEST_VALUE else f"{text[:_LONGEST_VALUE]}…"


def _by_name(value: Any) -> Any:
    """A list of tables as one table, so that taking one out does not seem to change all the rest."""
    if isinstance(value, list) and all(isinstance(each, dict) for each in value):
        return {str(each.get("name", n)): each for n, each in enumerate(value, 1)}
    return value


def differences(key: str, old: Any, new: Any) -> Iterator[str]:
    if old == new:
        return
    if isinstance(_by_name(old), dict) and isinstance(_by_name(new), dict):
        old, new = _by_name(old), _by_name(new)
        for name in old | new:
            yield from differences(f"{key}.{name}".lstrip("."), old.get(name), new.get(name))
    elif isinstance(old, dict) or isinstance(new, dict):
        yield f"{key} {'removed' if new is None else 'added'}"
    else:
        yield f"{key} from {_shown(old)} to {_shown(new)}"


def changes(old: Stored, new: Stored) -> str:
    """Such as `limits.hdop from 5 to 3`. Empty if no setting differs."""
    found: dict[str, str] = {}  # each difference, and from when: it carries on into later versions
    for since_ms in sorted({t for t, _ in (*old, *new)}, key=lambda t: (t is not None, t)):
        before, after = (
            [tables for t, tables in stored if t is None or (since_ms is not None and t <= since_ms)][-1]
            for stored in (old, new)
        )
        for difference in differences("", before, after):
            found.setdefault(difference, "" if since_ms is None else f" (from {iso(since_ms)[:16]}Z on)")
    named = [difference + when for difference, when in found.items()]
    more = [f"and {len(named) - _MOST_NAMED} more"] if len(named) > _MOST_NAMED else []
    return "; ".join(named[:_MOST_NAMED] + more)
