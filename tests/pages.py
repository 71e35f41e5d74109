"""Tables that a command prints, and can write into a page of the manual."""

import re
from pathlib import Path

DOCS = Path(__file__).parents[1] / "docs"


def markdown(heads, rows):
    lines = (f"| {' | '.join(row)} |\n" for row in (heads, ["---"] * len(heads), *rows))
    return re.sub(r"(?<=[ (/])-(?=\d)", "−", "".join(lines))


def publish(title, heads, rows, page=None):
    """Print a table; and if a page is given, put it in place of the first table under its title there."""
    table = markdown(heads, rows)
    print(f"## {title}\n\n{table}", flush=True)
    if page:
        pattern = rf"(?m)^(## {re.escape(title)}\n(?:(?![|#]).*\n)*)(?:\|.*\n)+"
        text, found = re.subn(pattern, lambda match: match[1] + table, page.read_text(encoding="utf-8"))
        if not found:
            raise SystemExit(f"{page} has no table under '## {title}'. Add that heading and a row of any kind.")
        page.write_text(text, encoding="utf-8")
