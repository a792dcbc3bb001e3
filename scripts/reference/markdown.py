"""What the three pages share."""

import re
from collections.abc import Iterable
from pathlib import Path

ROOT = Path(__file__).parents[2]


class Undocumented(Exception):
    """Something public has no text. The message says where to write it."""


def page(title: str, source: str, blocks: Iterable[str]) -> str:
    """A whole page. `source` is what to edit in its place."""
    warning = f"<!-- Written by `make reference`. To change it, edit {source}. -->"
    return "\n\n".join([f"# {title}", warning, *filter(None, blocks)]) + "\n"


def prose(text: str) -> str:
    """A comment or a docstring, with a line for each paragraph, and links to the pages it names."""
    text = re.sub(r"\bdocs/(\w+\.md)", r"[\1](../\1)", text.strip())
    # Code keeps its lines, and a list its items.
    parts = re.split(r"(```.*?```)", text, flags=re.S)
    parts[::2] = [re.sub(r"(?<=.)\n *(?=\S)(?!- )", " ", part) for part in parts[::2]]
    return "".join(parts)


def table(headings: Iterable[str], rows: Iterable[Iterable[str]]) -> str:
    """A table, or nothing if there are no rows."""
    lines = [" | ".join(" ".join(cell.split()) for cell in row) for row in rows]
    head = list(headings)
    lines = [" | ".join(head), " | ".join(["---"] * len(head)), *lines] if lines else []
    return "\n".join(f"| {line} |" for line in lines)


def link(name: str, target: str = "") -> str:
    """A link to the heading of this name, on the page `target` or else on this one."""
    anchor = re.sub(r"[^\w -]", "", name).lower().replace(" ", "-")
    return f"[`{name}`]({target}#{anchor})"
