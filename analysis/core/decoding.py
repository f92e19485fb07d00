"""Text from bytes, however an editor or an instrument saved it."""

import codecs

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
    if max(even, odd) > len(head) // 4 and min(even, odd) < len(head) // 40 + 1:
        return "utf-16-le" if odd > even else "utf-16-be"
    try:
        data.decode("utf-8")
    except UnicodeDecodeError:
        text = data[:1_000_000].decode("utf-8", "replace")
        stray = text.count("\ufffd")
        return "utf-8" if sum(not c.isascii() for c in text) > 4 * stray else _code_page(data)
    return "utf-8"


def _code_page(data: bytes) -> str:
    sample = b"\n".join(line for line in data[:1_000_000].splitlines() if not line.isascii())[:8000]
    for encoding in _CODE_PAGES:
        text = sample.decode(encoding, errors="replace")
        if any(sign in text for sign in _UNIT_SIGNS):
            return encoding
    western = sample.decode("cp1252", errors="replace")
    in_runs = sum(
        not (a.isascii() or b.isascii()) for a, b in zip(western, western[1:], strict=False)
    )
    if in_runs < 4:  # scattered accents; other scripts come in whole words
        return "cp1252"
    from charset_normalizer import from_bytes

    pages = ["cp1252", "cp1251", "cp1250", "cp932", "gb18030", "cp949", "cp950", "cp1253"]
    best = from_bytes(sample, cp_isolation=pages).best()
    return best.encoding if best else "cp1252"
