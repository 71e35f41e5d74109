"""Write docs/api.md from the signatures and the first paragraphs of the docstrings."""

import inspect

from pages import DOCS

import workbench as wb
from workbench.results.accessor import Accessor

PATH = DOCS / "api.md"
HEAD = """# API

These are all the public names besides those of the [catalogue](catalogue.md) and the multipliers `mm`, `um`, `MHz` and
`GHz`. `help(name)` gives the arguments in full. `python tests/api_page.py` makes this page from the docstrings.
"""


def _call(item):
    if isinstance(item, property) or (isinstance(item, type) and issubclass(item, Exception)):
        return ""
    signature = inspect.signature(item)
    kept = [own.replace(annotation=own.empty) for name, own in signature.parameters.items() if name != "self"]
    return str(signature.replace(parameters=kept, return_annotation=signature.empty))


def _section(title, owner, names):
    lines = [f"\n## {title}\n\n"]
    for name in names:
        item = getattr(owner, name)
        summary = " ".join(inspect.getdoc(item).split("\n\n")[0].split())
        lines.append(f"- `{name}{_call(item)}`  \n  {summary}\n")
    return "".join(lines)


def text():
    names = [name for name in wb.__all__ if callable(getattr(wb, name))]
    sections = [
        ("Model objects, in `wb`", wb, [name for name in names if name[0].isupper()]),
        ("Functions, in `wb`", wb, [name for name in names if name[0].islower()]),
        ("`result.wb`", Accessor, [name for name in dir(Accessor) if not name.startswith("_")]),
    ]
    for name in ("goals", "circuits", "deflectors", "panels"):
        module = getattr(wb, name)
        sections.append((f"`wb.{name}`", module, [own for own in module.__all__ if own not in names or own == "Array"]))
    return HEAD + "".join(_section(*section) for section in sections)


if __name__ == "__main__":
    PATH.write_text(text(), encoding="utf-8")
