"""TOML from a user, within limits."""

import re
import tomllib
from typing import Any

from fieldqc.errors import InputError

MAX_NESTING = 32  # the deepest that any of our files needs is four

_TEXT = re.compile(r""""(?:\\.|[^"\\\n])*+"|'[^'\n]*'|#.*""")
_DEEP_KEY = re.compile(rf"(?:\.[ \t]*[\w-]*+[ \t]*){{{MAX_NESTING}}}")


def load_toml(text: str, source: object) -> dict[str, Any]:
    """Raises `tomllib.TOMLDecodeError` for the caller to explain, and `InputError` past a limit."""
    too_deep = InputError(
        f"{source}: lists or tables are nested more than {MAX_NESTING} deep. Check that it is the right file."
    )
    if _DEEP_KEY.search(text) and _DEEP_KEY.search(_TEXT.sub("x", text)):  # tomllib is quadratic in these
        raise too_deep
    try:
        tables = tomllib.loads(text)
    except RecursionError:
        raise too_deep from None
    except tomllib.TOMLDecodeError:
        raise
    except ValueError:
        raise InputError(f"{source}: a number has thousands of digits. Correct it.") from None
    level: list[Any] = [tables]
    for _ in range(MAX_NESTING):
        lists = (item.values() if isinstance(item, dict) else item for item in level)
        level = [item for items in lists for item in items if isinstance(item, dict | list)]
    if level:
        raise too_deep
    return tables
