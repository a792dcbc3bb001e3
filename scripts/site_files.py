"""A hook of MkDocs that gives the site the repository's own layout.

The pages link to files outside docs/. With the README at the top, docs/ below it and those files
beside that, each link works as it stands, and MkDocs checks it.
"""

import re
from pathlib import Path
from urllib.parse import unquote, urlsplit

from mkdocs.config.defaults import MkDocsConfig
from mkdocs.structure.files import File, Files, InclusionLevel

_LANGUAGES = {".py": "python", ".pyi": "python", ".yaml": "yaml", ".cff": "yaml", ".toml": "toml"}
_SHOWN_AS_THEY_ARE = {".md", ".html", ".css", ".png", ".svg", ".pdf", ".h5"}


class Listing(File):
    """A text file as a page, since a browser would only download it."""

    def is_documentation_page(self) -> bool:
        return True


def _linked(page: Path) -> list[Path]:
    targets = map(urlsplit, re.findall(r"\]\(([^)\s]+)", page.read_text(encoding="utf-8")))
    paths = (page.parent / unquote(url.path) for url in targets if url.path and not url.scheme)
    return [path.resolve() for path in paths if path.is_file()]


def _site_file(path: Path, root: Path, config: MkDocsConfig) -> File:
    name, unlisted = path.relative_to(root).as_posix(), InclusionLevel.NOT_IN_NAV
    if path.suffix in _SHOWN_AS_THEY_ARE:
        level = InclusionLevel.INCLUDED if path.is_relative_to(config.docs_dir) else unlisted
        return File(name, str(root), config.site_dir, False, inclusion=level)
    listing = Listing(
        name, None, config.site_dir, False, dest_uri=f"{name}.html", inclusion=unlisted
    )
    language, text = _LANGUAGES.get(path.suffix, "text"), path.read_text(encoding="utf-8")
    listing.content_string = f"# {name}\n\n````{language}\n{text}\n````\n"
    return listing


def on_files(files: Files, config: MkDocsConfig) -> Files:
    """The theme's files, the README, docs/, and all that their links lead to."""
    root = Path(config.config_file_path).resolve().parent
    own = [file for file in files if file.src_dir == config.docs_dir]
    paths = [root / "README.md", *(Path(file.abs_src_path).resolve() for file in own)]
    for path in paths:  # which grow as they are read
        for linked in _linked(path) if path.suffix == ".md" else ():
            if linked not in paths and linked.is_relative_to(root):
                paths.append(linked)
    theme = [file for file in files if file.src_dir != config.docs_dir]
    return Files([*theme, *(_site_file(path, root, config) for path in paths)])
