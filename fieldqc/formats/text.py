"""Text as loggers, people and spreadsheets save it: encodings, line ends, separators, numbers."""

import codecs
import csv
import re
import unicodedata
from collections.abc import Iterator
from pathlib import Path

from fieldqc.errors import InputError
from fieldqc.sharing import open_shared

MAX_TEXT_BYTES = 64 << 20
NO_VALUE = frozenset(("", "nan", "na", "n/a", "#n/a", "null", "none", "-"))  # in lower case
TWO_WAYS = re.compile(r"[+-]?[1-9]\d{0,2}([.,])\d{3}", re.ASCII)  # 1,250: decimals, or thousands

_NOTE = re.compile(r"\s*#(?!N/A|DIV/0!|REF!|NUM!|VALUE!|NAME\?)")  # a spreadsheet's error begins a real row
_LARGEST = 1e15  # no instrument reads so much, and more would overflow a key of the log
_LONGEST_LINE = 1 << 16
_LINE_END = re.compile(r"\r\n|\r|\n")
_NUMBER = re.compile(r"[+-]?(\d++\.?\d*+|\.\d++)([eE][+-]?\d+)?", re.ASCII)
# Controls, halves of characters, and the overrides that would turn the text after them round.
_UNPRINTABLE = re.compile("[\x00-\x09\x0b-\x1f\x7f-\x9f\u2028-\u202e\u2066-\u2069\ud800-\udfff]")


def printable(text: str, instead: str = " ") -> str:
    """With its lines, and no other control code."""
    return _UNPRINTABLE.sub(instead, text.replace("\r\n", "\n"))


def as_ascii(text: str) -> str:
    """Without accents, and with `?` for what has no letter there."""
    plain = (c for c in unicodedata.normalize("NFKD", text) if not unicodedata.combining(c))
    return "".join(c if " " <= c <= "~" else "?" for c in plain)


def encoding_of(head: bytes) -> tuple[str, int]:
    """A file's encoding, told from its first bytes, and the length of its byte-order mark."""
    marks = {codecs.BOM_UTF8: "utf-8", codecs.BOM_UTF16_LE: "utf-16-le", codecs.BOM_UTF16_BE: "utf-16-be"}
    for mark, encoding in marks.items():
        if head.startswith(mark):
            return encoding, len(mark)
    even, odd = head[0:16:2], head[1:16:2]
    if len(odd) == 8 and all(even) and not any(odd):
        return "utf-16-le", 0
    if len(odd) == 8 and all(odd) and not any(even):
        return "utf-16-be", 0
    return "utf-8", 0


def decode(data: bytes, encoding: str = "utf-8") -> str:
    """Never fails: what is not UTF-8 is taken as Windows-1252, and binary becomes odd letters."""
    if encoding != "utf-8":
        return data.decode(encoding, "replace")
    try:
        return data.decode()
    except UnicodeDecodeError:
        return data.decode("cp1252", "replace")


def whole_lines(data: bytes, encoding: str = "utf-8") -> tuple[list[str], int]:
    """The lines of `data` that have ended, blank ones too, and the bytes that they take."""
    if encoding == "utf-8":
        end = max(data.rfind(b"\n"), data.rfind(b"\r")) + 1
        if data.isascii() and b"\r" not in data:
            return data[:end].decode().split("\n")[:-1], end
        return [decode(line) for line in data[:end].splitlines()], end
    text = data[: len(data) // 2 * 2].decode(encoding, "replace")
    text = text[: max(text.rfind("\n"), text.rfind("\r")) + 1]
    return _LINE_END.split(text)[:-1], len(text.encode(encoding))


def read_lines(path: Path) -> Iterator[str]:
    """Those of a file of any size, without their ends."""
    try:
        with open_shared(path) as file:
            encoding, mark = encoding_of(file.read(16))
            file.seek(mark)
            rest = b""
            while block := file.read(1 << 20):
                data = rest + block + file.readline(_LONGEST_LINE)  # so that no CR is parted from its LF
                lines, used = whole_lines(data, encoding)
                rest = data[used:][-_LONGEST_LINE:]
                # Files that were joined keep their byte-order marks.
                yield from (line[:_LONGEST_LINE].lstrip("\ufeff") for line in lines)
    except OSError as error:
        raise _unreadable(path, error) from None
    if rest:
        yield decode(rest, encoding)


def _unreadable(path: Path, error: OSError) -> InputError:
    return InputError(f"{path}: cannot be read ({error.strerror}). Check the path.")


def read_text(path: Path) -> str:
    """A small file that a person saved, with its line ends made `\\n`."""
    try:
        with open_shared(path) as file:
            data = file.read(MAX_TEXT_BYTES + 1)
    except OSError as error:
        raise _unreadable(path, error) from None
    if len(data) > MAX_TEXT_BYTES:
        raise InputError(f"{path}: larger than {MAX_TEXT_BYTES >> 20} MB. Check that it is the right file.")
    encoding, mark = encoding_of(data)
    return _LINE_END.sub("\n", decode(data[mark:], encoding))


def split_fields(text: str, separator: str | None = None) -> list[str]:
    """Cut at the separator; with none given, at semicolons, tabs, commas or else blanks."""
    if separator is None:
        bare = re.sub(r'"[^"]*"', "", text) if '"' in text else text
        separator = ";" if ";" in bare else "\t" if "\t" in bare else "," if "," in bare else " "
    if '"' in text:
        try:
            fields = next(csv.reader([text], delimiter=separator, skipinitialspace=True))
        except csv.Error:
            fields = text.split(separator)
    else:
        fields = text.split(None if separator == " " else separator)
    return list(map(str.strip, fields))


def number(field: str) -> float:
    """A number with a decimal point or a decimal comma; ValueError for anything else."""
    plain = field.replace("\N{MINUS SIGN}", "-").replace(",", ".")
    if not _NUMBER.fullmatch(plain) or abs(value := float(plain)) >= _LARGEST:
        raise ValueError(f"{field[:40]!r} is not a number")
    return value


def read_table(path: Path) -> list[tuple[int, list[str]]]:
    """Each row's line number and fields, without blank rows and `#` notes; titles are the caller's."""
    lines = [
        (n, line)
        for n, line in enumerate(read_text(path).split("\n"), 1)
        if line.strip(' \t,;"') and not _NOTE.match(line) and not re.fullmatch("sep=.", line)
    ]
    bare = [re.sub(r'"[^"]*"', "", line) for _, line in lines]
    separator = next((mark for mark in ";\t," if 2 * sum(mark in line for line in bare) >= len(bare)), " ")
    return [(n, split_fields(line, separator)) for n, line in lines]
