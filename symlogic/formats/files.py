"""The one place that reads and writes files."""

from __future__ import annotations

import codecs
import gzip
import io
import json
import os
import re
import sys
import tomllib
import zlib
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import IO, Any

from symlogic.core.errors import InputError, warn
from symlogic.core.result import SCHEMA
from symlogic.formats.tables.workbooks import is_workbook, sheet_text

PathLike = str | os.PathLike[str]

MOST_BYTES = 512 << 20
_LONGEST_LINE = 32 << 20
_PIECE = 1 << 16
_BINARY_SUFFIXES = {"xlsx", "xlsm", "xls", "ods", "docx", "pdf", "png", "jpg", "zip", "parquet"}
_TEXT_SUFFIXES = {"csv", "tsv", "json", "toml", "xml", "html", "svg", "bench", "blif", "v", "edges"}
_MARKS = [
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
]


@dataclass(frozen=True)
class Source:
    """The content of a file, and the name that messages call it by."""

    name: str
    data: bytes
    sheet: str | None = None  #: of a workbook

    @cached_property
    def is_workbook(self) -> bool:
        return is_workbook(self.data)

    @property
    def suffix(self) -> str:
        return format_suffix(self.name)

    @property
    def stem(self) -> str:
        return Path(re.sub(r"(?i)\.gz$", "", self.name)).stem

    @cached_property
    def text(self) -> str:
        """The content with ``\\n`` line ends. Bytes of a legacy code page stay as surrogates."""
        if self.is_workbook:
            return sheet_text(self.data, self.name, self.sheet)
        data = self.data
        encoding = next((name for mark, name in _MARKS if data.startswith(mark)), "utf-8")
        if encoding == "utf-8" and len(data) % 2 == 0:
            # Unmarked UTF-16 shows in the zero half of each ASCII character.
            high, low = data[:512:2].count(0), data[1:512:2].count(0)
            if 0 in data[:2] or abs(high - low) > max(2, len(data[:512]) // 16):
                encoding = "utf-16-be" if high > low else "utf-16-le"
        try:
            text = data.decode(encoding, "surrogateescape" if encoding == "utf-8" else "strict")
        except UnicodeDecodeError as error:
            line = data[: error.start].decode(encoding, "replace").count("\n") + 1
            raise self.error(f"the file is not valid {encoding}: {error.reason}", line) from error
        text = text.replace("\r\n", "\n").replace("\r", "\n").replace("\ufeff", "")
        if "\0" in text:
            raise self.error("this is not a text file", text.count("\n", 0, text.index("\0")) + 1)
        return text.rstrip("\x1a").replace("\xa0", " ")

    def lines(self, comment: str = "#") -> list[tuple[int, str]]:
        """The numbered lines that say something, without comments or surrounding space."""
        return list(self.each_line(comment))

    def each_line(self, comment: str = "#") -> Iterator[tuple[int, str]]:
        """`lines`, without holding them all."""
        text, start, first, empty = self.text, 0, 1, True
        while start < len(text):
            end = text.find("\n", start + _PIECE) + 1 or len(text)
            if end - (last := max(start, text.rfind("\n", start, end - 1))) > _LONGEST_LINE:
                cause = f"the line is longer than the limit of {_LONGEST_LINE >> 20} MB"
                raise self.error(cause, text.count("\n", 0, last + 1) + 1)
            piece, start = text[start:end], end
            plain = piece.isascii()
            for number, line in enumerate([] if piece.isspace() else piece.split("\n"), first):
                if code := (line.partition(comment)[0] if comment in line else line).strip():
                    if not plain:
                        self.require_unicode(code, number)
                    empty = False
                    yield number, code
            first += piece.count("\n")
        if empty:
            raise self.empty()

    def empty(self) -> InputError:
        comments = bool(self.text) and not self.text.isspace()
        return self.error("the file is empty" + " but for comments" * comments, 1)

    def json(self) -> Any:
        """The content as JSON of a schema that this release knows."""

        def once(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
            if len(table := dict(pairs)) < len(pairs):
                key = Counter(key for key, _ in pairs).most_common(1)[0][0]
                raise self.error(f"the key {key!r:.60} is given twice", self.line_of(key) or 1)
            return table

        try:
            data = json.loads(self.text, object_pairs_hook=once)
        except InputError:
            raise
        except json.JSONDecodeError as error:
            raise self.error(f"this is not valid JSON: {error.msg}", error.lineno) from error
        except (RecursionError, ValueError) as error:
            raise self.error("the JSON is nested too deeply or has too long a number", 1) from error
        if isinstance(data, dict) and data.get("schema", SCHEMA) != SCHEMA:
            raise self.error(f"schema {data['schema']!r} is not known to this release", 1)
        return data

    def toml(self) -> dict[str, Any]:
        try:
            return tomllib.loads(self.text)
        except tomllib.TOMLDecodeError as error:
            place = re.search(r" \(at line (\d+), column \d+\)", str(error))
            line = int(place[1]) if place else self.text.count("\n") + 1
            cause = str(error).replace(place[0], "") if place else error
            raise self.error(f"this is not valid TOML: {cause}", line) from error
        except (RecursionError, ValueError) as error:
            raise self.error("the TOML is nested too deeply or has too long a number", 1) from error

    def line_of(self, name: str) -> int | None:
        """The first line on which a name stands, for formats whose parser keeps no lines."""
        word = rf"(?<!\w){re.escape(name)}(?!\w)"
        as_key = re.search(rf"""(?m)^[ \t]*(\[[\w.]*)?["']?{word}""", self.text)
        found = as_key or re.search(rf"(?m)^[^#\n]*?{word}", self.text)
        return self.text.count("\n", 0, found.start()) + 1 if found else None

    def require_unicode(self, code: str, line: int) -> None:
        if re.search("[\udc80-\udcff]", code):
            raise self.error("a name here is in an unknown code page; save the file as UTF-8", line)

    def error(self, cause: str, line: int | None = None) -> InputError:
        return InputError(cause, self.name, line)


def format_suffix(path: PathLike) -> str:
    return Path(os.fspath(path).lower().removesuffix(".gz")).suffix.lstrip(".").partition("#")[0]


def read_source(path: PathLike) -> Source:
    """Read a file, or standard input for ``-``, and unpack it if it is gzipped.

    ``book.xlsx#May`` names one sheet of a workbook.
    """
    if not isinstance(path, str | os.PathLike):
        raise InputError(f"expected the path of a file, not {type(path).__name__}")
    sheet = re.fullmatch(r"(?i)(.*\.xls[xm])#([^/\\]+)", os.fspath(path))
    if sheet and not Path(path).exists():
        return Source(sheet[1], read_source(sheet[1]).data, sheet[2])
    name = "standard input" if path == "-" else os.fspath(path)
    try:
        if path == "-":
            data = _read_all(sys.stdin.buffer, name)
        else:
            with Path(path).open("rb") as file:
                data = _read_all(file, name)
        if data.startswith(b"\x1f\x8b"):
            data = _read_all(gzip.GzipFile(fileobj=io.BytesIO(data)), name)
    except (EOFError, zlib.error, gzip.BadGzipFile) as error:
        raise InputError("the gzip data is damaged or cut off", name) from error
    except OSError as error:
        raise InputError(f"cannot read the file: {error.strerror}", name) from error
    return Source(name, data)


def _read_all(file: IO[bytes] | gzip.GzipFile, name: str) -> bytes:
    content = io.BytesIO()
    while piece := file.read(1 << 20):
        if content.tell() + len(piece) > MOST_BYTES:
            raise InputError(f"the content is larger than the limit of {MOST_BYTES >> 20} MB", name)
        content.write(piece)
    return content.getvalue()


def check_writable(path: PathLike) -> None:
    """Fail before a long run, not after it."""
    target = Path(path)
    if target.is_dir():
        raise InputError("cannot write the file: it is a folder", str(target))
    if not target.exists() and not os.access(target.resolve().parent, os.W_OK):
        raise InputError("cannot write the file: its folder is missing or read-only", str(target))


def make_folder(path: PathLike) -> None:
    try:
        Path(path).mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise InputError(f"cannot make the folder: {error.strerror}", os.fspath(path)) from error


def check_suffix(path: PathLike, what: str, *suffixes: str) -> None:
    """A file must not be named as one format and hold another."""
    suffix = format_suffix(path)
    if suffix in _BINARY_SUFFIXES and suffix not in suffixes:
        advice = f"; name it .{' or .'.join(suffixes)}" if suffixes else ""
        raise InputError(f"{what} is not written as .{suffix}{advice}", os.fspath(path))
    if suffixes and suffix in _TEXT_SUFFIXES and suffix not in suffixes:
        warn(f"{what} is written as .{suffixes[0]}, despite the name .{suffix}", os.fspath(path))


def write_text(path: PathLike, text: str) -> None:
    check_suffix(path, "this text")
    write_bytes(path, text.encode())


def write_bytes(path: PathLike, data: bytes) -> None:
    """Write a file whole or not at all. A name that ends in .gz is compressed."""
    check_writable(path)
    target = Path(path)
    data = gzip.compress(data, mtime=0) if target.suffix == ".gz" else data
    draft = target.resolve().with_name(f".symlogic-{os.urandom(6).hex()}")
    try:
        if target.exists() and not target.is_file():  # a pipe or a device cannot be replaced
            target.write_bytes(data)
            return
        try:
            with draft.open("xb") as file:
                file.write(data)
                file.flush()
                os.fsync(file.fileno())
            if target.exists():
                draft.chmod(target.stat().st_mode)
            draft.replace(target.resolve())
        finally:
            draft.unlink(missing_ok=True)
    except OSError as error:
        raise InputError(f"cannot write the file: {error.strerror}", str(target)) from error
