"""The table in a CSV export: its delimiter, its header, and its numbers however they are spelt."""

import csv
import re
import unicodedata
from collections import Counter
from typing import NamedTuple

import numpy as np

from .source import Source

_UNIT = re.compile(r"\s*([kmg]?hz|db|deg|rad|°)$", re.IGNORECASE)
_NUMERIC = re.compile(
    r"[-+(]?[.,]?\d[\d.,' ]*(e[-+]?\d+)?([-+][\d.,]+(e[-+]?\d+)?)?[ij]?\)?|[-+]?(inf|nan)", re.IGNORECASE
)
_SPELT = {
    mark: re.compile(
        rf"[-+]?((\d*|[1-9]\d{{0,2}}([{group}' ]\d{{3}})+)(\{mark}\d*)?(e[-+]?\d+)?|inf|nan)", re.IGNORECASE
    )
    for mark, group in ((".", ","), (",", "."))
}
_SHEET_ERROR = re.compile(
    r"\s*(#(?:N/[ABD]|NV|Н/Д|[¡¿]?[\w/]+[!?]|##+))(?: *[,;|\t] *\"?[-+#.\d]|(?<!#) +[-+.\d][-+.,\deE\s]*$)"
)
"""A row that starts with a cell such as #DIV/0! or #WERT!, and so looks like a comment."""
_PLAIN = str.maketrans({"−": "-", "–": "-", "’": "'"})

Row = tuple[int, list[str]]


class Table(NamedTuple):
    """`headers` joins the rows just above the data, and `titles` is the text above those. Rows have line numbers."""

    source: Source
    headers: list[str]
    header_line: int | None
    titles: str
    rows: list[Row]
    delimiter: str


def _cells(line: str, delimiter: str) -> list[str]:
    if delimiter == " ":
        cells = [cell.strip('"') for cell in re.findall(r'"[^"]*"|\S+', line)]
    else:
        cells = (
            next(csv.reader([line[:130_000]], delimiter=delimiter, skipinitialspace=True))
            if '"' in line
            else line.split(delimiter)
        )
    cells = [cell.strip().removeprefix("'") for cell in cells]
    while cells and not cells[-1]:
        cells.pop()
    return cells


def _is_number(cell: str) -> bool:
    return len(cell) < 80 and bool(_NUMERIC.fullmatch(_UNIT.sub("", cell)))


def _is_data(cells: list[str]) -> bool:
    """Two numbers or more, and more of them than of words."""
    numbers = sum(map(_is_number, cells))
    return numbers >= 2 and 2 * numbers > sum(map(bool, cells))


def table_of(source: Source) -> Table:
    """The one block of numbers in a file."""
    lines = [
        unicodedata.normalize("NFKC", line).translate(_PLAIN) if not line.isascii() else line for line in source.lines
    ]
    for number, line in enumerate(lines, 1):
        if error := _SHEET_ERROR.match(line):
            raise source.error(f"{error[1][:30]!r} is a spreadsheet's error value. Mend the row or remove it.", number)
    filled = [line for line in lines if line.strip(" \t,;|") and line.lstrip()[0] not in "!#%"]
    sample = filled[len(filled) // 2 :][:50]

    def score(delimiter: str) -> int:
        split = (_cells(line, delimiter) for line in sample)
        return sum(
            _is_data(cells) and not any(re.search(r"[.,]\d{0,2}\s+[-\d]|,\s", cell) for cell in cells)
            for cells in split
        )

    # A comma may be a decimal one, so it comes last; but commas with spaces after them are not.
    scores = {delimiter: score(delimiter) for delimiter in ("\t", ";", "|", " ", ",")}
    scores[" "] *= not any(re.search(r",\s|\s,|\"|[.,]\d*,\d*[.,]", line) for line in sample[:1]) or not scores[","]
    delimiter = max(scores, key=scores.__getitem__)
    split = [
        (n, _cells(line.lstrip("!#% "), delimiter), line.lstrip()[:1] in ("!", "#", "%"))
        for n, line in enumerate(lines, 1)
    ]
    data = [index for index, (_, cells, comment) in enumerate(split) if not comment and _is_data(cells)]
    if not data:
        raise source.error("It holds no rows of numbers, so it is neither Touchstone nor a table of a measurement.")
    width = Counter(len(split[index][1]) for index in data).most_common(1)[0][0]
    # Titles such as "Points, 201, 1" have numbers too, but also words that the rows below lack.
    usual = sum(map(_is_number, split[data[len(data) // 2]][1]))
    first = next(
        index for index in data if sum(map(_is_number, split[index][1])) >= usual or _is_number(split[index][1][0])
    )
    above = [
        (n, _header_cells(lines[n - 1], delimiter, width))
        for n, cells, _ in split[:first]
        if cells and any(map(str.isalpha, "".join(cells)))
    ]
    heads = _header_rows(above, width)
    if heads:  # a damaged first row is neither a header nor a title
        below = (
            n - 1 for n, cells, comment in split[heads[0][0] : first] if not comment and any(map(_is_number, cells))
        )
        first = next(below, first)
    headers = [
        " ".join(cells[i] for _, cells in heads if i < len(cells)).strip()
        for i in range(max([width, *(len(c) for _, c in heads)]))
    ]
    repeats, rows = [split[n - 1][1] for n, _ in heads if n <= first], list[Row]()
    for index, (number, cells, comment) in enumerate(split[first:], first):
        if not cells or comment or cells in repeats:
            continue
        if not _is_data(cells) and (index < data[-1] or re.match(r"[-+.,]?\d", cells[0])):
            raise source.error(
                f"{lines[index].strip()[:60]!r} is no whole row of numbers. The line is cut short or damaged, "
                "or a second table starts here: keep one in a file.",
                number,
            )
        rows += [(number, cells)] * _is_data(cells)
    titles = "\n".join(lines[: heads[0][0] - 1 if heads else first])
    if re.search(r"^BEGIN\b", titles, re.MULTILINE) and not any(line.startswith("END") for line in lines[data[-1] :]):
        raise source.error("The file is cut short: its BEGIN has no END. Copy it again.", rows[-1][0])
    return Table(source, headers, heads[0][0] if heads else None, titles, rows, delimiter)


def _header_cells(line: str, delimiter: str, width: int) -> list[str]:
    """Names may hold the delimiter, as in S(1,1); or with spaces between columns, spaces."""
    line = line.lstrip("!#% ")
    cells = _cells(line, delimiter)
    if len(cells) == width:
        return cells
    if delimiter == ",":
        return _cells(re.sub(r"(?i)(s[(\[]?\d+),(\d)", r"\1_\2", line), delimiter)
    if delimiter == " ":
        options = re.split(r"\s{2,}|\t", line.strip()), re.sub(r"\s+(?=[(\[/])|(?<=/)\s+", "", line).split()
        return next((own for own in options if len(own) == width), cells)
    return cells


def _header_rows(above: list[Row], width: int) -> list[Row]:
    """The last row that names a frequency, if at most two follow it, which may hold units; or else the last row."""
    for start in range(len(above) - 1, max(len(above) - 4, -1), -1):
        if len(above[start][1]) > 1 and any(re.search("(?i)fr[eé]q|stimul", cell) for cell in above[start][1]):
            return [row for row in above[start:] if row is above[start] or all(len(cell) < 16 for cell in row[1])]
    return above[-1:] if above and len(above[-1][1]) >= width else []


def columns_of(
    table: Table, wanted: list[int], small: list[int], decimal: str | None
) -> tuple[list[np.ndarray], list[str]]:
    """The numbers in some columns, and any unit that all of a column's cells end in. `small` ones stay under 1000."""
    source, texts, units = table.source, [], []
    for number, cells in table.rows:
        if len(cells) > len(table.headers):
            raise source.error(
                "This row has more cells than the others. Decimal commas need quotes or semicolons.", number
            )
        if not all(index < len(cells) and cells[index] for index in wanted):
            raise source.error(
                "This row lacks a number. The line is cut short or damaged: mend it or remove it.", number
            )
    for index in wanted:
        found = [[*_UNIT.split(cells[index]), ""] for _, cells in table.rows]
        for (number, _), own in zip(table.rows, found, strict=True):
            if own[1].lower() != found[0][1].lower():
                raise source.error("The unit changes within a column. Use one unit throughout.", number)
        texts.append([own[0] for own in found])
        units.append(found[0][1])
    source.check_last_number(texts[-1], table.rows[-1][0])
    parts = [[_parts(cell) for cell in column] for column in texts]
    marks = {own for index in small for cell in texts[wanted.index(index)] for own in ".," if own in cell}
    mark = decimal or (marks.pop() if len(marks) == 1 else _decimal_mark(table, parts))
    plain, values = str.maketrans({"'": "", " ": "", ",": "", ".": ""} | {mark: "."}), []
    for column, split in zip(texts, parts, strict=True):
        for (number, _), cell, pieces in zip(table.rows, column, split, strict=True):
            if not all(_SPELT[mark].fullmatch(piece) and _is_number(piece) for piece in pieces):
                raise source.error(
                    f"{cell[:30]!r} is not a number with the decimal mark {mark!r}. Mend it, or give decimal=.", number
                )
        numbers = np.array([complex(*(float(piece.translate(plain)) for piece in pieces)) for pieces in split])
        odd = np.isnan(numbers) & ~np.isnan(numbers).all() | (numbers.real == np.inf)
        if odd.any():
            raise source.error(
                f"{column[odd.argmax()]!r} is no finite number. Mend the row or remove it.", table.rows[odd.argmax()][0]
            )
        values.append(numbers if any(len(pieces) > 1 for pieces in split) else numbers.real)
    return values, units


def _parts(cell: str) -> tuple[str, ...]:
    """A real number alone, or the two parts of a complex one."""
    both = cell[-1:] in "ij)" and re.fullmatch(r"\(?(.*[\d.])([-+][\d.,].*)[ij]\)?", cell)
    return both.groups() if both else (cell,)


def _decimal_mark(table: Table, parts: list[list[tuple[str, ...]]]) -> str:
    cells = [piece for column in parts for pieces in column for piece in pieces]
    misfits = {mark: sum(not pattern.fullmatch(cell) for cell in cells) for mark, pattern in _SPELT.items()}
    doubtful = next((cell for cell in cells if "," in cell or ("." in cell and table.delimiter == ";")), None)
    if doubtful and not any(misfits.values()):
        line = next(number for number, row in table.rows if any(doubtful in cell for cell in row))
        raise table.source.error(
            f"{doubtful!r} may have a decimal mark or a thousands mark. Give decimal=',' or decimal='.'.", line
        )
    return min(misfits, key=misfits.__getitem__)
