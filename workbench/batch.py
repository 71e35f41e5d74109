"""`workbench solve`: from a design file to result files, with no browser."""

import argparse
import re
import sys
from pathlib import Path

import numpy as np
import xarray as xr

from .formats.saving import load, save, writer_for
from .formats.traces import UNITS
from .model.arrays import port_count
from .model.checks import DesignError, warning_sink
from .model.limits import MAX_FREQUENCIES
from .model.parts import PlaneWave
from .model.units import frequency_text
from .mom import progress
from .results.dataset import Solvable, decibels, design_of
from .results.solve import solve

UNREADABLE, UNSOLVABLE, UNWRITABLE, WARNED, INTERRUPTED = 3, 4, 5, 6, 130
_EPILOG = f"""exit status: 0 done; 2 bad arguments; {UNREADABLE} the design cannot be read;
{UNSOLVABLE} it cannot be solved; {UNWRITABLE} an output cannot be written;
{WARNED} done, with a warning, under --strict; {INTERRUPTED} interrupted.
example: workbench solve patch.json -f 1.7GHz:2.05GHz:101 -o patch.nc -o patch.s1p"""


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.epilog, parser.formatter_class = _EPILOG, argparse.RawDescriptionHelpFormatter
    parser.add_argument("design", type=Path, help="a .json file from wb.save, or a saved result")
    parser.add_argument("-f", "--frequency", type=_band, required=True, help="one, as in 2.45GHz, or LOW:HIGH[:POINTS]")
    parser.add_argument(
        "-o", "--output", type=Path, action="append", help=".nc, .s1p, .csv, ...; may repeat; default: DESIGN.nc"
    )
    parser.add_argument("--z0", type=float, default=50.0, help="the ports' impedance in ohms; default: 50")
    parser.add_argument("--accuracy", choices=("coarse", "standard", "fine"), default="standard")
    parser.add_argument("--theta", type=float, nargs="+", help="degrees; adds the far field and the power budget")
    parser.add_argument("--phi", type=float, nargs="+", help="degrees; likewise")
    parser.add_argument("--scan", type=float, nargs=2, metavar=("THETA", "PHI"), help="degrees, for an array")
    parser.add_argument(
        "--incident", type=_wave, metavar="THETA,PHI,POLARIZATION", help="a plane wave, as in 0,0,theta"
    )
    parser.add_argument("--strict", action="store_true", help="fail if the solver warns")
    parser.add_argument("-q", "--quiet", action="store_true", help="show no progress and no summary")


def run(options: argparse.Namespace) -> int:
    """Solve and save, and return the exit status. Outputs are checked before the solve starts."""
    from tqdm import tqdm

    status, token = UNREADABLE, warning_sink.set(notes := list[str]())
    try:
        loaded = load(options.design)
        design, outputs = (
            design_of(loaded) if isinstance(loaded, xr.Dataset) else loaded,
            options.output or [options.design.with_suffix(".nc")],
        )
        status = UNWRITABLE
        for path in outputs:
            _check_output(path, options.design, design)
        status, given = (
            UNSOLVABLE,
            {name: getattr(options, name) for name in ("z0", "theta", "phi", "accuracy", "scan", "incident")},
        )
        bar = tqdm(
            total=1.0, bar_format="Solving {percentage:3.0f} % {bar:30} {elapsed}", disable=options.quiet, leave=False
        )
        with bar, progress.listening(lambda share: bar.update(max(min(share, 1) - bar.n, 0))):
            result = solve(design, options.frequency, **given)
        status, failures = UNWRITABLE, []
        for path in outputs:  # one that fails does not cost the others
            try:
                save(result, path)
            except (DesignError, OSError) as error:
                failures.append(f"{path}: {error}")
        if failures:
            raise DesignError(" ".join(failures))
    except (DesignError, OSError) as error:
        print(f"workbench: {error}", file=sys.stderr)
        return status
    except KeyboardInterrupt:
        print("workbench: interrupted.", file=sys.stderr)
        return INTERRUPTED
    finally:
        warning_sink.reset(token)
    for note in dict.fromkeys(notes):
        print(f"workbench: warning: {note}", file=sys.stderr)
    if not options.quiet:
        print(f"{_summary(result)}Wrote {', '.join(map(str, outputs))}.")
    return WARNED if notes and options.strict else 0


def _check_output(path: Path, source: Path, design: Solvable) -> None:
    writer_for(path)
    ports = re.fullmatch(r"\.s(\d+)p", path.suffix.lower())
    if ports and int(ports[1]) != port_count(design):
        raise DesignError(
            f"{path} does not suit a design of {port_count(design)} ports. End it in .s{port_count(design)}p."
        )
    if path.exists() and path.samefile(source):
        raise DesignError(f"{path} is the input. Name another output with -o.")


def _summary(result: xr.Dataset) -> str:
    if "s" not in result or not result.s.size:
        return ""
    level = decibels(abs(result.s.values[:, 0, 0]) ** 2)
    return f"The lowest S11 is {level.min():.1f} dB, at {frequency_text(result.frequency.values[level.argmin()])}. "


def _band(text: str) -> np.ndarray:
    def hertz(part: str) -> float:
        number, unit = re.split(r"(?=[kmg]hz$)|(?<![kmg])(?=hz$)|$", part.strip().lower(), maxsplit=1)
        last = re.search(r"[kmg]?hz", text.lower())
        return float(number) * UNITS[unit or (last[0] if last else "hz")]

    try:
        parts = text.split(":")
        count = int(parts[2]) if len(parts) == 3 else 101 if len(parts) == 2 else 1
        if len(parts) <= 3 and 0 < count <= MAX_FREQUENCIES:
            return np.linspace(hertz(parts[0]), hertz(parts[:2][-1]), count)
    except ValueError:
        pass
    raise argparse.ArgumentTypeError(f"{text!r} is no frequency: write 2.45GHz, or 1.7GHz:2.05GHz:101")


def _wave(text: str) -> PlaneWave:
    try:
        theta, phi, polarization = text.split(",")
        return PlaneWave(float(theta), float(phi), polarization)
    except ValueError as error:
        raise argparse.ArgumentTypeError(f"{text!r} is no plane wave: write 0,0,theta. {error}") from None
