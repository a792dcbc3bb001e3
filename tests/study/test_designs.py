"""Tables in the layouts of published designs, and what a study says of them before it runs."""

import re

import numpy as np
import pytest
import yaml

import dgp
from dgp.config.errors import collected
from dgp.io.text.config_files import read_layers
from dgp.study.notes import expected_halos
from dgp.study.setup import plan_study
from studies import planned

NORMAL = {"h0_rc": 1}
QUIJOTE = "0.28130000 0.04610000 0.71250000 0.95010000 0.79030000 0.21000000 -0.91000000\n"
ABACUS = """\
root     , notes           , omega_b , omega_cdm , h   , A_s      , n_s  , alpha_s , N_ur   , \
N_ncdm , omega_ncdm , w0_fld , wa_fld , sigma8_m , sigma8_cb
mine_000 ,"Base, one mass ", 0.02205 ,  0.1225   , 0.7 , 2.110e-9 , 0.96 , 0.0     , 2.0328 , \
1      , 0.00064420 , -0.9   , -0.2   , 0.81 , 0.82
mine_001 ,"Two masses     ", 0.02205 ,  0.1225   , 0.7 , 2.120e-09, 0.96 , 0.000   , 1.0196 , \
2      ,"0.00064420,0.00064420", -1.0   , 0.0    ,0.80 , 0.81
"""
RUNNING = (
    'mine_002 ,"Running", 0.022, 0.12, 0.7, 2e-9, 0.96, 0.02, 3.046, 0, 0.0, -1, 0, 0.8, 0.8\n'
)
AEMULUS = (
    "#boxnum ombh2 omch2 w0 ns ln10As H0 Neff sigma8\n7 0.02205 0.1225 -0.9 0.96 3.044 70 3.4 0.8\n"
)
AEMULUS_NU = """\
# As, ns, H0, w0, ombh2, omch2, nu_mass_ev, sigma8
2.15000000 0.96000000 70.00000000 -1.10000000 0.02205000 0.12250000 0.09314000 0.83000000
"""
BRIDGE = """\
Omega_m\tS8\th\tH0rc\tsigma8\tA_s\tB0
0.300\t0.82\t0.68\tInf\t0.82\t2.1e-09/2.2e-09\t0
0.432\t0.84\t0.71\t0.55\t0.70\t1.1e-09/1.2e-09\t0
"""


CHAIN = {"weight": 1, "minuslogpost": 9.5, "logA": 3.044, "ns": 0.96, "theta_MC_100": 1.04}
CHAIN |= {"ombh2": 0.02205, "omch2": 0.1225, "A_planck": 1.001, "H0": 70, "omegam": 0.295}
CHAIN |= {"omegal": 0.705, "minuslogprior__0": 2.5, "chi2__planck_2018_lowl.TT": 23.1}
OF_CHAIN = {"omega_m": 0.295, "omega_b": 0.045, "h": 0.7, "n_s": 0.96, "A_s": 2.0989e-9}
COSMOSIS = """\
#cosmological_parameters--omega_m\tcosmological_parameters--h0\tCOSMOLOGICAL_PARAMETERS--SIGMA_8\t\
prior\tpost
#sampler=emcee
## START_OF_VALUES_INI
## omega_m = 0.1 0.3 0.9
## h0 = 0.55 0.69 0.91
0.31\t0.72\t0.79\t-1.5\t-230.1
#evaluations=1
"""


def fixed_width(columns, width=15, between=" "):
    heading = between.join(f"{name:>{width}}" for name in columns)
    return f"#{heading[1:]}\n" + between.join(f"{x:{width}.8g}" for x in columns.values())


def advice(folder, rows):
    with pytest.raises(dgp.DGPError) as error:
        study(folder, rows)
    return yaml.safe_load(re.search(r"ignore_columns: (.*)", str(error.value))[1])


def study(folder, rows, *, assumed=False, **sections):
    """The cosmologies by name, and what was said: of values that were `assumed`, or of the rest."""
    with collected() as said:
        plan = planned(folder, rows, **{"cosmology": NORMAL} | sections)
    said = [line for line in said if ("states these" in line) == assumed]
    return {name: model.cosmology for name, model in plan.models.items()}, "\n".join(said)


@pytest.mark.parametrize(
    ("rows", "campaign", "name", "expected"),
    [
        (
            "#Omega_m   Omega_b   h   n_s   sigma_8   M_nu   w\n" + QUIJOTE,
            {},
            "0",
            {"omega_m": 0.2813, "omega_b": 0.0461, "sigma8": 0.7903, "m_nu": 0.21, "w0": -0.91},
        ),
        (
            f"#{QUIJOTE}{QUIJOTE}",
            {"columns": ["Om", "Ob", "h", "ns", "sigma8", "Mnu", "w"]},
            "1",
            {"h": 0.7125, "n_s": 0.9501},
        ),
        (ABACUS, {}, "mine_000", {"omega_b": 0.045, "A_s": 2.11e-9, "m_nu": 0.06, "wa": -0.2}),
        (ABACUS, {}, "mine_001", {"omega_m": 0.295 + 0.0012884 / 0.49, "m_nu": 0.12}),
        (AEMULUS, {"ignore_columns": "Neff"}, "7", {"omega_m": 0.295, "A_s": 2.0989e-9}),
        (AEMULUS_NU, {}, "0", {"A_s": 2.15e-9, "omega_m": 0.295 + 0.001 / 0.49, "w0": -1.1}),
        (COSMOSIS, {}, "0", {"omega_m": 0.31, "h": 0.72, "sigma8": 0.79}),
        (
            fixed_width({"Omega m": 0.31, "hubble_param": 0.72, "sigma 8": 0.79}, 12, ""),
            {},
            "0",
            {"omega_m": 0.31, "h": 0.72, "sigma8": 0.79},
        ),
        ("A_s,sigma8,w0\n2.016e-9,0.7,-1", {}, "0", {"sigma8": 0.7}),
        (BRIDGE, {}, "0", {"h0_rc": 1e12, "sigma8": 0.82}),
        (BRIDGE, {"ignore_columns": ["sigma8", "A_s"]}, "1", {"h0_rc": 0.55, "sigma8": 0.7}),
    ],
    ids=lambda value: value[:8] if isinstance(value, str) else "",
)
def test_a_design_runs_as_it_is_published(tmp_path, rows, campaign, name, expected):
    cosmology = study(tmp_path, rows, campaign=campaign)[0][name]
    found = {key: getattr(cosmology, key) for key in expected}
    assert found == pytest.approx(expected, rel=1e-4, abs=0)


@pytest.mark.parametrize("width", [9, 15, 16, None])
def test_a_chain_runs_once_our_advice_is_taken(tmp_path, width):
    rows = fixed_width(CHAIN, width or 15)
    if not width:  # as CosmoMC has it
        names = [f"{name}{'*' * (name == 'H0')}\t\\rm label" for name in CHAIN]
        (tmp_path / "models.paramnames").write_text("\n".join(names[2:]))
        rows = rows.splitlines()[1]
    ignored = advice(tmp_path, rows)
    assert set(ignored) == {"theta_MC_100", "A_planck", "omegam", "omegal"}
    (cosmology,) = study(tmp_path, rows, campaign={"ignore_columns": ignored})[0].values()
    assert cosmology.model_dump(include=set(OF_CHAIN)) == pytest.approx(OF_CHAIN, rel=1e-4, abs=0)


@pytest.mark.parametrize("heading", ["Omega_L", "omega_c", "s8", "Omega_nu", "100*theta_s", "r_c"])
def test_no_advice_drops_the_only_column_of_a_parameter(tmp_path, heading):
    assert advice(tmp_path, f"n_s,batch,{heading}\n0.96,A,0.7") == ["batch"]


def test_values_that_nobody_stated_are_named(tmp_path):
    rows = "name,ombh2,H0,S8,mnu,w,wa\na,0.022,70,0.8,0,-1,0\nb,0.022,,0.8,0,-1,0\n"
    first, second = study(tmp_path, rows, assumed=True)[1].splitlines()
    assert first.endswith("defaults: n_s = 0.998 [row 'a']")
    assert second.endswith("defaults: h = 0.66, n_s = 0.998 [row 'b']")
    assert not study(tmp_path, rows, assumed=True, cosmology=NORMAL | {"H0": 68, "ns": 1})[1]
    alone = study(tmp_path, "", assumed=True, campaign={"models": None})[1]
    assert "omega_b = 0.0544, h = 0.66, n_s = 0.998, m_nu = 0" in alone


def test_a_value_that_takes_an_ignored_columns_place_is_named(tmp_path):
    sections = {"cosmology": NORMAL | {"h": 0.68}, "campaign": {"ignore_columns": ["hub"]}}
    said = study(tmp_path, "n_s,hub\n0.96,0.7", assumed=True, **sections)[1]
    assert re.search(r"from the config: .*\bh = 0.68", said)


@pytest.mark.parametrize(
    ("rows", "column"),
    [
        ("Hubble,Om\n67,0.3\n68,0.31", "Hubble"),
        ("model,Om\nM001,0.3\nfiducial,0.31", "model"),
        ("h,Om\n0.7,30%\n0.7,31%", "Om"),
        ("H0rc,Om\n1-5,0.3\n2-5,0.31", "H0rc"),
        ("h Om\n1 0.7 0.3\n2 0.6 0.31", "0.7"),
    ],
)
def test_a_fault_of_every_row_is_said_once_with_its_column_and_a_remedy(tmp_path, rows, column):
    with pytest.raises(dgp.DGPError) as error:
        study(tmp_path, rows)
    (line,) = str(error.value).splitlines()[1:]
    assert re.fullmatch(rf"  every row: .*'{column}'.*campaign.columns", line)


def test_physics_that_we_lack_is_never_dropped_in_silence(tmp_path):
    with pytest.raises(dgp.DGPError, match=r"(?s)1 of 3.*'mine_002': alpha_s.*\['alpha_s'\]"):
        study(tmp_path, ABACUS + RUNNING)
    models, said = study(tmp_path, ABACUS + RUNNING, campaign={"ignore_columns": ["alpha_s"]})
    (line,) = (line for line in said.splitlines() if "alpha_s" in line)
    assert len(models) == 3
    assert "mine_002" in line
    assert "mine_001" not in line


def test_one_message_has_all_that_is_wrong(tmp_path):
    rows = "name,colour,h,n_s,Omega_k,seed\na,red,7,3,0,1\nb,red,0.7\nc,red,0.7,1,0.1,1\nc,,,,,\n"
    with pytest.raises(dgp.DGPError) as error:
        study(tmp_path, rows)
    for fault in (
        "'colour'",
        "'seed'",
        "cosmology.h",
        "cosmology.n_s",
        "3 cells",
        "flat",
        "line 4 too",
    ):
        assert fault in str(error.value)


def test_whose_sigma8_it_is_gets_one_note_with_the_rows_where_it_matters(tmp_path):
    said = study(tmp_path, "name,sigma8,w0\nplain,0.8,-1\nthawed,0.8,-0.8\nphantom,0.7,-1.2\n")[1]
    (line,) = (line for line in said.splitlines() if "sigma8_of" in line)
    assert line.endswith("[rows 'thawed', 'phantom']")


@pytest.mark.parametrize(
    ("values", "warned"),
    [
        (np.linspace(0.1, 0.5, 30), None),
        ([0.31, 0.3, 0.143, 0.32], "[row '2']"),
        ([0.13, 0.14, 0.148], "[rows '0', '1', '2']"),
    ],
)
def test_a_slip_is_judged_by_its_whole_column(tmp_path, values, warned):
    said = study(tmp_path, "omega_m\n" + "\n".join(map(str, values)))[1]
    slips = [line for line in said.splitlines() if "looks like" in line]
    assert [line[line.index("[") :] for line in slips] == ([warned] if warned else [])


def test_what_a_light_cone_would_log_is_said_once(tmp_path):
    said = study(tmp_path, "name,h\na,0.6\nb,0.7", simulation={"light_cone": {"shells": 4}})[1]
    (line,) = (line for line in said.splitlines() if "shells in front" in line)
    assert line.endswith("[rows 'a', 'b']")


def test_a_row_whose_lensing_is_unknown_is_refused_before_it_runs(tmp_path):
    a = np.geomspace(0.01, 1, 40)
    np.savetxt(tmp_path / "b.txt", np.c_[a, np.sqrt(0.3 / a**3 + 0.7), a / 10, a / 10])
    with pytest.raises(dgp.DGPError, match="'mine': a light cone needs"):
        study(tmp_path, "name,model,table\nmine,table,b.txt", simulation={"light_cone": {}})


def test_empty_catalogues_are_foreseen(tmp_path):
    said = study(tmp_path, "h\n0.7", analysis={"catalogue_particles": 800, "halo_particles": 800})
    assert "catalogues will be empty" in said[1]
    assert "lower analysis.catalogue_particles" in said[1]
    assert "catalogues" not in study(tmp_path, "h\n0.7")[1]


def test_coarse_settings_are_foreseen(tmp_path):
    assert "simulation.steps" in study(tmp_path, "h\n0.7")[1]
    assert "simulation.steps" not in study(tmp_path, "h\n0.7", simulation={"steps": 80})[1]


@pytest.mark.parametrize("redshift", [0, 1])
def test_the_expected_halos_are_those_of_another_library(tmp_path, redshift):
    from colossus.cosmology import cosmology
    from colossus.lss.mass_function import massFunction

    keys = {"Om0": 0.3, "Ob0": 0.05, "H0": 70, "sigma8": 0.8, "ns": 0.96}
    cosmology.setCosmology("mine", flat=True, persistence="", **keys)
    mass = np.geomspace(1e14, 1e16, 100)
    theirs = massFunction(mass, redshift, mdef="200m", model="tinker08", q_out="dndlnM")
    rows = f"{','.join(keys)}\n{','.join(map(str, keys.values()))}"
    (model,) = planned(tmp_path, rows, cosmology=NORMAL).models.values()
    ours = expected_halos(model.config, 200, redshift, 1e14)
    # Ours leaves out the fit's slow change with redshift.
    assert ours == pytest.approx(
        200**3 * np.trapezoid(theirs, np.log(mass)), rel=0.03 + redshift / 4
    )


def test_the_runs_are_counted_before_they_are_planned(tmp_path):
    with collected() as said:
        plan = planned(tmp_path, "h0_rc,h\n1,0.7\n2,0.7\n2,0.7\n1,0.6\n")
    assert not [line for line in said if "runs of each model" in line]
    assert len(plan.runs) == 5
    with pytest.raises(dgp.DGPError, match="10005 runs, above the limit"):
        planned(
            tmp_path, "h0_rc,h\n1,0.7\n2,0.7\n2,0.7\n1,0.6\n", campaign={"seeds": [*range(2001)]}
        )


def test_unstated_lists_get_a_warning_with_the_count(tmp_path):
    (tmp_path / "models.csv").write_text("h\n0.6\n0.7\n")
    paths = [tmp_path / "mine.yaml"]
    paths[0].write_text("campaign: {paper: false, models: models.csv, boxes: [256, 128, 64, 32]}")
    with collected() as said:
        plan = plan_study(read_layers(paths), paths)
    (line,) = (line for line in said if "paper's defaults" in line)
    assert f"72 runs of each model, and {len(plan.runs)} in all" in line
    assert "boxes" not in line
