import pytest
import yaml
from pydantic_core import to_jsonable_python

import dgp
from dgp.io.text.config import Config
from support import ROOT


def load(tmp_path, text, encoding="utf-8"):
    (tmp_path / "config.yaml").write_bytes(text.encode(encoding))
    return dgp.load_config(tmp_path / "config.yaml")


def test_the_default_file_lists_every_key_with_the_python_default():
    built_in = Config(**{section: {} for section in Config.model_fields})
    listed = yaml.safe_load((ROOT / "config/default.yaml").read_text())
    assert listed == {name: to_jsonable_python(dict(section)) for name, section in built_in}


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_configs_as_people_type_them(tmp_path, encoding):
    text = (
        "Cosmology: {a_s: 2e-9, Omega_M: '0.3', branch: Self-Accelerating}\r\n"
        "simulation:\r\n  N_GRID: 64.0\r\n  force: PAPER\r\n  steps: 010\r\n"
        "analysis:\r\n"
        "campaign: {seeds: 4, gravities: [GR]}\r\n"
    )
    config = load(tmp_path, text, encoding)
    assert config.cosmology == dgp.Cosmology(A_s=2e-9, omega_m=0.3)
    assert config.simulation == dgp.SimulationSettings(n_grid=64, force="paper", steps=10)
    assert (config.campaign.seeds, config.campaign.gravities) == ((4,), ("gr",))


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("simulation: {ngrid: 64}", "unknown key 'ngrid': did you mean 'n_grid'"),
        ("cosmolgy: {}", "did you mean 'cosmology'"),
        ("n_grid: 64", "belongs under 'simulation:'"),
        ("simulation:\n  steps: 8\n  Steps: 9", "twice, on lines 2 and 3"),
        ("simulation: {n_grid: 64.5}", "simulation.n_grid: .*integer"),
        ("simulation: {n_grid: yes}", "expected a number"),
        ("simulation: {n_grid: 100000}", "4096"),
        ("simulation: {n_grid: 90, solver: multigrid}", "power of two"),
        ("simulation: {force: strong}", "'paper' or 'p3m'"),
        ("simulation: {redshifts: [60, 0]}", "not after the start"),
        ("simulation: {steps: 2}", "cannot land on 4 redshifts"),
        ("simulation: 5", "key: value"),
        ("cosmology: {omega_b: 0.3}", "below omega_m"),
        ("cosmology: {h: 66}", "cosmology.h"),
        ("cosmology: {omega_m: .nan}", "cosmology.omega_m"),
        ("cosmology: {branch: normal}", "needs h0_rc"),
        ("cosmology: {h0_rc: 1}", "flatness fixes"),
        ("linear_power: {source: file}", "needs a path"),
        ("campaign: {seeds: [1, 1]}", "listed twice"),
        ("campaign: {boxes: []}", "empty"),
        ("- a list", "expected sections"),
        ("cosmology:\n\th: 0.7", "line 2.*tabs"),
        ("a: !!python/object/apply:os.getcwd []", "not valid YAML"),
        ("a: " + "[" * 5000, "limit of 8 levels"),
        ("a: &a [1]\nb: [" + "*a," * 50 + "]", "16 aliases"),
        ("#" * 2_000_000, "limit of 1 MB"),
    ],
    ids=lambda value: value[:40],
)
def test_each_mistake_gets_one_line_that_names_it(tmp_path, text, cause):
    with pytest.raises(dgp.DGPError, match=cause) as error:
        load(tmp_path, text)
    assert "\n" not in str(error.value)


def test_a_spectrum_is_found_beside_its_config(tmp_path):
    (tmp_path / "my pk.txt").touch()
    config = load(tmp_path, "linear_power: {source: file, path: my pk.txt}")
    assert config.linear_power.path == str(tmp_path / "my pk.txt")


@pytest.mark.parametrize("encoding", ["cp1251", "cp1253", "shift_jis"])
def test_a_name_in_a_code_page_is_refused_and_a_comment_is_not(tmp_path, encoding):
    word = {"cp1251": "итоги", "cp1253": "νέα", "shift_jis": "結果"}[encoding]
    path = tmp_path / "config.yaml"
    path.write_bytes(f"campaign:\n  results: {word}".encode(encoding))
    with pytest.raises(dgp.DGPError, match=r"line 2: .* not valid UTF-8"):
        dgp.load_config(path)
    path.write_bytes(f"# {word}\n".encode(encoding) + f"campaign: {{results: {word}}}".encode())
    assert dgp.load_config(path).campaign.results == word
