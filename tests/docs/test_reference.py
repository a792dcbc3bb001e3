"""docs/reference/ is what the code gives, and leaves nothing out."""

import re

import pytest
import yaml
from reference.commands import commands_page
from reference.config import config_page
from reference.markdown import Undocumented
from reference.pages import FOLDER, PAGES
from reference.python import load, python_page

import dgp
from dgp.cli.main import make_parser
from dgp.config.parameter_names import _GROUPS
from support import ROOT

DEFAULTS = (ROOT / "config/default.yaml").read_text()


def headings(page):
    return set(re.findall(r"^#+ `(.*)`$", (FOLDER / page).read_text(), re.M))


@pytest.mark.parametrize("name", PAGES)
def test_the_committed_page_is_current(name, monkeypatch):
    monkeypatch.setenv("COLUMNS", "37")
    assert (FOLDER / name).read_text() == PAGES[name](), "out of date: run `make reference`"


def test_every_key_is_there_with_its_other_forms():
    sections = yaml.safe_load(DEFAULTS)
    keys = {f"{section}.{key}" for section in sections for key in sections[section]}
    assert keys | {"simulation.light_cone.nside"} <= headings("config.md")
    for key, *others in _GROUPS:
        entry = (FOLDER / "config.md").read_text().split(f"`cosmology.{key}`\n")[1].split("#")[0]
        assert all(f"`{other}`" in entry for other in others)


def test_every_command_is_there(monkeypatch):
    monkeypatch.setenv("COLUMNS", "100")
    commands = re.findall(r"^    (\w+)", make_parser().format_help(), re.M)
    assert {f"dgp {name}" for name in commands} == headings("commands.md")


def test_every_public_name_is_there_with_what_it_returns():
    names = {f"dgp.{name}" for name in dgp.__all__ if name != "__version__"}
    assert names | {"LinearTheory.sigma8", "Spectrum", "SkyMaps"} <= headings("python.md")


def test_a_result_keeps_the_words_before_a_colon(package, monkeypatch):
    text = "Copy.\n\nReturns:\n    One thing: a\n    copy."
    monkeypatch.setattr(package["Particles.copy"].docstring, "value", text)
    assert ". One thing: a copy.\n" in python_page(package)


def test_a_key_with_no_comment_is_refused():
    with pytest.raises(Undocumented, match=r"cosmology\.tau"):
        config_page(re.sub(r"(  #.*\n)+(?=  tau:)", "", DEFAULTS))


def test_an_argument_with_no_help_is_refused():
    parser = make_parser()
    parser._actions[-1].choices["ics"].add_argument("--mute")
    with pytest.raises(Undocumented, match="'mute' of dgp ics"):
        commands_page(parser)


@pytest.fixture(scope="module")
def package():
    return load()


@pytest.mark.parametrize(
    ("name", "lost", "cause"),
    [
        ("find_halos", r"    min_particles: .*\n", "min_particles"),
        ("simulate", r"Returns:\n.*", "Returns"),
        ("jobs.in_memory.Field", r"    residual: .*\n", "Field.residual"),
    ],
)
def test_a_docstring_with_a_gap_is_refused(package, monkeypatch, name, lost, cause):
    docstring = package[name].docstring
    monkeypatch.setattr(docstring, "value", re.sub(lost, "", docstring.value))
    with pytest.raises(Undocumented, match=cause):
        python_page(package)
