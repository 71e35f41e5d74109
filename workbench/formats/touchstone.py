"""Touchstone 1 and 2. The text is tidied and checked line by line here, and scikit-rf then reads it."""

import io
import re
import warnings
from typing import Any

from .source import Source

_WORD = r"[kmg]?hz|[syzgh]|db|ma|ri|r\s*[\d.,e+-]+"
_OPTIONS = re.compile(rf"#\s*(?:(?:{_WORD})(?:[\s,;]+|$))*$", re.IGNORECASE)
_NUMBER = re.compile(r"[-+]?(?:\d+\.?\d*|\.\d+)(?:e[-+]?\d+)?|-inf", re.IGNORECASE)


def is_touchstone(source: Source) -> bool:
    """By its name, or by an option line."""
    starts = (_bare(line) for line in source.lines[:500])
    return bool(re.fullmatch(r"\.([syz]\d+p|ts)", source.suffix)) or any(
        len(line) > 4 and _OPTIONS.match(line) for line in starts
    )


def read_touchstone(source: Source, ports: int | None) -> Any:
    """A scikit-rf network."""
    import skrf

    lines, keywords, rows = _tidied(source)
    named = re.fullmatch(r"\.[syz](\d+)p", source.suffix)
    ports = (
        _count(source, keywords, "number of ports")
        or ports
        or (named and int(named[1]))
        or {3: 1, 9: 2}.get(len(rows[0][1]))
    )
    if not ports:
        raise source.error("Its name does not end in .s1p, .s2p or the like, so its ports are unknown. Give ports=.")
    entries = ports**2 if keywords.get("matrix format", (0, "full"))[1] == "full" else ports * (ports + 1) // 2
    records = _records(source, rows, 1 + 2 * entries, ports, noisy=ports == 2 and "version" not in keywords)
    if "version" in keywords and (
        "end" not in keywords or _count(source, keywords, "number of frequencies") not in (0, len(records))
    ):
        raise source.error(
            f"The file is cut short: it has {len(records)} frequencies, or lacks [End]. Copy it again.", rows[-1][0]
        )
    source.check_last_number([record[-1][1][-1] for record in records], records[-1][-1][0])
    # scikit-rf takes a falling frequency for the start of noise data.
    for record, moved in zip(records, sorted(records, key=lambda own: float(own[0][1][0])), strict=True):
        if record is not moved:
            lines[record[0][0] - 1] = "\n".join(" ".join(cells) for _, cells in moved)
            for number, _ in record[1:]:
                lines[number - 1] = ""
    stream = io.StringIO("\n".join(filter(None, lines)) + "\n")
    stream.name = f"data.s{ports}p"
    try:
        with warnings.catch_warnings(action="ignore"):
            network = skrf.Network()
            network.read_touchstone(stream)
    except Exception as error:  # it fails in many ways
        raise source.error(f"This is no valid Touchstone. Export it again. ({error})") from None
    return network


def _bare(line: str) -> str:
    return line.partition("!")[0].replace('"', "").strip(" \t,;")


def _tidied(source: Source) -> tuple[list[str], dict[str, tuple[int, str]], list[tuple[int, list[str]]]]:
    """The lines for scikit-rf, the keywords with their lines and values, and the numbers of each line of data."""
    lines, keywords, rows, section = [], dict[str, tuple[int, str]](), [], "title"
    for number, whole in enumerate(source.lines, 1):
        line = _bare(whole).replace("−", "-")
        if not line:
            line = whole.strip().encode("ascii", "replace").decode() if whole.lstrip().startswith("!") else ""
        elif keyword := re.match(r"\[(.*?)\]\s*(.*)", line):
            section = " ".join(keyword[1].lower().split())
            keywords[section] = number, keyword[2].lower()
            if section == "version" and keyword[2] not in ("2.0", "2.1"):
                raise source.error(
                    f"It is Touchstone {keyword[2]}, and only 1, 2.0 and 2.1 are read. Export an older one.", number
                )
        elif _OPTIONS.match(line):
            line, section = (
                ("", section) if "#" in keywords else (_options(line), section if keywords else "network data")
            )
            keywords["#"] = number, line
        elif line.startswith("#") and not re.search(r"hz\b.*\b(db|ma|ri|r)\b", line, re.IGNORECASE):
            line = ""
        elif line.startswith("#"):
            raise source.error(f"{line[:60]!r} is no option line. Write one such as '# GHz S RI R 50'.", number)
        elif section == "title":
            line = ""
        elif section == "network data":
            rows.append((number, _numbers(source, line, number)))
            line = " ".join(rows[-1][1])
        lines.append(line)
    if "#" not in keywords:
        raise source.error(
            "It has no option line, so its units are unknown. "
            "Add one such as '# GHz S RI R 50', or give unit= and columns=."
        )
    if not rows:
        raise source.error("The file is cut short: it holds no data. Copy it again.", len(lines))
    return lines, keywords, rows


def _options(line: str) -> str:
    """The option line with its words in the usual order, and the standard's defaults for those that it leaves out."""
    words = re.findall(_WORD, line.lower())
    kinds = ((".*hz", "ghz"), ("[syzgh]", "s"), ("db|ma|ri", "ma"), (r"r[^i].*", "r50"))
    unit, kind, form, reference = (next((w for w in words if re.fullmatch(own, w)), usual) for own, usual in kinds)
    return f"# {unit} {kind} {form} r {reference[1:].strip(' ,').replace(',', '.')}"


def _numbers(source: Source, line: str, number: int) -> list[str]:
    cells = re.split(r"[\s;]+", line)
    # A comma parts numbers if it has a space beside it, if there are points too, or if nothing else does.
    parting = "." in line or len(cells) == 1 or any(cell.endswith(",") or cell.count(",") > 1 for cell in cells)
    cells = re.split(r"[\s;,]+", line) if parting else [cell.replace(",", ".") for cell in cells]
    for cell in (cell for cell in cells if not _NUMBER.fullmatch(cell)):
        raise source.error(
            f"{cell[:30]!r} is not a number. Mend the line, or start it with ! if it is a comment.", number
        )
    return cells


def _count(source: Source, keywords: dict[str, tuple[int, str]], name: str) -> int:
    line, value = keywords.get(name, (0, "0"))
    if not value.isdecimal() or len(value) > 9:
        raise source.error(f"The {name} is {value[:30]!r}. Give a whole number.", line)
    return int(value)


def _records(source: Source, rows: list[tuple[int, list[str]]], size: int, ports: int, noisy: bool) -> list[list]:
    """The rows of each frequency, which starts a line."""
    records: list[list] = []
    missing = 0
    for index, (number, cells) in enumerate(rows):
        falls = noisy and records and not missing and float(cells[0]) <= float(records[-1][0][1][0])
        if falls and all(len(rest) == 5 for _, rest in rows[index : index + 3]):
            break
        if not missing:
            records.append([])
        records[-1].append((number, cells))
        missing = (missing or size) - len(cells)
        if missing < 0 or (ports == 1 and missing):
            raise source.error(
                f"A frequency of a {ports}-port needs {size} numbers, and this one has another count. The line is "
                "cut short or damaged, or the file has other ports: then give ports=.",
                records[-1][0][0],
            )
    if missing:
        raise source.error(
            f"The file is cut short: its last frequency lacks {missing} numbers. Copy it again.", rows[-1][0]
        )
    return records
