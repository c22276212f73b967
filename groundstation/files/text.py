"""Text as people's editors and spreadsheets save it."""

import codecs
import re
import tomllib
import unicodedata
from pathlib import Path
from typing import Any

from groundstation.errors import InputError
from groundstation.files.sharing import cause_and_remedy, open_to_read

LARGEST_SETTINGS_BYTES = 1 << 20
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
    codecs.BOM_UTF8: "utf-8-sig",
}
_EASTERN_CODE_PAGES = ["cp1251", "cp1253", "cp932", "gbk", "cp949", "cp950"]
_TYPOGRAPHY = str.maketrans("−–“”„‘’", '--"""\'\'', "\u200b\ufeff")


def encoding_of(head: bytes) -> str:
    """The encoding of a file that starts with `head`."""
    for mark, encoding in _MARKS.items():
        if head.startswith(mark):
            return encoding
    even, odd = (head[start::2].count(0) / max(len(head), 1) for start in (0, 1))
    if max(even, odd) > 0.4 and min(even, odd) < 0.05:
        return "utf-16-be" if even > odd else "utf-16-le"
    text = codecs.getincrementaldecoder("utf-8")("replace").decode(head)
    errors, foreign = text.count("\ufffd"), len(re.findall(r"[^\0-\x7f]", text))
    return "utf-8" if errors <= foreign / 4 else _code_page(head)


def _code_page(head: bytes) -> str:
    """A guess, which can garble a label but no number."""
    if re.search(rb"[\x80-\xff]{3}", head):  # whole words, so not a western alphabet
        from charset_normalizer import from_bytes

        labels = b"\n".join(line for line in head.splitlines() if not line.isascii())
        if found := from_bytes(labels[:4096], cp_isolation=_EASTERN_CODE_PAGES).best():
            return found.encoding
    return "mac-roman" if b"\xa1" in head and b"\xb0" not in head else "cp1252"


def decode(content: bytes) -> str:
    """With newlines as \\n. Bytes that make no character become U+FFFD."""
    text = content.decode(encoding_of(content[:65536]), errors="replace")
    return text.replace("\r\n", "\n").replace("\r", "\n").rstrip("\x1a\0")


def plain_text(text: str) -> str:
    """Without typographic quotes, dashes and spaces."""
    return unicodedata.normalize("NFKC", text).translate(_TYPOGRAPHY)


def read_small(path: Path, limit: int = LARGEST_SETTINGS_BYTES) -> bytes:
    try:
        with open_to_read(path) as stream:
            content = stream.read(limit + 1)
    except OSError as error:
        why = cause_and_remedy(error, "Check the path.")
        raise InputError(f"Cannot read {path}: {why}") from error
    if len(content) > limit:
        raise InputError(f"{path} is larger than {limit >> 20} MB. Is it the right file?")
    return content


def read_toml(path: Path) -> dict[str, Any]:
    """A settings file, with its keys in lower case."""
    text = decode(read_small(path)).lstrip("\ufeff")
    try:
        return _lower_keys(tomllib.loads(text))
    except tomllib.TOMLDecodeError:
        pass
    try:
        return _lower_keys(tomllib.loads(plain_text(text)))
    except tomllib.TOMLDecodeError as error:
        raise InputError(
            f"{path} is not valid TOML: {error}. Put text in quotes, and write decimals with a "
            "point."
        ) from error


def _lower_keys(table: dict[str, Any]) -> dict[str, Any]:
    return {
        key.strip().lower(): _lower_keys(value) if isinstance(value, dict) else value
        for key, value in table.items()
    }
