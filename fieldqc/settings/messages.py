"""Mistakes in a TOML file, put so that a tired person can mend them."""

import re
import tomllib
from difflib import get_close_matches
from pathlib import Path
from typing import Any, get_args

from pydantic import BaseModel, ValidationError
from pydantic_core import ErrorDetails

Place = tuple[int | str, ...]

_HINTS = (
    ("[\u201c\u201d\u2018\u2019]", 'Use plain quotes ("), not curly ones.'),
    ("\u00a0", "It holds a no-break space; type an ordinary one."),
    (r"=\s*-?\d+,\d+", "Write decimals with a point, and no separator between thousands."),
    (r"=\s*-?[\d.]+\s*[A-Za-z%]", "Give the number alone; its unit is in the key's name."),
    (r"=\s*[A-Za-z./\\]", "Put text in double quotes."),
    (r"^\s*[\w.]+\s*:", "Write `key = value`."),
)


def explain_toml(path: Path, text: str, error: tomllib.TOMLDecodeError) -> str:
    at = re.search(r" \(at line (\d+), column \d+\)", str(error))
    if not at:
        return f"{path}: not valid TOML: {error}. Look for a quote or a bracket left open."
    line = text.split("\n")[int(at[1]) - 1].strip()
    cause = str(error)[: at.start()]
    usual = "Write `key = value`, with text in double quotes, and each key once."
    hint = next((hint for pattern, hint in _HINTS if re.search(pattern, line)), usual)
    remedy = usual if "overwrite" in cause or "twice" in cause else hint
    return f"{path}, line {at[1]}: not valid TOML ({cause}): {line[:80]}\n{remedy}"


def explain(
    path: Path, text: str, model: type[BaseModel], error: ValidationError, change: int | None = None
) -> str:
    """One line for each mistake. `change` is the `[[change]]` that brought them, if one did."""
    mistakes = error.errors()
    suggested = {
        (*m["loc"][:-1], _nearest(model, m["loc"])) for m in mistakes if m["type"] == "extra_forbidden"
    }
    lines = []
    for mistake in mistakes:
        place = mistake["loc"]
        if mistake["type"] == "missing" and place in suggested:
            continue  # the misspelt key has been reported
        number = _line_of(text, place if change is None else ("change", change - 1, *place[1:]))
        where = f"{path}, line {number}" if number else str(path)
        within = f"[[change]] {change}: " if change else ""
        lines.append(f"{where}: {within}{_named(place)}{_cause(model, mistake)}")
    return "\n".join(lines)


def _named(place: Place) -> str:
    if not place:
        return ""
    listed = len(place) > 1 and isinstance(place[1], int)
    table = f"[[{place[0]}]] {int(place[1]) + 1}" if listed else f"[{place[0]}]"
    keys = ".".join(step for step in place[1:] if isinstance(step, str) and step.isidentifier())
    return f"{table} {keys}: " if keys else f"{table}: "


def _cause(model: type[BaseModel], mistake: ErrorDetails) -> str:
    kind, place, given = mistake["type"], mistake["loc"], mistake["input"]
    if kind == "extra_forbidden":
        key = str(place[-1])
        if home := next(
            (t for t in model.model_fields if key in keys_of(model, (t,)) and t != place[0]), None
        ):
            return f"unknown here. `{key}` belongs under [{home}]."
        if nearest := _nearest(model, place):
            return f"unknown key. Did you mean `{nearest}`?"
        return f"unknown key. Remove it, or use one of: {', '.join(keys_of(model, place[:-1]))}."
    if kind == "missing":
        return "missing. Add it."
    if kind == "tuple_type" and len(place) == 1:
        return f"write each as [[{place[0]}]], with two brackets."
    if kind == "model_type" and len(place) == 1:
        return f"write it as the table [{place[0]}], with one bracket."
    cause = mistake["msg"].removeprefix("Value error, ").replace("Input should", "it should")
    cause = cause.replace("a valid tuple", "a list in square brackets").rstrip(".")
    is_table = isinstance(given[0] if given and isinstance(given, list) else given, dict)
    return f"{cause}." if is_table else f"{brief(given)} will not do: {cause}."


def brief(value: object) -> str:
    """As typed, but never a screenful."""
    text = repr(value)
    return text if len(text) <= 200 else f"{text[:200]}..."


def _nearest(model: type[BaseModel], place: Place) -> str | None:
    return next(iter(get_close_matches(str(place[-1]), keys_of(model, place[:-1]), 1)), None)


def keys_of(model: type[BaseModel], place: Place) -> list[str]:
    inner: type[BaseModel] | None = model
    for step in place:
        if isinstance(step, str) and inner and step in inner.model_fields:
            inner = _model_in(inner.model_fields[step].annotation)
    return list(inner.model_fields) if inner else []


def _model_in(annotation: Any) -> type[BaseModel] | None:
    if isinstance(annotation, type) and issubclass(annotation, BaseModel):
        return annotation
    return next(filter(None, map(_model_in, get_args(annotation))), None)


def _line_of(text: str, place: Place) -> int | None:
    """The line of the key, or else of its table; tomllib does not keep them."""
    if not place:
        return None
    lines = text.lower().split("\n")
    table = re.escape(str(place[0]))
    heads = [n for n, line in enumerate(lines) if re.match(rf"\s*(\[+\s*{table}\s*\]|{table}\s*=)", line)]
    index = place[1] if len(place) > 1 and isinstance(place[1], int) else 0
    if not heads:
        return None
    head = heads[min(index, len(heads) - 1)]
    for key in (step for step in place[1:] if isinstance(step, str)):
        for n in range(head, len(lines)):
            if n > head and re.match(rf"\s*\[(?!{table}\.)", lines[n]):
                break
            if re.match(rf"[^#]*\b{re.escape(key)}\s*=", lines[n]):
                return n + 1
    return head + 1
