import ast
import re
from importlib.resources import files

import dgp
from support import ROOT

LAYERS = ["theory", "mesh", "gravity", "nbody", "analysis", "io", "figures", "cli", "campaign"]


def test_every_public_name_loads_and_is_documented():
    manual = (ROOT / "docs/python.md").read_text()
    for name in set(dgp.__all__) - {"__version__"}:
        assert getattr(dgp, name).__doc__
        assert f"`{name}" in manual


def test_the_package_is_marked_as_typed():
    assert files("dgp").joinpath("py.typed").is_file()


def test_imports_run_one_way():
    for place, layer in enumerate(LAYERS):
        for path in (ROOT / "src/dgp" / layer).rglob("*.py"):
            nodes = ast.walk(ast.parse(path.read_text()))
            modules = [node.module for node in nodes if isinstance(node, ast.ImportFrom)]
            used = {module.split(".")[1] for module in modules if module.startswith("dgp.")}
            assert not used & set(LAYERS[place + 1 :]), path


def test_the_python_walk_through(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    names = {}
    for block in re.findall(r"```python\n(.*?)```", (ROOT / "docs/python.md").read_text(), re.S):
        exec(block, names)
    assert (names["ratio"][:4] < 1).all()
    assert names["field"].residual <= 1e-3
    assert (tmp_path / "walkthrough.png").stat().st_size > 10_000
