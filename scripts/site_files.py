"""A hook of MkDocs that gives the site the repository's own layout.

The pages link to files outside docs/. With the README at the top, docs/ below it and those files
beside that, each link works as it stands, and MkDocs checks it.
"""

import re
from pathlib import Path
from urllib.parse import unquote, urlsplit

from mkdocs.config.defaults import MkDocsConfig
from mkdocs.structure.files import File, Files, InclusionLevel

_LANGUAGES = {
    **dict.fromkeys((".py", ".pyi", ".smk"), "python"),
    **dict.fromkeys((".yaml", ".yml", ".cff"), "yaml"),
    **dict.fromkeys(("", ".txt", ".csv", ".toml"), "text"),
}


class Listing(File):
    """A folder or a text file as a page, since a browser would not show it."""

    def is_documentation_page(self) -> bool:
        return True


def _linked(path: Path) -> list[Path]:
    """What a page links to, or a folder holds."""
    if path.is_dir():
        return sorted(each for each in path.iterdir() if not each.name.startswith((".", "__")))
    text = path.read_text(encoding="utf-8") if path.suffix == ".md" else ""
    targets = map(urlsplit, re.findall(r"\]\(([^)\s]+)", text))
    paths = (path.parent / unquote(url.path) for url in targets if url.path and not url.scheme)
    return [each.resolve() for each in paths if each.exists()]


def _listed(path: Path) -> str:
    if path.is_dir():
        return "\n".join(f"- [{each.name}](<{path.name}/{each.name}>)" for each in _linked(path))
    return f"````{_LANGUAGES[path.suffix]}\n{path.read_text(encoding='utf-8')}\n````"


def _site_file(path: Path, root: Path, config: MkDocsConfig) -> File:
    name, in_docs = path.relative_to(root).as_posix(), path.is_relative_to(config.docs_dir)
    unlisted = InclusionLevel.NOT_IN_NAV
    level = InclusionLevel.INCLUDED if in_docs else unlisted
    if not path.is_dir() and path.suffix not in _LANGUAGES:
        return File(name, str(root), config.site_dir, False, inclusion=level)
    page = f"{name}.html"
    listing = Listing(name, None, config.site_dir, False, dest_uri=page, inclusion=unlisted)
    listing.content_string = f"---\nsearch: {{exclude: true}}\n---\n# `{name}`\n\n{_listed(path)}"
    return listing


def on_files(files: Files, config: MkDocsConfig) -> Files:
    """The theme's files, the README, docs/, and all that their links lead to."""
    root = Path(config.config_file_path).resolve().parent
    own = [file for file in files if file.src_dir == config.docs_dir]
    paths = [root / "README.md", *(Path(file.abs_src_path).resolve() for file in own)]
    for path in paths:  # which grow as they are read
        for linked in _linked(path):
            if linked not in paths and linked.is_relative_to(root):
                paths.append(linked)
    theme = [file for file in files if file.src_dir != config.docs_dir]
    return Files([*theme, *(_site_file(path, root, config) for path in paths)])
