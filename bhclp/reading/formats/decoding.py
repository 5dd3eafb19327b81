"""Bytes to UTF-8."""

import codecs
import re

from bhclp.language import tr
from bhclp.model.errors import InputError
from bhclp.reading.source import Source

CODE_PAGES = ("cp1252", "cp1250", "cp1251", "cp1253", "cp1254", "cp1255", "cp1256", "cp1257", "cp874")
CODE_PAGES_ALL = (*CODE_PAGES, "cp850", "mac_roman", "cp932", "gb18030", "cp949", "cp950")
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
_WESTERN = set("áàâãäåæçéèêëíìîïñóòôõöøœúùûüÿßºª°²´’‘“”–—…«»©€·\xa0")
_SAMPLE_BYTES = 200_000


def to_utf8(data: bytes, source: Source) -> bytes:
    """The text with no byte-order mark, no NULs and one kind of line end."""
    encoding = source.chosen("encoding") or _marked_encoding(data)
    data = data.removeprefix(codecs.BOM_UTF8)
    if encoding is None and _is_binary(data[:_SAMPLE_BYTES]):
        raise InputError(
            tr("{file} is not a table, a spreadsheet, a map layer or a GeoTIFF.", file=source.name)
        )
    if encoding is None and not is_utf8(data):
        if _is_mostly_utf8(data):
            source.warn(tr("A few letters are not UTF-8 like the rest, and were read as Windows-1252."))
            data = _mend_stray_bytes(data)
        else:
            encoding = guess_code_page(data)
            source.warn(
                tr(
                    "The text is not UTF-8 and was read as {encoding}. Check that names look right.",
                    encoding=encoding,
                )
            )
    if encoding is not None:
        options = ("utf-8", "utf-16", *CODE_PAGES_ALL)
        try:
            data = data.decode(encoding).removeprefix("\ufeff").encode()
        except (UnicodeError, LookupError):
            message = tr(
                "The text cannot be read as {encoding}. It is cut short, or in another encoding.",
                encoding=encoding,
            )
            raise source.ask("encoding", message, options) from None
        source.decide("encoding", encoding, options)
    return data.replace(b"\0", b"").replace(b"\r\n", b"\n").replace(b"\r", b"\n")


def is_utf8(data: bytes) -> bool:
    try:
        return data.isascii() or bool(data.decode())
    except UnicodeDecodeError:
        return False


def guess_code_page(data: bytes) -> str:
    # Statistics mistake short Western names for other alphabets, so those are recognised first.
    lines = [line for line in data[: 10 * _SAMPLE_BYTES].splitlines() if not line.isascii()]
    sample = b"\n".join(lines)[:_SAMPLE_BYTES]
    runs = re.findall(rb"[\x80-\xff]+", sample)
    letters = b"".join(runs).decode("cp1252", "replace").lower()
    western = sum(letter in _WESTERN for letter in letters) >= 0.97 * len(letters)
    if western and sum(len(run) > 2 for run in runs) <= 0.05 * len(runs):
        return "cp1252"
    from charset_normalizer import from_bytes

    best = from_bytes(sample, cp_isolation=list(CODE_PAGES_ALL)).best()
    return best.encoding if best else "cp1252"


def _marked_encoding(data: bytes) -> str | None:
    for mark, encoding in _MARKS.items():
        if data.startswith(mark):
            return encoding
    declared = re.match(rb"""<\?xml[^>]*encoding=["']([\w-]+)""", data)
    if declared and not (declared[1].lower().startswith(b"utf") or is_utf8(data)):
        return declared[1].decode()
    even, odd = data[0:200:2], data[1:200:2]
    for zeros, others, encoding in ((odd, even, "utf-16-le"), (even, odd, "utf-16-be")):
        if zeros.count(0) > 0.7 * len(zeros) and 0 not in others:
            return encoding
    return None


def _is_binary(sample: bytes) -> bool:
    controls = len(re.findall(rb"[\x00-\x08\x0e-\x19]", sample))
    return sample.startswith((b"%PDF", b"\x89PNG", b"\xff\xd8\xff")) or controls > 2 + 0.03 * len(sample)


def _is_mostly_utf8(data: bytes) -> bool:
    text = data.decode(errors="replace")
    stray = text.count("\ufffd")
    valid = len(text) - len(text.encode("ascii", "ignore")) - stray
    return valid >= 2 * stray


def _mend_stray_bytes(data: bytes) -> bytes:
    table = {0xDC00 + byte: bytes([byte]).decode("cp1252", "replace") for byte in range(128, 256)}
    return data.decode(errors="surrogateescape").translate(table).encode()
