"""The site's settings and hook, on a manual of two pages. `make docs` builds the real one."""

import re
import shutil
import subprocess
import sys

import pytest

from support import ROOT


def build(folder, text):
    settings = re.sub(r"\nnav:\n(  .*\n)+", "\n", (ROOT / "mkdocs.yml").read_text())
    files = {
        "mkdocs.yml": settings,
        "README.md": "# Home\n\n[A page](docs/page.md#σ8-and-pk)",
        "docs/page.md": f"# Page\n\n## σ8, and P(k)\n\n{text}",
        "config/mine.yaml": "seeds: [4711]",
        "results/plot.png": "",
        "results/unlinked.png": "",
    }
    for name, contents in files.items():
        (folder / name).parent.mkdir(exist_ok=True)
        (folder / name).write_text(contents)
    shutil.copytree(ROOT / "scripts", folder / "scripts")
    command = [sys.executable, "-m", "mkdocs", "build"]
    return subprocess.run(command, cwd=folder, capture_output=True, text=True)


def test_linked_files_outside_the_docs_are_on_the_site_and_nothing_is_fetched(tmp_path):
    done = build(
        tmp_path, "[config](../config/mine.yaml) [all](../config) ![plot](../results/plot.png)"
    )
    assert done.returncode == 0, done.stderr
    site = tmp_path / "site"
    page = (site / "docs/page.html").read_text()
    assert 'href="../config/mine.yaml.html"' in page
    assert "4711" in (site / "config/mine.yaml.html").read_text()
    assert 'href="config/mine.yaml.html"' in (site / "config.html").read_text()
    assert [path.name for path in (site / "results").iterdir()] == ["plot.png"]
    assert 'href="docs/page.html#' in (site / "index.html").read_text()
    assert not re.search(r'<(link|script|img)[^>]*(src|href)="(https?:)?//', page)


@pytest.mark.parametrize("target", ["../config/missing.yaml", "../README.md#missing"])
def test_a_broken_link_stops_the_build(tmp_path, target):
    done = build(tmp_path, f"[link]({target})")
    assert done.returncode != 0
    assert target in done.stderr
