"""The one place that decodes users' text files, whatever program saved them."""

import codecs
import re
from pathlib import Path

from rigctl.errors import InputError, Problem

MAX_BYTES = 200_000_000

# UTF-32 comes first because its little-endian mark begins with UTF-16's.
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
    codecs.BOM_UTF8: "utf-8-sig",
}
_WESTERN = ["cp1252", "cp850", "mac_roman"]
_EAST_ASIAN = ["cp932", "gbk", "cp949", "cp950"]
_OTHER_SCRIPTS = ["cp1251", "cp1253", "cp1255", "cp1256", "cp874", "cp866", *_EAST_ASIAN]
_LAB_NOTATION = re.compile(r"[°º] ?[CF]\b|℃|[Nf]·c?m\b|(?<![^\W\d])[µμ][FAHVm]\b")
_CONTROL = re.compile(r"[\x00-\x08\x0e-\x19\x1c-\x1f]")


def read_text(path: Path) -> str:
    """The file's text with LF line ends."""
    return decode(read_bytes(path), str(path))


def read_bytes(path: Path) -> bytes:
    if path.is_dir():
        raise _refusal(path, "this is a folder; name a file in it")
    try:
        with path.open("rb") as file:
            data = file.read(MAX_BYTES + 1)
    except FileNotFoundError:
        raise _refusal(path, "there is no such file; check the name and the folder") from None
    except OSError as error:
        advice = "check its permissions, and close it in any program that has it open"
        raise _refusal(path, f"the file cannot be read ({error.strerror}); {advice}") from None
    if len(data) > MAX_BYTES:
        raise _refusal(path, f"the file is over the limit of {MAX_BYTES // 10**6} MB; split it")
    return data


def decode(data: bytes, name: str, code_page: str | None = None) -> str:
    """As `read_text`, for the bytes of the file `name`. `code_page` is for text not in Unicode."""
    try:
        text = _unicode(data)
    except UnicodeDecodeError as error:
        message = f"the text is damaged or cut short at byte {error.start}; save it again as UTF-8"
        raise _refusal(name, message) from None
    if text is None:
        text = _from_code_page(data) if code_page is None else _as_told(data, name, code_page)
    if _CONTROL.search(text):
        raise _refusal(name, "this is not a text file; save it as plain text in UTF-8")
    # Joined files carry a mark in the middle, and old DOS programs end a file with Ctrl-Z.
    return re.sub(r"\r+\n|\r", "\n", text.replace("\ufeff", "").rstrip("\x1a"))


def _unicode(data: bytes) -> str | None:
    for mark, encoding in _MARKS.items():
        if data.startswith(mark):
            return data.decode(encoding)
    even, odd = data[0:4096:2].count(0), data[1:4096:2].count(0)
    if len(data) % 2 == 0 and max(even, odd) > max(len(data[:4096]) / 8, 10 * min(even, odd)):
        return data.decode("utf-16-be" if even > odd else "utf-16-le")
    try:
        return data.decode("utf-8")
    except UnicodeDecodeError:
        return None


def _as_told(data: bytes, name: str, code_page: str) -> str:
    try:
        return data.decode(code_page)
    except LookupError:
        cause = f'"{code_page}" is not a code page; write one such as cp1250, cp1251 or shift_jis'
    except ValueError:
        cause = f"the file is not in {code_page}; name its code page, or save it as UTF-8"
    raise InputError(Problem(name, "--encoding", cause))


def _from_code_page(data: bytes) -> str:
    """Legacy files do not name their code page, and general detectors misjudge a lone "°"."""

    def telling(encodings: list[str]) -> list[str]:
        texts = {encoding: data.decode(encoding, errors="replace") for encoding in encodings}
        return [
            e for e, text in texts.items() if "\ufffd" not in text and _LAB_NOTATION.search(text)
        ]

    mostly_utf8 = data.decode("utf-8", errors="surrogateescape")
    if _LAB_NOTATION.search(mostly_utf8):  # with a few letters added by an older editor
        return re.sub(
            "[\udc80-\udcff]",
            lambda stray: bytes([ord(stray[0]) - 0xDC00]).decode("cp1252", errors="replace"),
            mostly_utf8,
        )
    if re.search(rb"[\x80-\xff]{4}", data):  # whole words beyond ASCII: not a Latin script
        from charset_normalizer import from_bytes

        if best := from_bytes(data, cp_isolation=telling(_OTHER_SCRIPTS) or _OTHER_SCRIPTS).best():
            return str(best)
    return data.decode([*telling(_WESTERN + _EAST_ASIAN), "cp1252"][0], errors="replace")


def _refusal(file: Path | str, message: str) -> InputError:
    return InputError(Problem(str(file), "", message))
