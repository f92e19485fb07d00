"""From a file's bytes to sheets of cells, with the delimiter and the decimal mark worked out."""

import csv
import io
import re
import zipfile
from collections.abc import Iterator
from typing import NamedTuple, Self

from .errors import ReadError
from .headings import Unit, normal, parse_unit

Cell = float | str
# Far beyond any I-V file; a larger one would fill the memory.
MOST_BYTES, MOST_LINES, MOST_CELLS, MOST_COLUMNS = 100_000_000, 1_000_000, 10_000_000, 20_000
_DELIMITERS = ("\t", ";", ",", "|", " ")
_LONGEST_NUMBER, _LONGEST_TEXT = 40, 300  # characters in a cell
_MOST_UNPACKED_BYTES = 3 * MOST_BYTES  # XML is wordier than a table of text
_TEXT_PER_CONTROL = 50  # text has more characters than this for each control character
_SAMPLED_LINES = 30  # spread over the file, they show its delimiter
_CLEARLY_BETTER = 1.001  # on a tie the earlier, less ambiguous delimiter stands
_MISSING = frozenset(
    ("nan", "na", "n/a", "#n/a", "none", "null", "-", "--", "---", "inf", "-inf", "+inf")
)
_GROUPED = re.compile(r"[+-]?[1-9]\d{0,2}(?:([,.' \xa0\u202f])\d{3})(?:\1\d{3})*(?:(?!\1)[.,]\d+)?")
_DECIMAL_COMMA = re.compile(r"[+-]?\d*,\d+(?:[eE][+-]?\d+)?")
_WITH_UNIT = re.compile(r"([+-]?\d*[.,]\d+(?:[eE][+-]?\d+)?|[+-]?\d+(?= )) ?([kmuµμnp]?[VAW]\S*)")
_BASE_UNITS = {"voltage": "V", "current": "A", "power": "W"}
_OTHER_MARKS = str.maketrans("−–dD", "--ee")


class Quantity(float):
    """A cell with its own unit, such as "12.3 µA". Its value is in `base_unit`."""

    def __new__(cls, number: float, unit: Unit, text: str) -> Self:
        return super().__new__(cls, number * unit.factor)

    def __init__(self, number: float, unit: Unit, text: str) -> None:
        self.base_unit = _BASE_UNITS[unit.quantity] + ("/cm2" if unit.per_area else "")
        self._text = text

    def __str__(self) -> str:
        return self._text


class Row(NamedTuple):
    """A row that is not blank: its cells, its line number, and from a text file its text."""

    cells: list[Cell]
    number: int
    text: str = ""
    spaced: bool = False

    def cell(self, index: int) -> Cell:
        """The cell in a column; "" beyond the row's end."""
        return self.cells[index] if index < len(self.cells) else ""


class Sheet(NamedTuple):
    name: str
    rows: list[Row]


def is_workbook(data: bytes) -> bool:
    return data.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0"))


def number_or_text(text: str, decimal_comma: bool = False) -> Cell:
    """A cell's number if it holds one, NaN for a placeholder, and otherwise its text."""
    text = text.strip()
    if not text or len(text) > _LONGEST_NUMBER:
        return text[:_LONGEST_TEXT]
    if text.lower() in _MISSING:
        return float("nan")
    if text[-1] in "０１２３４５６７８９":
        text = normal(text)
    match = _WITH_UNIT.fullmatch(text)
    unit = parse_unit(match[2]) if match else None
    if match and unit:
        number = number_or_text(match[1], decimal_comma)
        return text if isinstance(number, str) else Quantity(number, unit, text)
    if text[-1] not in "0123456789.," or "_" in text:
        return text
    mark = "," if decimal_comma else "."
    plain = text.replace(",", ".") if decimal_comma and "." not in text else text
    try:
        return float(plain)
    except ValueError:
        pass
    plain = plain.translate(_OTHER_MARKS).lstrip("'")
    grouped = _GROUPED.fullmatch(plain)  # with marks between the thousands
    if grouped and grouped[1] != mark:
        plain = plain.replace(grouped[1], "").replace(",", ".")
    try:
        return float(plain)
    except ValueError:
        return text


def text_sheet(text: str) -> Sheet:
    """The rows of a text file."""
    head = text[:20_000]
    if len(re.findall(r"[\x00-\x08\x0e-\x19\ufffd]", head)) > len(head) / _TEXT_PER_CONTROL:
        raise ReadError("is neither text nor a spreadsheet")
    if re.match(r'\s*(\[\s*)*\{\s*"', head) and text.rstrip().endswith(("}", "]")):
        raise ReadError("is JSON, which is not read: save the curves as a table, such as CSV")
    if text.count("\n") > MOST_LINES:
        raise ReadError(f"has more than {MOST_LINES:,} lines, the most that is read")
    lines = [
        (number, line) for number, line in enumerate(text.split("\n"), 1) if line.strip(' \t,;"')
    ]
    sample = [line[:5000] for _, line in lines[:: max(1, len(lines) // _SAMPLED_LINES)]]
    delimiter, decimal_comma = _dialect(sample)
    spaced = delimiter == " "
    separators = sum(1 for _ in re.finditer(r"\S\s", text)) if spaced else text.count(delimiter)
    if separators > MOST_CELLS:
        raise ReadError(f"has more than {MOST_CELLS:,} cells, the most that is read")
    split_lines = _by_position(lines) if spaced else (_split(line, delimiter) for _, line in lines)
    rows = []
    for pieces, (number, line) in zip(split_lines, lines, strict=True):
        cells = [number_or_text(piece, decimal_comma) for piece in pieces]
        rows.append(Row(cells, number, line[:2000], spaced))
    return Sheet("", rows)


def _split(line: str, delimiter: str) -> list[str]:
    if delimiter == " ":
        return line.replace('"', " ").split()
    if '"' not in line or len(line) > 100_000:
        return line.split(delimiter)
    pieces = next(csv.reader([line.replace("\0", "")], delimiter=delimiter, skipinitialspace=True))
    # A spreadsheet that took a whole line for one cell saves it in quotes.
    return pieces[0].split(delimiter) if len(pieces) == 1 and delimiter != "," else pieces


def _dialect(sample: list[str]) -> tuple[str, bool]:
    """The delimiter that yields the purest rows of numbers, and whether commas are decimal."""
    best, best_score = (",", False), 0.0
    for delimiter in _DELIMITERS:
        if not any(delimiter in line for line in sample):
            continue
        rows = [_split(line, delimiter) for line in sample]
        decimal_comma = _has_decimal_commas(rows)
        score, shapes = 0.0, set()
        for row in rows:
            cells = [number_or_text(piece, decimal_comma) for piece in row]
            numbers = tuple(index for index, cell in enumerate(cells) if isinstance(cell, float))
            if len(numbers) >= 2:
                score += 1 + len(numbers) / sum(cell != "" for cell in cells)
                shapes.add(numbers)
        # As many numbers in every row, but in varying places: tabs that only pad.
        padded = (
            delimiter == "\t" and len(shapes) > 1 and len({len(shape) for shape in shapes}) == 1
        )
        if score > best_score * _CLEARLY_BETTER:
            best, best_score = (" " if padded else delimiter, decimal_comma), score
    return best


def _has_decimal_commas(rows: list[list[str]]) -> bool:
    """Whether more numbers have a comma than a point, or one starts with "0,"."""
    pieces = [_without_unit(piece.strip()) for row in rows for piece in row]
    commas = sum(bool(_DECIMAL_COMMA.fullmatch(piece)) for piece in pieces if "," in piece)
    points = sum(piece[-1:].isdigit() and "." in piece and "," not in piece for piece in pieces)
    if commas > points:
        return True
    return commas > 0 and any(re.match(r"[+-]?0,\d", piece) for piece in pieces)


def _without_unit(piece: str) -> str:
    match = _WITH_UNIT.fullmatch(piece)
    return match[1] if match else piece


def _by_position(lines: list[tuple[int, str]]) -> Iterator[list[str]]:
    """Split at spaces. Where aligned columns end early, the rest keep their places."""
    full = ""
    for _, line in lines:
        pieces, known = _split(line, " "), full.split()
        if len(pieces) >= len(known) or not re.search(r"\s{6}", line):
            full = line if all(piece[-1].isdigit() for piece in pieces) else ""
            yield pieces
            continue
        ends = [match.end() for match in re.finditer(r"\S+", full)]
        placed = [""] * len(ends)
        for match in re.finditer(r"\S+", line):
            distances = [abs(end - match.end()) for end in ends]
            placed[distances.index(min(distances))] = match[0]
        yield placed if sum(map(bool, placed)) == len(pieces) else pieces


def workbook_sheets(data: bytes) -> list[Sheet]:
    """The sheets of an xlsx, xls or ods file. Formulas give their last saved values."""
    from python_calamine import CalamineWorkbook

    try:
        if data.startswith(b"PK"):
            _check_unpacked_size(data)
        book = CalamineWorkbook.from_filelike(io.BytesIO(data))
        tables = {
            name: book.get_sheet_by_name(name).to_python(skip_empty_area=True)
            for name in book.sheet_names
        }
    except (ReadError, KeyboardInterrupt):
        raise
    except BaseException as error:  # a panic in the Rust library is no Exception
        raise ReadError(f"is not a spreadsheet that can be read ({str(error)[:100]})") from None
    return [Sheet(name, _sheet_rows(table)) for name, table in tables.items()]


def _sheet_rows(table: list[list]) -> list[Row]:
    if table and len(table[0]) == 1:  # a text file pasted into one column
        return text_sheet("\n".join(str(row[0]) for row in table)).rows
    texts = [cell.strip() for row in table[:200] for cell in row if isinstance(cell, str)]
    decimal_comma = any(_DECIMAL_COMMA.fullmatch(text) for text in texts)

    def convert(cell: object) -> Cell:
        if isinstance(cell, int | float) and not isinstance(cell, bool):
            return float(cell)
        return number_or_text(str(cell), decimal_comma)

    rows = (Row([convert(cell) for cell in row], number) for number, row in enumerate(table, 1))
    return [row for row in rows if any(cell != "" for cell in row.cells)]


def _check_unpacked_size(data: bytes) -> None:
    """A small workbook can unpack to gigabytes, or span billions of empty cells."""
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        if sum(entry.file_size for entry in archive.infolist()) > _MOST_UNPACKED_BYTES:
            raise ReadError(
                f"unpacks to more than {_MOST_UNPACKED_BYTES // 10**6} MB, the most that is read"
            )
        for name in archive.namelist():
            if "worksheets/" not in name:
                continue
            places = re.findall(rb'<(?:\w+:)?c [^>]*?r="([A-Z]+)(\d+)"', archive.read(name))
            if not places:
                continue
            # Base 36 overrates the width, for which the limit is doubled.
            columns = {int(letters, 36) for letters, _ in places}
            rows = [int(digits) for _, digits in places]
            width, height = max(columns) - min(columns) + 1, max(rows) - min(rows) + 1
            if width * height > 2 * MOST_CELLS:
                raise ReadError(
                    f"has a sheet that spans more than {MOST_CELLS:,} cells, the most that is read"
                )
