"""Text from bytes, in whichever encoding they were saved."""

import codecs
from contextlib import suppress

from alp_pyomo.problem.errors import InputError

ENCODING_HINT = "pass --encoding if names look wrong"
_BYTE_ORDER_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


def _encoding_of(data: bytes) -> str | None:
    for mark, encoding in _BYTE_ORDER_MARKS:
        if data.startswith(mark):
            return encoding
    head = data[:4096]
    even, odd = head[::2].count(0), head[1::2].count(0)
    if max(even, odd) > len(head) // 4 > min(even, odd) * 4:
        return "utf-16-be" if even > odd else "utf-16-le"
    return None


def _unmarked(data: bytes, code_page: str | None) -> tuple[str, str]:
    """UTF-8, unless most bytes outside ASCII are none. A code page cannot be told from its bytes, so that is said."""
    text = data.decode("utf-8", "replace")
    if not (broken := text.count("\ufffd") - data.count("\ufffd".encode())):
        return text, "utf-8"
    with suppress(UnicodeError):
        if code_page and "a".encode(code_page) == b"a":
            return data.decode(code_page), code_page
    if len(text) - len(text.encode("ascii", "ignore")) > 2 * broken:
        return text, f"utf-8 (with {broken} broken bytes: {ENCODING_HINT})"
    return data.decode("cp1252", "replace"), f"cp1252 (assumed: {ENCODING_HINT})"


def decode(data: bytes, encoding: str | None = None, *, code_page: str | None = None) -> tuple[str, str]:
    """The text with plain line ends, and how it was decoded.

    `code_page` is the `--encoding` of the list that this file goes with, and counts only if this is not Unicode.
    """
    used = encoding or _encoding_of(data)
    try:
        text, used = _unmarked(data, code_page) if used is None else (data.decode(used), used)
    except LookupError:
        raise InputError(f"unknown encoding {used!r}") from None
    except UnicodeDecodeError as error:
        raise InputError(f"byte {error.start} is not valid {used}: name the encoding with --encoding") from None
    text = text.lstrip("\ufeff").rstrip("\x1a\0")
    if "\0" in text:
        raise InputError("this is no instance: it is neither text nor an .xlsx workbook")
    return text.replace("\r\n", "\n").replace("\r", "\n"), used
