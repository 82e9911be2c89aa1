"""docs/tutorial.md as a notebook. Run this file to redraw the page's pictures."""

import ast
import io
import os
import re
import tempfile
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import jupytext
from matplotlib import pyplot

PAGE = Path(__file__).resolve().parents[2] / "docs/tutorial.md"
_PICTURE = re.compile(r"^!\[.*\]\((.*)\)\n", re.M)
_KERNEL = {"name": "python3", "display_name": "Python 3", "language": "python"}


def notebook() -> Any:
    """Without the page's pictures, which its cells draw."""
    made = jupytext.reads(_PICTURE.sub("", PAGE.read_text()), "md")
    made.metadata = {"kernelspec": _KERNEL}
    return made


def notebook_text() -> str:
    return jupytext.writes(notebook(), "ipynb")


def picture_paths() -> list[Path]:
    return [PAGE.parent / link for link in _PICTURE.findall(PAGE.read_text())]


def run(names: dict[str, Any]) -> Iterator[bytes]:
    """Run the cells with these globals, and yield the pictures that a notebook would show."""
    pyplot.switch_backend("agg")
    for cell in notebook().cells:
        if cell.cell_type == "code":
            *first, last = ast.parse(cell.source).body
            shown = last.value if isinstance(last, ast.Expr) else None
            exec(compile(ast.Module(first if shown else [*first, last], []), "cell", "exec"), names)
            value: Any = shown and eval(compile(ast.Expression(shown), "cell", "eval"), names)
            if hasattr(value, "_repr_png_"):
                yield value._repr_png_()
            while pyplot.get_fignums():
                pyplot.savefig(picture := io.BytesIO(), format="png")
                pyplot.close()
                yield picture.getvalue()


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder:
        os.chdir(folder)
        for path, picture in zip(picture_paths(), run({"__name__": "__main__"}), strict=True):
            path.write_bytes(picture)
