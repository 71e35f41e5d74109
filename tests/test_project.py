"""The command, the package's structure, and the documents."""

import ast
import json
import os
import re
import shlex
import subprocess
import sys
from inspect import signature
from pathlib import Path

import api_page
import matplotlib.pyplot as plt
import pytest

from workbench.cli import _app_notebook, copy_notebooks, main

ROOT = Path(__file__).parents[1]
PAGES = ["README.md", *(f"docs/{path.name}" for path in sorted((ROOT / "docs").glob("*.md")))]
NOTEBOOKS = sorted((ROOT / "notebooks").glob("*.ipynb"))  # the index comes last
ORDER = ["model", "greens", "mom", "fields", "results", "catalog", "studies", "formats", "panels"]


def test_the_commands_app_is_drawn_before_its_page_loads():
    names = {}
    exec(_app_notebook()["cells"][0]["source"], names)
    host = names["app"]._host
    assert host.view is not None
    host.worker.wait(timeout=0)  # raises if it is still drawing


def test_notebooks_are_copied_but_never_overwritten(tmp_path):
    first = copy_notebooks(tmp_path / "new" / "folder")
    assert json.loads(first.read_text(encoding="utf-8"))["cells"]
    first.write_text("my edits")
    assert copy_notebooks(first.parent).read_text() == "my edits"


def test_bad_arguments_are_explained(tmp_path, capsys):
    (tmp_path / "file").touch()
    assert main(["lab", str(tmp_path / "file")]) == 1
    with pytest.raises(SystemExit, match="2"):
        main(["--port", "70000"])
    errors = capsys.readouterr().err
    assert "Name another folder" in errors
    assert "1 to 65535" in errors


def test_solving_loads_no_widget_library():
    code = "import sys, workbench as wb; wb.solve(wb.catalog.probe_fed_patch(), 2e9); print(*sys.modules)"
    loaded = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, check=True).stdout.split()
    assert "workbench.mom.fill" in loaded
    assert not {"ipywidgets", "bqplot", "ipyvolume", "matplotlib", "skrf", "dask"} & set(loaded)


def test_compiling_is_announced_once(tmp_path):
    code = (
        "import numpy as np, workbench.mom.sweep as sweep\n"
        "for kind in ('f4', 'f8'): sweep._add_scaled(np.ones(1, kind), 1.0, np.ones(1, kind))"
    )
    command, env = [sys.executable, "-c", code], os.environ | {"NUMBA_CACHE_DIR": str(tmp_path)}
    first, second = (subprocess.run(command, env=env, capture_output=True, text=True, check=True) for _ in range(2))
    assert first.stderr.count("Compiling") == 1
    assert "Compiling" not in second.stderr


def test_every_cache_is_bounded():
    import workbench.panels  # noqa: F401

    modules = [module for name, module in sys.modules.items() if name.startswith("workbench.")]
    caches = [own for module in modules for own in vars(module).values() if hasattr(own, "cache_parameters")]
    assert len(caches) > 20
    assert [own for own in caches if own.cache_parameters()["maxsize"] is None and signature(own).parameters] == []


@pytest.mark.parametrize("package", ORDER)
def test_imports_run_one_way(package):
    files = list((ROOT / "workbench" / package).glob("*.py"))
    nodes = [node for file in files for node in ast.walk(ast.parse(file.read_text(encoding="utf-8")))]
    outside = [node for node in nodes if isinstance(node, ast.ImportFrom) and node.level == 2]
    assert files
    assert {(node.module or node.names[0].name).split(".")[0] for node in outside} <= {
        "_version",
        *ORDER[: ORDER.index(package)],
    }
    absolute = [alias.name for node in nodes if isinstance(node, ast.Import) for alias in node.names]
    absolute += [node.module for node in nodes if isinstance(node, ast.ImportFrom) and not node.level]
    assert "workbench" not in {name.split(".")[0] for name in absolute}


def blocks(page):
    """The language and the text of each code block."""
    return re.findall(r"(?ms)^```(\w*)\n(.*?)^```", (ROOT / page).read_text(encoding="utf-8"))


@pytest.mark.parametrize("page", [page for page in PAGES if blocks(page)])
def test_code_in_the_documents_runs(page, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    names, script = {}, (ROOT / ".ci" / "run").read_text(encoding="utf-8")
    for language, block in blocks(page):
        if language == "python":
            exec(block, names)
        elif block.startswith("workbench "):
            assert main(shlex.split(block)[1:]) == 0
        else:  # these install the package, which CI does word for word; the browser tests open the app
            assert block.strip().removesuffix(" && .venv/bin/workbench") in script
    for value in list(names.values()):
        if hasattr(type(value), "wait"):
            value.wait()
    plt.close("all")


@pytest.mark.parametrize("path", [*(ROOT / page for page in PAGES), *NOTEBOOKS], ids=lambda path: path.name)
def test_links_lead_somewhere(path):
    links = re.findall(r"\]\(([\w./-]+\.\w+)(?:#([\w-]+))?\)", path.read_text(encoding="utf-8"))
    for target, anchor in links:
        assert (path.parent / target).is_file()
        if anchor:
            assert f"# {anchor.replace('-', ' ')}\n" in (path.parent / target).read_text(encoding="utf-8").lower()


def test_the_api_page_is_current():
    assert api_page.PATH.read_text(encoding="utf-8") == api_page.text(), "run `python tests/api_page.py`"


@pytest.mark.parametrize("path", NOTEBOOKS[:-1], ids=lambda path: path.name)
def test_lessons_are_whole_listed_and_small(path):
    notebook = json.loads(path.read_text(encoding="utf-8"))
    source = "".join(line for cell in notebook["cells"] for line in cell["source"])
    for part in ("**Purpose.**", "## Predict, then drag", "## Exercise", "<details>", ".wait()", ".plot("):
        assert part in source
    assert not re.search(r"from workbench\.|import workbench\.|wb\._", source)
    compared = [cell for cell in notebook["cells"] if "nbval-ignore-output" not in cell["metadata"].get("tags", ())]
    assert sum(output["output_type"] == "stream" for cell in compared for output in cell.get("outputs", ())) >= 2
    assert path.name in NOTEBOOKS[-1].read_text(encoding="utf-8")
    assert "widgets" not in notebook["metadata"]
    assert path.stat().st_size < 100_000
