"""The command, the package's structure, and the documents."""

import ast
import json
import re
import subprocess
import sys
from pathlib import Path

import matplotlib.pyplot as plt
import pytest

from workbench.cli import copy_notebooks, main

ROOT = Path(__file__).parents[1]
PAGES = ["README.md", *(f"docs/{path.name}" for path in sorted((ROOT / "docs").glob("*.md")))]
ORDER = ["model", "greens", "mom", "fields", "results", "catalog", "studies", "formats", "panels"]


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
    assert not {"ipywidgets", "bqplot", "ipyvolume", "matplotlib", "skrf"} & set(loaded)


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


@pytest.mark.parametrize("page", [page for page in PAGES if "```python" in (ROOT / page).read_text(encoding="utf-8")])
def test_code_in_the_documents_runs(page, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    blocks, names = (re.findall(r"```python\n(.*?)```", (ROOT / page).read_text(encoding="utf-8"), re.DOTALL), {})
    assert blocks
    for block in blocks:
        exec(block, names)
    for value in list(names.values()):
        if hasattr(type(value), "wait"):
            value.wait()
    plt.close("all")


@pytest.mark.parametrize("notebook", sorted((ROOT / "notebooks").glob("*.ipynb")), ids=lambda path: path.name)
def test_notebooks_hold_no_widget_state(notebook):
    assert "widgets" not in json.loads(notebook.read_text(encoding="utf-8"))["metadata"]
