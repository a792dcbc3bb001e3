import subprocess

import pytest
from snakemake.cli import get_argument_parser

from dgp.cli.main import main, make_parser
from support import DGP


@pytest.mark.parametrize("arguments", ["--help", "-h", "figures --cores 2 --keep-going --help"])
def test_the_campaign_explains_itself(arguments, capsys, monkeypatch):
    monkeypatch.setattr("os.execv", lambda *_: pytest.fail("Snakemake was started"))
    with pytest.raises(SystemExit) as stop:
        main(["campaign", *arguments.split()])
    text = capsys.readouterr().out
    assert stop.value.code == 0
    assert "dgp campaign" in text.splitlines()[0]
    assert all(word in text for word in ("--configfile", "--dry-run", "--snakemake-help"))
    assert "--rerun-triggers" not in text


def test_snakemakes_own_options_are_listed_under_the_commands_name(tmp_path):
    command = [*DGP, "campaign", "--snakemake-help"]
    text = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, check=True).stdout
    assert text.startswith("usage: dgp campaign")
    assert "--rerun-triggers" in text


def test_the_options_that_the_campaign_explains_are_snakemakes():
    ours = make_parser()._actions[-1].choices["campaign"]._option_string_actions
    theirs = get_argument_parser()._option_string_actions
    for flag in ours.keys() - {"--snakemake-help"}:
        assert set(ours[flag].option_strings) <= set(theirs[flag].option_strings)
