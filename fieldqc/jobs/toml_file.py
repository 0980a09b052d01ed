"""A job's own TOML file: reading it, and writing an example to start from."""

import re
import tomllib
from importlib.resources import files
from pathlib import Path
from typing import TypeVar

from pydantic import ValidationError

from fieldqc.errors import InputError
from fieldqc.folder import whole_file
from fieldqc.formats.text import read_text
from fieldqc.settings.base import Settings
from fieldqc.settings.messages import explain, explain_toml
from fieldqc.settings.toml import load_toml

Tables = TypeVar("Tables", bound=Settings)


def read_toml(path: Path, tables: type[Tables]) -> Tables:
    # In a path typed on Windows, a backslash is not meant as TOML's escape.
    paths = re.compile(r'(?m)^\s*(?:file|survey|check_shots)\s*=\s*"[^"\n]*"')
    text = paths.sub(lambda found: re.sub(r"\\+(?!u[0-9a-fA-F]{4})", "/", found[0]), read_text(path))
    if "\0" in text:
        raise InputError(f"{path}: not a text file. Give a file in TOML; --example writes one.")
    try:
        return tables.model_validate(load_toml(text, path))
    except tomllib.TOMLDecodeError as error:
        raise InputError(explain_toml(path, text, error)) from None
    except ValidationError as error:
        raise InputError(explain(path, text, tables, error)) from None


def write_example(name: str, path: Path) -> None:
    if path.exists():
        raise InputError(f"{path}: exists already, and is kept. Leave out --example, or give a new name.")
    with whole_file(path) as partial:
        partial.write_bytes(files("fieldqc.config").joinpath("models", f"{name}.toml").read_bytes())
