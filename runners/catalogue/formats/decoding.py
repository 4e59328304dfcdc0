"""Finds out how a text file is encoded, and opens it."""

import codecs
import io
import re
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from itertools import chain, islice
from pathlib import Path
from typing import TextIO

from tradecredit.errors import InputError
from tradecredit.runners.text.files import marked_encoding

LONGEST_LINE = 10_000_000
_BLOCK = 1 << 20
_OTHER_SCRIPTS = ["cp1251", "cp1253", "cp1255", "cp1256", "cp932", "cp950", "cp874", "gbk", "cp949"]
# How everyday Korean and Chinese letters begin. A few item names are too little for statistics.
_COMMON_LEADS = {"cp949": range(0xB0, 0xC9), "gbk": range(0xB0, 0xD8)}
_STRAY_BYTES = "tradecredit-stray-bytes"


def _as_western(error: UnicodeError) -> tuple[str, int]:
    assert isinstance(error, UnicodeDecodeError)
    byte = error.object[error.start : error.start + 1]
    return byte.decode("cp1252", "ignore") or byte.decode("latin-1"), error.start + 1


codecs.register_error(_STRAY_BYTES, _as_western)


@dataclass(frozen=True)
class TextFile:
    path: Path
    encoding: str
    # Present if the encoding is a guess.
    warning: str | None = None

    @contextmanager
    def blocks(self) -> Iterator[Iterator[str]]:
        """The text in pieces of whole lines."""
        errors = _STRAY_BYTES if self.warning else "strict"
        with self.path.open(encoding=self.encoding, errors=errors, newline="") as file:
            yield self._blocks_of(file)

    @contextmanager
    def lines(self) -> Iterator[Iterator[str]]:
        with self.blocks() as blocks:
            yield chain.from_iterable(map(lines_of, blocks))

    def _blocks_of(self, file: TextIO) -> Iterator[str]:
        try:
            while start := file.read(_BLOCK):
                rest = file.readline(LONGEST_LINE)
                begun = len(start) - 1 - max(start.rfind("\n"), start.rfind("\r"))
                if begun + len(rest) >= LONGEST_LINE:
                    raise InputError(f"has a line of over {LONGEST_LINE:,} characters")
                # Old Windows programs end a file with Ctrl-Z.
                block = start + rest
                yield block[:-1] if block[-2:] in ("\n\x1a", "\r\x1a") else block
        except UnicodeError as error:
            cause = getattr(error, "reason", error)
            raise InputError(
                f"is not valid {self.encoding} ({cause}); name its encoding with --encoding"
            ) from None


def lines_of(block: str) -> list[str]:
    """The lines with their own ends."""
    return io.StringIO(block, newline="").readlines()


def text_file(path: Path, stated: str | None) -> TextFile:
    with path.open("rb") as file:
        start = file.read(4096)
    for signature, kind in ((b"PK\x03\x04", "an .xlsx or .zip"), (b"\x1f\x8b", "a .gz")):
        if start.startswith(signature):
            raise InputError(f"is not text, but {kind} file; rename or unpack it")
    if stated:
        try:
            "a".encode(stated)
        except (LookupError, UnicodeError):
            raise InputError(f"--encoding {stated} is unknown; try cp1252 or utf-8") from None
    if encoding := marked_encoding(start) or stated:
        return TextFile(path, encoding)
    if _is_utf8(path):
        return TextFile(path, "utf-8")

    with path.open(encoding="latin-1") as file:
        lines = iter(lambda: file.readline(_BLOCK), "")
        unusual = islice((line[:2000] for line in lines if not line.isascii()), 500)
        sample = "".join(unusual).encode("latin-1")
    encoding = _guess(sample)
    word = re.search(r"\w*[^\x00-\x7f][\w ]{0,20}", sample.decode(encoding, _STRAY_BYTES))
    read = "UTF-8 with stray cp1252 letters" if encoding == "utf-8" else encoding
    warning = (
        f"the file is not UTF-8 and is read as {read}, giving {word[0] if word else ''!r}; "
        "if that is garbled, name the encoding with --encoding"
    )
    return TextFile(path, encoding, warning)


def _is_utf8(path: Path) -> bool:
    try:
        with path.open(encoding="utf-8") as file:
            while file.read(_BLOCK):
                pass
    except UnicodeDecodeError:
        return False
    return True


def _guess(sample: bytes) -> str:
    high = sum(byte > 127 for byte in sample)
    as_utf8 = sample.decode("utf-8", "replace")
    strays = re.findall(r"(?<![^\x00-\x7f])\ufffd{1,2}(?![^\x00-\x7f])", as_utf8)
    if as_utf8.count("\ufffd") == len("".join(strays)) <= 2 * high / 3:
        return "utf-8"
    # Western text has its accents one or two at a time; other scripts fill whole words.
    in_runs = sum(map(len, re.findall(rb"[\x80-\xff]{4,}", sample)))
    if in_runs < high / 3 and not re.search(rb"(?:[\x81-\x9f][\x40-\xfc]){3}", sample):
        return "cp1252"
    words = b" ".join(re.findall(rb"[\x80-\xff][\x40-\xff ]*", sample))
    pairs = re.findall(rb"[\x80-\xff][\xa1-\xfe]", words)
    for encoding, leads in _COMMON_LEADS.items():
        common = sum(pair[0] in leads for pair in pairs)
        if 2 * common >= 0.85 * high and "\ufffd" not in words.decode(encoding, "replace"):
            return encoding
    from charset_normalizer import from_bytes

    found = from_bytes(words, cp_isolation=_OTHER_SCRIPTS)
    ranks = {match.encoding: (match.chaos, -match.coherence) for match in found}
    return min((e for e in _OTHER_SCRIPTS if e in ranks), key=ranks.__getitem__, default="cp1252")
