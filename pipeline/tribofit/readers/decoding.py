"""The encoding and the line ends of a text file."""

import codecs
import re
from functools import cache

from tribofit.errors import DamagedFileError, UnknownFormatError, UnsuitableFileError
from tribofit.measurement import remark
from tribofit.notes import Note
from tribofit.readers import limits
from tribofit.vocabulary.names import CHINESE, NAMES, fold, words_of

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_CODE_PAGES = ["cp1252", "cp1251", "cp1250", "cp1254", "cp866", "koi8_u", "cp850", "mac_roman"]
_CHINESE_CODE_PAGES = ["gb18030", "big5"]
_ASIAN_CODE_PAGES = ["gbk", "cp932", "cp949"]
_CONTROLS = bytes([*range(9), *range(14, 26), *range(28, 32)])
_CYRILLIC_WORD = re.compile("[А-ЯЁІЇЄҐ]?[а-яёіїєґ’]*|[А-ЯЁІЇЄҐ]{2,4}|[°№]С?")
_LONE_RETURN = re.compile(rb"\r[^\n]")
# A byte that is no sign in cp1252. Within a word, its ± and ³ are the Polish ą and ł.
_LETTER = re.compile(
    rb"[\x80-\xff](?<![\xa0\xb0-\xb3\xb5\xb7])|[\xb0-\xb7]{2}|[a-ln-z][\xb1\xb3][a-z]"
)
# Č Ř ě ř ů č, or È Ø ì ø ù è. The è of "matière" and "après" is French.
_CZECH_TOO = re.compile(
    rb"[\xc8\xd8\xec\xf8\xf9]|\xe8(?!(?:[b-df-hj-np-tv-z]{1,2}es?|s)(?![a-z\x80-\xff]))"
)
_KANA = re.compile("[ぁ-ヶ]")
_SIGN_IN_WORD = re.compile("[¯£¥¹¼¾¬¦][a-z]{2}")
_SAMPLE_LINES = 200
_PROBE = 2**14
_PIECE = 2**15
_LINE_BREAK_IN_QUOTES = re.compile(rb'"(?<![^,;\t\n]")[^"\n]*+(?:\n[^"\n]*+){1,5}"(?![^,;\t\n])')


def _read_as_cp1252(error: UnicodeError) -> tuple[str, int]:
    assert isinstance(error, UnicodeDecodeError)
    return error.object[error.start : error.end].decode("cp1252", "replace"), error.end


codecs.register_error("tribofit_cp1252", _read_as_cp1252)


def wide_encoding(data: bytes) -> str | None:
    """UTF-16 or UTF-32, by the byte-order mark or by the zero in every other byte."""
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return encoding
    even, odd = data[0:_PROBE:2], data[1:_PROBE:2]
    for zeros, letters, encoding in ((odd, even, "utf-16-le"), (even, odd, "utf-16-be")):
        if zeros.count(0) > 0.5 * len(zeros) and letters.count(0) < 0.05 * len(letters):
            return encoding
    return None


def prepare(data: bytes, encoding: str | None) -> tuple[bytes, str, list[Note]]:
    """Bytes in which ASCII is itself and lines end in LF or CRLF, their encoding, and notes.

    A byte-order mark beats `encoding`. An ordinary file is not copied, since it may be large.
    """
    notes: list[Note] = []
    if data.startswith(codecs.BOM_UTF8):
        data, encoding = data[len(codecs.BOM_UTF8) :], "utf-8"
    wide = wide_encoding(data)
    if wide or (encoding or "").startswith(("utf-16", "utf-32")):
        data, encoding = data.decode(wide or f"{encoding}", "replace").encode(), "utf-8"
    data = data.rstrip(b"\0\x1a")  # padding that a crash or DOS leaves
    _check_is_text(data[:_PROBE])
    has_quotes = b'"' in data
    if b"\r" in data and (has_quotes or _has_lone_return(data)):
        data = data.replace(b"\r\n", b"\n").replace(b"\r", b"\n")
    _check_lines(data)
    if b"\0" in data:  # a gap of zeros must not join two numbers into one
        data = re.sub(rb"\0(?<=[\d.,]\0)\0*+(?=\d)", b"?", data).replace(b"\0", b"")
    encoding = encoding or guess_encoding(data, notes)
    return (_join_broken_cells(data) if has_quotes else data), encoding, notes


def decode(data: bytes, encoding: str) -> str:
    """A stray byte in UTF-8 is taken for a Windows letter."""
    return data.decode(encoding, "tribofit_cp1252" if encoding == "utf-8" else "replace")


def _has_lone_return(data: bytes) -> bool:
    """Looks at the two ends. A stray CR between them is damage, and spoils one row."""
    return data.endswith(b"\r") or any(map(_LONE_RETURN.search, (data[:_PIECE], data[-_PIECE:])))


def _check_is_text(head: bytes) -> None:
    if not head.strip():
        raise DamagedFileError("The file is empty.", "Export it again.")
    if re.match(rb'(?i)\s*(%PDF|<\?xml|<html|<!doctype|\[?\s*\{\s*"|\{\\rtf)', head):
        raise UnknownFormatError(
            "The file is a document (PDF, RTF, XML, HTML or JSON), not a table.",
            "Save its table as CSV or as an xlsx workbook.",
        )
    controls = len(head) - len(head.translate(None, _CONTROLS))
    if controls - head.count(0) > 0.02 * len(head) or controls > 0.3 * len(head):
        raise UnknownFormatError(
            "The file is binary, and no workbook, Parquet or TDMS file.",
            "Export it from the instrument's software as text or as a workbook.",
        )


def _check_lines(data: bytes) -> None:
    start = 0
    while len(data) - start > limits.LINE_BYTES:
        end = data.rfind(b"\n", start, start + limits.LINE_BYTES + 1)
        if end < 0:
            raise UnsuitableFileError(
                f"The line is longer than the limit of {limits.LINE_BYTES:,} bytes.",
                "Save the table with one row on each line.",
                line=data.count(b"\n", 0, start) + 1,
            )
        start = end + 1


def _lines_with_letters(data: bytes) -> list[bytes]:
    """The first lines that have bytes outside ASCII."""
    lines: dict[bytes, None] = {}
    start = 0
    while start < len(data) and len(lines) < _SAMPLE_LINES and not (lines and start > 2**20):
        end = data.find(b"\n", start + (_PIECE if start else 1024)) + 1 or len(data)
        if not (piece := data[start:end]).isascii():
            lines |= dict.fromkeys(line for line in piece.splitlines() if not line.isascii())
        start = end
    return list(lines)[:_SAMPLE_LINES]


def guess_encoding(data: bytes, notes: list[Note]) -> str:
    """Judged by the lines with letters alone: rows of digits only mislead a guesser."""
    sample = b"\n".join(_lines_with_letters(data))[: 4 * _PROBE]
    as_utf8 = sample.decode("utf-8", "replace")
    if len(re.findall(r"[^\0-\x7f\ufffd]", as_utf8)) >= as_utf8.count("\ufffd"):
        return "utf-8"
    if not _LETTER.search(sample):
        return "cp1252"  # only signs such as ° and µ
    known = {page: _known_words(sample.decode(page, "replace")) for page in _CODE_PAGES}
    known |= {page: _known_chinese(sample.decode(page, "replace")) for page in _CHINESE_CODE_PAGES}
    # Of pages that give the same words, the right one makes no sign of a word's first letter.
    best = max(
        known,
        key=lambda page: (known[page], not _SIGN_IN_WORD.search(sample.decode(page, "replace"))),
    )
    if not known[best]:
        best = _likeliest_code_page(sample)
    elif best != "cp1252" or known[best] > known["cp1250"] or not _CZECH_TOO.search(sample):
        return best
    finding = f"The text is not Unicode and was read as {best}."
    remedy = (
        'If names look wrong, state the code page: `encoding = "cp1250"` for Central European '
        "languages, cp1251 for Cyrillic, cp932 for Japanese, gbk for Chinese or cp949 for Korean."
    )
    notes.append(remark("encoding-guessed", finding, remedy))
    return best


@cache
def _foreign_words() -> frozenset[str]:
    words = {word for name in NAMES for word in name.split() if len(word) > 2}
    return frozenset(words | {"мкм", "кгс", "мин"})


def _known_words(text: str) -> int:
    words = {word for word in re.findall(r"[^\W\d_]+", text) if not word.isascii()}
    return sum(fold(word) in _foreign_words() for word in words) + len(
        re.findall(r"°C|\bµ[mN][²³]?\b", text)
    )


def _known_chinese(text: str) -> int:
    """Counts characters: a name of several is no chance, as a ° or a µ in another page may be."""
    words = {word for run in CHINESE.findall(text) for word in words_of(run)}
    return sum(len(word) for word in words if len(word) > 1 and word in NAMES)


def _likeliest_code_page(sample: bytes) -> str:
    if not re.search(rb"[\x80-\xff]{3}", sample):  # single accents among Latin letters
        return "cp1252"
    cyrillic = re.findall(r"[^\0-\x7f]+", sample.decode("cp1251", "replace"))
    if sum(bool(_CYRILLIC_WORD.fullmatch(word)) for word in cyrillic) >= 0.8 * len(cyrillic):
        return "cp1251"
    japanese = sample.decode("cp932", "replace")
    if _KANA.search(japanese) and not re.search("[\ufffd｡-ﾟ]", japanese):
        return "cp932"
    from charset_normalizer import from_bytes

    words = b" ".join(re.findall(rb"[A-Za-z]*+[\x80-\xff][\x40-\xff]*", sample))
    match = from_bytes(words, cp_isolation=["cp1252", "cp1251", *_ASIAN_CODE_PAGES]).best()
    return match.encoding if match else "cp1251"


def _join_broken_cells(data: bytes) -> bytes:
    """Puts a row with line breaks in quoted cells on one line; blank lines keep the count."""
    joined, count = _LINE_BREAK_IN_QUOTES.subn(lambda cell: cell[0].replace(b"\n", b"\r"), data)
    if not count:
        return data
    return re.sub(
        rb"\r[^\n]*",
        lambda rest: rest[0].replace(b"\r", b" ") + b"\n" * rest[0].count(b"\r"),
        joined,
    )
