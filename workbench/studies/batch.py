"""Solving many designs, here or on an executor. Workers get designs, and never the user's function."""

import json
from collections.abc import Callable, Sequence
from concurrent import futures
from contextlib import nullcontext
from functools import partial
from typing import Any

import numpy as np
import xarray as xr

from ..model.checks import DesignError, warning_sink
from ..model.text import from_json, to_json
from ..mom import progress
from ..results.dataset import CURRENTS
from ..results.solve import Options, solve_as
from .problem import Problem
from .store import Point, Store

_IN_FLIGHT = 512


class Lost(str):
    """The reason for a failure that was the executor's, and not the design's."""


def solve_point(design: str, frequencies: np.ndarray, options: Options, currents: bool) -> Point | str:
    """The result of a design given as JSON, or the reason why it has none."""
    token = warning_sink.set(notes := list[str]())
    try:
        with nullcontext() if progress.listened_to() else progress.listening(lambda _: None):
            result = solve_as(from_json(design), frequencies, options)
    except (DesignError, np.linalg.LinAlgError) as error:
        return str(error)
    finally:
        warning_sink.reset(token)
    own = {str(name): item for name, item in result.variables.items() if currents or name not in CURRENTS}
    layout = {name: (item.dims, item.attrs) for name, item in own.items()}
    return Point({name: item.values for name, item in own.items()}, layout, list(map(str, result.coords)), notes)


def dataset_of(point: Point) -> xr.Dataset:
    """A point's variables, without the attributes that name its design."""
    variables = {name: (dims, point.arrays[name], attrs) for name, (dims, attrs) in point.layout.items()}
    return xr.Dataset(variables).set_coords(point.coords)


def solve_all(
    problem: Problem, designs: Sequence[str], executor: Any, store: Store | None, bar: bool, currents: bool
) -> dict[str, Point | str]:
    """The outcome of each design. Every point goes to the store as it ends, and none that is there is solved again."""
    pool = executor.get_executor(pure=False) if hasattr(executor, "get_executor") else executor
    if pool is not None and (isinstance(pool, type) or not hasattr(pool, "submit")):
        raise DesignError(
            f"executor is {executor!r}. Give a concurrent.futures executor or a Dask Client, or leave it out."
        )
    context = json.dumps([problem.frequencies, problem.options._replace(z0=float(problem.options.z0))], default=_plain)
    task = partial(solve_point, frequencies=problem.frequencies, options=problem.options, currents=currents)
    distinct = list(dict.fromkeys(designs))
    found: dict[str, Point | str] = {d: point for d in distinct if store and (point := store.read(context + d))}

    def keep(design: str, outcome: Point | str) -> None:
        if store and isinstance(outcome, Point):
            store.write(context + design, outcome)
        found[design] = outcome

    from tqdm.auto import tqdm

    left = [design for design in distinct if design not in found]
    with tqdm(total=len(distinct), initial=len(found), unit="design", leave=False, disable=not bar) as meter:
        if pool is None:
            for design in left:
                keep(design, task(design))
                meter.update()
            return found
        running: dict[futures.Future, str] = {}
        try:
            while left or running:
                while left and len(running) < _IN_FLIGHT:
                    design = left.pop(0)
                    running[_submitted(pool, task, design, bool(running or found))] = design
                for future in futures.wait(running, 1, futures.FIRST_COMPLETED).done:
                    keep(running[future], _outcome(future))
                    del running[future]
                    meter.update()
        finally:
            for future, design in running.items():
                if not future.cancel() and future.done():
                    keep(design, _outcome(future))
    return found


def _submitted(pool: Any, task: Callable, design: str, begun: bool) -> futures.Future:
    try:
        return pool.submit(task, design)
    except RuntimeError as error:  # it is broken or shut down
        if not begun:
            raise DesignError(f"The executor takes no work: {error}. Give one that is running.") from None
        failed = futures.Future[Point]()
        failed.set_exception(error)
        return failed


def _outcome(future: futures.Future) -> Point | str:
    try:
        return future.result()
    except Exception as error:
        return Lost(f"The executor lost this point. {type(error).__name__}: {error}")


def _plain(value: Any) -> Any:
    return to_json(value) if hasattr(value, "polarization") else np.asarray(value).tolist()
