"""A file that is being read: its bytes, its text however it was saved, and errors that name it."""

import codecs
import os
import re
from functools import cached_property
from pathlib import Path

from ..model.checks import DesignError

MAX_BYTES = 64 * 2**20
HDF5 = b"\x89HDF\r\n\x1a\n"
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_FOREIGN = {
    b"PK\x03\x04": "a ZIP archive or a spreadsheet. Unpack it, or save it as CSV",
    b"\xd0\xcf\x11\xe0": "an Office document. Save it as CSV",
    b"\x1f\x8b": "compressed. Unpack it",
    b"%PDF": "a PDF. Export the data itself",
    b"AC10": "a DWG drawing. Save it as DXF",
    HDF5: "a netCDF or HDF5 file. Open a saved result with wb.load",
}
_PLAIN = str.maketrans(
    {"\ufeff": "", "\u200b": "", "\x1a": "", "\xa0": " ", "\u202f": " ", "\u2009": " ", "\u3000": " "}
)


def as_path(path: str | os.PathLike) -> Path:
    """A path, with ~ for the home folder."""
    if not isinstance(path, str | os.PathLike):
        raise DesignError(f"path is a {type(path).__name__}. Give the file's name; what is to be saved comes first.")
    return Path(path).expanduser()


class Source:
    """The file at `path`, which has to exist and hold something."""

    def __init__(self, path: str | os.PathLike) -> None:
        self.path = as_path(path)
        self.suffix, self.size = self.path.suffix.lower(), self.path.stat().st_size
        if not self.path.is_file():
            raise self.error("This is no file. Name a file.")
        if not self.size:
            raise self.error("The file is empty. Export or copy it again.")
        with open(self.path, "rb") as file:
            self.start = file.read(32)

    def error(self, message: str, line: int | None = None) -> DesignError:
        """The error to raise; lines count from 1."""
        return DesignError(f"{self.path}{f', line {line}' if line else ''}: {message}")

    @cached_property
    def data(self) -> bytes:
        if self.size > MAX_BYTES:
            raise self.error(
                f"The file has {self.size / 2**20:.0f} MiB, past the limit of {MAX_BYTES // 2**20}. Export less."
            )
        return self.path.read_bytes()

    @cached_property
    def text(self) -> str:
        """With plain spaces and line ends. What is not Unicode is taken as Windows-1252, which numbers survive."""
        for start, kind in _FOREIGN.items():
            if self.start.startswith(start):
                raise self.error(f"The file is {kind}.")
        data, head = self.data, self.data[:2000]
        encoding = next((name for mark, name in _MARKS if data.startswith(mark)), None)
        for name, zeros, others in (("utf-16-le", head[1::2], head[::2]), ("utf-16-be", head[::2], head[1::2])):
            if not encoding and zeros.count(0) > 0.7 * len(zeros) and others.count(0) < 0.05 * len(others):
                encoding = name
        try:
            text = data.decode(encoding or "utf-8")
        except UnicodeDecodeError:
            if encoding:
                raise self.error(
                    f"The file is cut short or damaged: it is not whole {encoding}. Copy it again."
                ) from None
            text = data.decode("cp1252", "replace")
        text = re.sub("\r\r?\n|\r", "\n", text.translate(_PLAIN).rstrip("\0"))
        if re.search("[\0-\x08\x0e-\x19]", text):
            raise self.error("The file is binary, and of no format that is read here. Export it as text.")
        if not text.strip():
            raise self.error("The file is empty. Export or copy it again.")
        return text

    @cached_property
    def lines(self) -> list[str]:
        return self.text.split("\n")

    def check_last_number(self, column: list[str], line: int) -> None:
        """Refuse a file whose last number, unlike all those above it, lacks digits and a line end."""
        shapes = [re.sub(r"\d", "0", re.sub(r"^[-+]?\d*|(?<=[eE])[-+]", "", cell)) for cell in column]
        whole = len(set(shapes[:-1])) != 1 or len(shapes) < 6 or len(shapes[-1]) >= len(shapes[0])
        if not whole and line == len(self.lines) and self.text.endswith(column[-1]):
            raise self.error(f"The file is cut short in the number {column[-1]}. Copy it again, or end the line.", line)
