"""From bytes to text: byte-order marks, UTF-16 and legacy code pages."""

import codecs
import re

import chardet

from app.errors import RefusalError, quote
from app.report import Report
from app.schemas.options import text_encoding

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8-sig"),
)
_SAMPLE = 1 << 16  # how much of a file is examined to guess what it is
_CLIENTS_DEFAULTS = {"utf-8", "ascii", "iso8859-1"}
_DIGIT = re.compile("[0-9]")
# A word with a non-ASCII byte. [@-~] allows for the second byte of a double-byte character.
_WORD = re.compile(rb"(?<![A-Za-z\x80-\xff])[A-Za-z]{0,40}(?:[\x80-\xff][@-~]?[A-Za-z]*)+")
# Signs that text in another code page was decoded as cp1252: three accented letters in a row, rare
# letters, or capitals and symbols inside words.
_NOT_WESTERN = re.compile(
    r"[À-ÿ]{3}|[ÐÝÞðýþŠšŽžŸƒˆ˜‡†‰¤¦¨¬¯¸\ufffd]|[a-z][À-Ý]|[£¥¹³¼¾¿][A-Za-zÀ-ÿ]{2}|[a-z][‚„¥¹³¿][a-z]"
)
_CONTROL = re.compile("[\0-\x08\x0e-\x19\x1b]")


def _as_cp1252(error: UnicodeError) -> tuple[str, int]:
    assert isinstance(error, UnicodeDecodeError)
    return error.object[error.start : error.end].decode("cp1252", "replace"), error.end


codecs.register_error("orthopc-cp1252", _as_cp1252)


def unicode_encoding(head: bytes) -> str | None:
    """Return the Unicode encoding that a file's first bytes show, if any.

    Without a byte-order mark, UTF-16 shows by its zero bytes: each ASCII character has one, so they
    gather at either the even or the odd positions.
    """
    for mark, encoding in _MARKS:
        if head.startswith(mark):
            return encoding
    even, odd = head[0:256:2].count(0), head[1:256:2].count(0)
    if max(even, odd) > 4 * min(even, odd) and max(even, odd) > len(head[:256]) // 16:
        return "utf-16-be" if even > odd else "utf-16-le"
    return None


def usable_charset(data: memoryview, charset: str | None) -> str | None:
    """Return the codec of a Content-Type's charset; None for UTF-8, or if it does not fit.

    Many clients declare UTF-8, ASCII or Latin-1 whatever they send. So the first two are ignored,
    and Latin-1 is believed only if the data is not UTF-8.
    """
    try:
        codec = codecs.lookup(text_encoding(charset or "utf-8")).name
    except ValueError:
        return None
    if codec in _CLIENTS_DEFAULTS:
        if codec in {"utf-8", "ascii"} or _fits(data, "utf-8"):
            return None
        codec = "cp1252" if _fits(data, "cp1252") else codec  # as browsers read Latin-1
    return codec if _fits(data, codec) else None


def _fits(data: memoryview, codec: str) -> bool:
    """Tell whether the data decodes, and into text with a digit, as any table of numbers has.

    Decoding alone proves little: ASCII also decodes as UTF-16, but into text without digits.
    """
    try:
        text = str(data, codec)
    except UnicodeError:
        return False
    return _DIGIT.search(text) is not None


def decode(data: memoryview, declared: str | None, report: Report) -> str:
    """Decode a text file, and say so when its code page had to be assumed."""
    encoding = unicode_encoding(bytes(data[:256])) or declared
    try:
        text = str(data, encoding or "utf-8")
        report.reading.needs("encoding", (encoding or "utf-8").removesuffix("-sig"))
    except UnicodeError as error:
        if encoding:
            raise RefusalError(
                "malformed_body",
                f"The file is not valid {encoding} text; it may be cut short. Save it as UTF-8.",
            ) from None
        text = _decode_legacy(data, getattr(error, "start", 0), report)
    # Text has few control characters; more than about 2% means that the file is binary.
    if len(_CONTROL.findall(text, 0, _SAMPLE)) > 2 + min(len(text), _SAMPLE) // 50:
        raise RefusalError(
            "unsupported_media_type",
            "The body is binary, and in no format that is read. Send JSON, CSV, TSV, XLSX, XLS, "
            "ODS, .npy, .npz, Parquet or Arrow. gzip is the only compression that is read.",
        )
    return text


def _decode_legacy(data: memoryview, start: int, report: Report) -> str:
    """Guess the encoding of text that is invalid UTF-8 at byte `start`, and warn of the guess."""
    # Digits and separators say nothing of a code page, so only the accented words are judged.
    window = bytes(data[max(0, start - 40) : start + _SAMPLE])
    words = b" ".join(dict.fromkeys(_WORD.findall(window)))
    candidates = ["cp1252", "latin-1"]
    as_utf8 = words.decode(errors="replace")
    # If at most a third of the non-ASCII characters are invalid, this is UTF-8 with stray bytes.
    if 3 * as_utf8.count("\ufffd") <= len(as_utf8) - len(as_utf8.encode("ascii", "ignore")):
        report.warn(
            "assumed_encoding",
            "The file is UTF-8 but for a few bytes, which were read as cp1252. Check the labels.",
        )
        report.reading.needs("encoding", None)
        return str(data, "utf-8", "orthopc-cp1252")
    # The detector misjudges short Western text such as French, so ask it only if cp1252 looks odd.
    if _NOT_WESTERN.search(words.decode("cp1252", "replace")):
        candidates.insert(0, chardet.detect(words)["encoding"] or "cp1252")
    for encoding in candidates:
        try:
            if "1,;\n".encode(encoding) == b"1,;\n":  # digits and separators must stay ASCII
                text = str(data, encoding)
                break
        except (UnicodeError, LookupError):
            continue
    report.reading.needs("encoding", codecs.lookup(encoding).name)
    report.warn(
        "assumed_encoding",
        f"The file is not UTF-8 and was read as {encoding}, which gives "
        f"{quote(words.decode(encoding, 'replace'))}. If that is wrong, add the option "
        "`encoding`; the numbers are not affected.",
    )
    return text
