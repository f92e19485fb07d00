"""Text from bytes, however an editor or an instrument saved it."""

import codecs
from itertools import pairwise

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
# What I-V files hold beyond ASCII is nearly always a unit, which tells the code pages apart.
_UNIT_SIGNS = ("cm²", "m²", "°C", "µA", "µV", "µm", "μA", "Ω", "мА")
_CODE_PAGES = ("cp1252", "cp850", "mac_roman", "cp1251", "cp932", "gb18030")
_MOST_SAMPLED = 1_000_000  # bytes; enough to tell the encoding, and quick
_SOUND_PER_STRAY = 4  # UTF-8 with a few damaged bytes has more signs beyond ASCII than this
_LEAST_IN_WORDS = 4  # accents are scattered; other scripts come in whole words


def decode_text(data: bytes) -> tuple[str, str]:
    """The text with LF line ends and no byte-order marks, and the encoding that was used."""
    encoding = _encoding(data)
    text = data.decode(encoding, errors="replace").replace("\ufeff", "")
    for line_end in ("\r\r\n", "\r\n", "\r"):
        text = text.replace(line_end, "\n")
    return text.rstrip("\x00\x1a"), encoding


def _encoding(data: bytes) -> str:
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return encoding
    head = data[:4096].rstrip(b"\0")
    even, odd = head[0::2].count(0), head[1::2].count(0)
    # In UTF-16 every second byte of plain text is zero, and hardly any of the others.
    if max(even, odd) > len(head) // 4 and min(even, odd) <= len(head) // 40:
        return "utf-16-le" if odd > even else "utf-16-be"
    try:
        data.decode("utf-8")
    except UnicodeDecodeError:
        text = data[:_MOST_SAMPLED].decode("utf-8", "replace")
        stray = text.count("\ufffd")
        beyond_ascii = sum(not sign.isascii() for sign in text)
        if beyond_ascii <= _SOUND_PER_STRAY * stray:
            return _code_page(data)
    return "utf-8"


def _code_page(data: bytes) -> str:
    lines = [line for line in data[:_MOST_SAMPLED].splitlines() if not line.isascii()]
    sample = b"\n".join(lines)[:8000]
    for encoding in _CODE_PAGES:
        text = sample.decode(encoding, errors="replace")
        if any(sign in text for sign in _UNIT_SIGNS):
            return encoding
    western = sample.decode("cp1252", errors="replace")
    in_words = sum(not a.isascii() and not b.isascii() for a, b in pairwise(western))
    if in_words < _LEAST_IN_WORDS:
        return "cp1252"
    from charset_normalizer import from_bytes

    pages = ["cp1252", "cp1251", "cp1250", "cp932", "gb18030", "cp949", "cp950", "cp1253"]
    best = from_bytes(sample, cp_isolation=pages).best()
    return best.encoding if best else "cp1252"
