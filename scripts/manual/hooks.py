"""MkDocs' hooks. They add the pages that are not in docs/, and the files that pages link to."""

import os
import re
from pathlib import Path
from typing import Any

from mkdocs.structure.files import File

import api_reference
import block_reference
import tutorial

ROOT = Path(__file__).resolve().parents[2]
DOCS = ROOT / "docs"
_TOP_PAGES = {ROOT / "README.md": "index.md", ROOT / "CONTRIBUTING.md": "contributing.md"}
_LINK = re.compile(r'(?<=\]\()[^):#\s]+(?=[#)])|(?<=src=")[^":]+(?=")')


def on_files(files: Any, config: Any) -> Any:
    made = {name: path.read_text() for path, name in _TOP_PAGES.items()}
    made |= {f"reference/{name}.md": text for name, text in api_reference.pages()}
    made["reference/blocks.md"] = block_reference.page(ROOT / "grc")
    made["tutorial.ipynb"] = tutorial.notebook_text()
    made["site.css"] = ".doc-signature code { white-space: pre-wrap; }"
    for page in (*_TOP_PAGES, *DOCS.glob("*.md")):
        for link in _LINK.findall(page.read_text()):
            target = (page.parent / link).resolve()
            if (name := _name_in_site(target)).startswith("files/") and target.is_file():
                made[name] = target.read_text()
    for name, content in made.items():
        files.append(File.generated(config, name, content=content))
    return files


def on_page_markdown(markdown: str, page: Any, **_: Any) -> str:
    """Links are written for the repository. Point them at the same things in the site."""
    name = page.file.src_uri
    folder = ROOT if name in _TOP_PAGES.values() else (DOCS / name).parent
    if name == "tutorial.md":
        markdown = markdown.replace(
            "\n\n", "\n\n[Download it as a notebook](tutorial.ipynb)\n\n", 1
        )
    here = Path(name).parent
    return _LINK.sub(
        lambda link: os.path.relpath(_name_in_site((folder / link[0]).resolve()), here), markdown
    )


def _name_in_site(path: Path) -> str:
    if path.is_relative_to(DOCS):
        return str(path.relative_to(DOCS))
    # As .txt, a browser shows the file.
    return _TOP_PAGES.get(path, f"files/{os.path.relpath(path, ROOT)}.txt")
