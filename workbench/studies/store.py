"""A folder that keeps each finished point of a sweep, in a file named after all that the point depends on.

A file is a NumPy archive without pickles: a JSON `header` with the format's version, and an array for each variable.
"""

import hashlib
import json
import os
import tempfile
import zipfile
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from ..model.checks import DesignError
from ..results.files import replacing

FORMAT = 1


class Point(NamedTuple):
    """One result: `arrays` by name, their (dims, attrs) in `layout`, and which are `coords`."""

    arrays: dict[str, np.ndarray]
    layout: dict[str, Any]
    coords: list[str]
    warnings: list[str]


class Store:
    """The folder at `path`, which is made if need be."""

    def __init__(self, path: str | os.PathLike) -> None:
        self._folder = Path(path).expanduser()
        try:
            self._folder.mkdir(parents=True, exist_ok=True)
            tempfile.TemporaryFile(dir=self._folder).close()
        except OSError as error:
            raise DesignError(
                f"The store {path} cannot be written: {error.strerror}. Name a new or a writable folder."
            ) from None

    def read(self, key: str) -> Point | None:
        """The point, unless its file is missing or damaged."""
        try:
            with open(self._path(key), "rb") as file, np.load(file, allow_pickle=False) as archive:
                header = json.loads(archive["header"].item())
                version = header["format"]
                if version == FORMAT:
                    arrays = {name: archive[name] for name in header["layout"]}
                    return Point(arrays, header["layout"], header["coords"], header["warnings"])
        except (OSError, ValueError, KeyError, EOFError, TypeError, zipfile.BadZipFile):
            return None
        raise DesignError(
            f"{self._path(key)} has the format {version}, from a newer release. Upgrade, or use another store."
        )

    def write(self, key: str, point: Point) -> None:
        """Keep a point. Its file appears whole or not at all."""
        header = {"format": FORMAT, "layout": point.layout, "coords": point.coords, "warnings": point.warnings}
        arrays: dict[str, Any] = {"header": json.dumps(header), **point.arrays}
        with replacing(self._path(key)) as partial, open(partial, "wb") as file:
            np.savez(file, **arrays)

    def _path(self, key: str) -> Path:
        return self._folder / f"{hashlib.sha256(key.encode()).hexdigest()[:32]}.npz"
