"""Designs as readable JSON, in SI units."""

import json
import re
from pathlib import Path
from typing import Any

from ..model.arrays import Array, Periodic
from ..model.checks import DesignError
from ..model.design import Design
from ..model.text import from_json, to_json
from ..results.dataset import Solvable
from .source import Source

FORMAT = 1
VERSION = "workbench_format"


def check_version(source: Source, version: Any, newest: int) -> None:
    """Refuse a file that this release does not know."""
    if not isinstance(version, int | float) or version < 1 or version % 1:
        raise source.error(f"Its format is {version!r:.30}. Write a whole number from 1 up, without quotes.")
    if version > newest:
        raise source.error(
            f"The file has format {version!r}, and this release reads up to {newest}. Upgrade antenna-workbench."
        )


def write_design(design: Solvable, path: Path) -> None:
    tree = json.loads(to_json(design), object_hook=lambda item: {k: v for k, v in item.items() if v is not None})
    text = json.dumps({VERSION: FORMAT, "units": "SI", "design": tree}, indent=2)
    # Lists and objects that hold no others go on one line.
    text = re.sub(
        r"\[[^\[\]{}]*\]|\{[^\[\]{}]*\}", lambda m: re.sub(r"(?<=[\[{])\s+|\s+(?=[\]}])|\s+(?= )", "", m[0]), text
    )
    path.write_text(text + "\n", encoding="utf-8")


def read_design(source: Source) -> Solvable:
    if not source.text.lstrip().startswith("{"):
        raise source.error(
            "The file is neither a saved result nor a design. "
            "For a measurement use read_measurement, and for a drawing read_layout."
        )
    try:
        tree = json.loads(source.text, object_pairs_hook=lambda pairs: _unique(source, pairs))
    except json.JSONDecodeError as error:
        raise source.error(
            f"The JSON is cut short or damaged. {error.msg}, at column {error.colno}.", error.lineno
        ) from None
    except RecursionError:
        raise source.error("The JSON is nested too deeply to be a design.") from None
    if not {VERSION, "design"} <= tree.keys():
        raise source.error(f"This JSON is no design: it lacks {VERSION!r} or 'design'. Write one with wb.save.")
    check_version(source, tree[VERSION], FORMAT)
    if tree.get("units", "SI") != "SI":
        raise source.error(f"Its units are {tree['units']!r}, but must be 'SI'. Give lengths in metres.")
    return rebuilt(source, json.dumps(tree["design"]))


def rebuilt(source: Source, text: Any) -> Solvable:
    """The design that a file holds as JSON."""
    try:
        design = from_json(text)
    except (DesignError, TypeError, ValueError, RecursionError) as error:
        raise source.error(f"Its design cannot be built. {error}") from None
    if not isinstance(design, Design | Array | Periodic):
        raise source.error("Its design is no Design, Array or Periodic.")
    return design


def _unique(source: Source, pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    found: dict[str, Any] = {}
    for name, value in pairs:
        if name in found:
            raise source.error(f"An object names {name!r} twice. Keep one.")
        found[name] = value
    return found
