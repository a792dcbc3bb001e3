"""The code of docs/tutorial.md, on a smaller grid. `make tutorial` runs it as it is written."""

import codeop
import re

import pytest
from run_tutorial import PAGE, pictures, run

from dgp.cli.plans import plan_campaign
from support import ROOT

TEXT = PAGE.read_text()
SMALL = (
    "--config 'simulation={n_grid: 20}' 'campaign={seeds: [1]}' "
    "'linear_power={source: eisenstein_hu}'"
)
CHANGES = {
    "= 90, 64, 1": "= 90, 20, 1",
    "min_particles=50": "min_particles=20",
    "study.yaml --dry-run\n": f"study.yaml --dry-run {SMALL}\n",
    # Other settings give the study's folder another name.
    "study.yaml\n```": f"study.yaml {SMALL}\nmv results/study-* results/study\n```",
}


def test_the_tutorial_runs_and_its_boosts_agree(tmp_path, monkeypatch):
    text = TEXT
    for written, smaller in CHANGES.items():
        assert text.count(written) == 1
        text = text.replace(written, smaller)
    monkeypatch.chdir(tmp_path)
    names = run(text)

    assert len(names["halos"]) > 3
    assert names["boost"][0] == pytest.approx(names["linear_boost"][0], abs=0.03)
    longest = names["today"].groupby("model")["boost"].first()
    assert longest["N1"] == pytest.approx(names["boost"][0], abs=0.01)
    assert 1 < longest["N5"] < 1.05
    emulated = names["emulator"].boost(names["spectrum"]["k"][0], 0, h0_rc=1, **names["parameters"])
    assert emulated == pytest.approx(longest["N1"], abs=0.03)
    assert (tmp_path / "results/study/report.html").is_file()
    assert {path.name for path in tmp_path.glob("*.png")} == {path.name for path in pictures(TEXT)}

    # The page says that the study's first row is the model that it has just run.
    row = plan_campaign([ROOT / "config/study.yaml"], {}).models["N1"]
    assert row.cosmology == names["cosmology"].model_copy(update={"tau": row.cosmology.tau})
    assert row.config.campaign.boxes == (names["box"],)


def test_the_tutorial_quotes_the_studys_table():
    assert f"```text\n{(ROOT / 'config/study.csv').read_text()}```" in TEXT


def test_the_blocks_can_be_pasted_at_pythons_prompt():
    """There, an indented block must end in a blank line."""
    pending = []
    for line in "".join(re.findall(r"```python\n(.*?)```", TEXT, re.S)).splitlines():
        pending.append(line)
        if codeop.compile_command("\n".join(pending)):
            pending.clear()
    assert not pending
