"""What the columns of a table mean: a frequency, and entries of S in one of their many forms."""

import re
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from .sheets import Table, columns_of

UNITS = {"hz": 1.0, "khz": 1e3, "mhz": 1e6, "ghz": 1e9}
MAX_PORTS = 256
_EXAMPLE = "columns=['frequency GHz', 'S11 dB', 'S11 deg'], with 'real', 'imag', 'linear' or 'rad' as need be"
_EXAMPLE += " and '' for one to skip"
_FORMS = {
    "real": r"re|real|realteil",
    "imag": r"im|imag|imaginary|imaginärteil",
    "rad": r"rad|radians?",
    "deg": r"deg|degrees?|°|grad",
    "phase": r"phase|pha|ang|angle|arg",
    "vswr": r"v?swr",
    "loss": r"return ?loss|rl",
    "db": r"db|log ?mag|mlog|decibels?",
    "linear": r"lin|linear|lin ?mag|mlin",
    "magnitude": r"mag|magnitude|abs|amplitude|betrag|modulus|ma",
}
_OTHER = r"[zy]|z ?in|ohms?|ω|impedance|admittance|resistance|reactance|delay|gain|efficiency|gradient|mem|memory"


class Traces(NamedTuple):
    """`s` (frequency, port, port) is NaN where the table has no entry. `reference` is its z0, if it names one."""

    frequency: np.ndarray
    s: np.ndarray
    magnitude_only: bool
    reference: float | None


def _words(header: str) -> str:
    spaced = re.sub(r"(?<=[a-z])(?=S\d)", " ", header)
    return " ".join(re.findall(r"[^\W\d_]+|°", spaced.lower()))


def _has(pattern: str, header: str) -> bool:
    return bool(re.search(rf"(?:^| )(?:{pattern})(?: |$)", _words(header)))


def _entry(text: str) -> tuple[int, int] | None:
    found = re.search(r"(?:S|(?<![a-z])s)[t_ ]?(?:[(\[]?(\d+) ?[,_;] ?(\d+)|[(\[{]?(\d)(\d)(?!\d))", text)
    row, column = (int(n) for n in found.groups() if n) if found else (0, 0)
    return (row, column) if row and column else None


def _unit(text: str) -> str | None:
    found = set(re.findall(r"(?<![a-z])[kmg]?hz(?![a-z])", re.sub(r"(?i)freq(uency)?", " ", text).lower()))
    return found.pop() if len(found) == 1 else None


def traces_of(table: Table, unit: str | None, names: Sequence[str | None] | None, decimal: str | None) -> Traces:
    """`names` stand in for the table's headers, and `unit` for the frequency's."""
    source, line = table.source, table.header_line
    if names is not None and len(names) != len(table.headers):
        raise source.error(
            f"columns has {len(names)} names, but the table has {len(table.headers)} columns. Give '' for one to skip."
        )
    headers = table.headers if names is None else [name or "" for name in names]
    named = [
        i for i, own in enumerate(headers) if _has(r"fr[eé]q\w*|stimulus|f", own) or (_unit(own) and not _entry(own))
    ]
    if not named:
        raise source.error(f"No column is named as the frequency. Give {_EXAMPLE}.", line)
    if any(_has(r"theta|phi|port", own) and not _entry(own) for own in headers):
        raise source.error(
            "This table runs over angles or ports too. Save result[['s']] alone, or use .nc and load.", line
        )
    references = [i for i, own in enumerate(headers) if re.match(r"(?i)z_?0\b", own)][:1]
    used = [
        i
        for i, own in enumerate(headers)
        if i not in named + references
        and not _has(_OTHER, own)
        and (_entry(own) or any(_has(p, own) for p in _FORMS.values()))
    ]
    if not used:
        raise source.error(f"The columns {headers[:8]} do not say what they hold. Give {_EXAMPLE}.", line)
    wanted = sorted(named + references + used)
    columns, ends = columns_of(table, wanted, used, decimal)
    numbers, suffixes = dict(zip(wanted, columns, strict=True)), dict(zip(wanted, ends, strict=True))
    if any(not np.array_equal(numbers[named[0]], numbers[other]) for other in named[1:]):
        raise source.error(
            f"It has several columns of frequencies that differ. Choose among them with {_EXAMPLE}.", line
        )
    frequency = numbers[named[0]].real
    stated = re.search(r"(?i)\bunits?\W+([kmg]?hz)\b", table.titles)
    unit = (
        unit
        or _unit(f"{headers[named[0]]} {suffixes[named[0]]}")
        or _unit(table.headers[named[0]])
        or (stated and stated[1])
    )
    if not unit and frequency.max() <= 1e9:  # in any larger unit, more would be over a terahertz
        raise source.error(
            f"The frequencies, up to {frequency.max():g}, have no unit. Give unit='Hz', 'kHz', 'MHz' or 'GHz'.", line
        )

    in_titles = {entry for own in table.titles.split() if (entry := _entry(own))}
    entry, found = in_titles.pop() if len(in_titles) == 1 else (1, 1), dict[tuple[int, int], dict[str, np.ndarray]]()
    for index in used:
        entry = _entry(headers[index]) or entry
        kind, values = _converted(table, f"{headers[index]} {suffixes[index]}".strip(), numbers[index])
        earlier = found.setdefault(entry, {}).setdefault(kind, values)
        if not np.allclose(earlier, values, rtol=0.02, atol=0.02, equal_nan=True):
            raise source.error(
                f"Two columns differ on the {kind} of S{entry[0]}{entry[1]}. Choose with {_EXAMPLE}.", line
            )
    ports = max(map(max, found))
    if ports > MAX_PORTS or ports**2 * frequency.size > 1e8:
        raise source.error(f"It names {ports} ports, which is past the limit. Check the header.", line)
    s, phased = np.full((frequency.size, ports, ports), complex(np.nan, np.nan)), True
    for (row, column), parts in found.items():
        if {"real", "imag"} <= parts.keys():
            s[:, row - 1, column - 1] = parts["real"] + 1j * parts["imag"]
        elif "value" in parts or "size" in parts:
            s[:, row - 1, column - 1] = (
                parts["value"] if "value" in parts else parts["size"] * np.exp(1j * parts.get("angle", 0))
            )
            phased &= "value" in parts or "angle" in parts
        else:
            raise source.error(
                f"S{row}{column} has only its {', '.join(parts)} part. Export the other too, or give {_EXAMPLE}.", line
            )
    stated = re.search(
        r"(?i)(?:\bz_?0|\b(?:reference|system|port) impedance|\bz_?ref)(?:[\W_]|ohms?|Ω)*?(\d+(?:[.,]\d+)?)",
        table.titles,
    )
    reference = (
        float(numbers[references[0]][0].real) if references else float(stated[1].replace(",", ".")) if stated else None
    )
    return Traces(frequency * UNITS[(unit or "hz").lower()], s if phased else abs(s) + 0j, not phased, reference)


def _converted(table: Table, header: str, values: np.ndarray) -> tuple[str, np.ndarray]:
    """A column as the "real" or "imag" part, the "size", the "angle" in radians, or the whole complex "value"."""
    form = next((name for name, pattern in _FORMS.items() if _has(pattern, header)), "magnitude" * ("|" in header))
    if np.iscomplexobj(values):
        return "value", values
    if form in ("real", "imag"):
        return form, values
    if form in ("rad", "deg") or (form == "phase" and abs(values).max() > 2 * np.pi + 0.01):
        return "angle", values if form == "rad" else np.radians(values)
    if form == "loss" and (values.min() > -0.5 or values.max() < 0.5):  # either sign is in use
        return "size", 10 ** (-values * np.sign(values.sum()) / 20)
    if form == "db" or (form == "magnitude" and values.min() < 0):
        return "size", 10 ** (values / 20)
    if form == "vswr" and values.min() >= 1:
        return "size", 1 - 2 / (values + 1)
    if (form == "linear" and values.min() >= 0) or (form == "magnitude" and values.max() < 1.2):
        return "size", values
    doubt = "degrees or radians" if form == "phase" else "dB, a linear magnitude or something else"
    raise table.source.error(f"The column {header!r} may hold {doubt}. Give {_EXAMPLE}.", table.header_line)
