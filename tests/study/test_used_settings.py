"""No table states a value that its runs did not use."""

import numpy as np
import pytest

import dgp
from dgp.campaign.used_settings import used_parameters, used_settings
from dgp.theory.spectra import eisenstein_hu, eisenstein_hu_transfer
from studies import planned

NORMAL = {"branch": "normal", "h0_rc": 1}


@pytest.mark.parametrize(
    ("keys", "source", "unused"),
    [
        (NORMAL, {}, set()),
        (NORMAL | {"sigma8": 0.8}, {}, {"A_s"}),
        (NORMAL, {"source": "eisenstein_hu", "sigma8": 0.8}, {"A_s", "tau"}),
        (NORMAL, {"source": "file", "path": "power"}, {"A_s", "n_s", "tau", "omega_b"}),
        (NORMAL, {"source": "file", "path": "transfer"}, {"tau"}),
        ({}, {}, {"w0", "wa"}),
        ({"model": "cubic_galileon"}, {}, {"branch", "w0", "wa"}),
    ],
)
def test_a_parameter_that_had_no_part_is_empty(tmp_path, monkeypatch, keys, source, unused):
    monkeypatch.chdir(tmp_path)
    cosmology = dgp.Cosmology(**keys)
    k, transfer = eisenstein_hu_transfer(0.66, 0.258, 0.0544)
    np.savetxt("power", np.c_[k, eisenstein_hu(dgp.Cosmology()).power])
    np.savetxt("transfer", np.column_stack([k, *[2e7 * transfer] * 6]))
    used = used_parameters(cosmology, dgp.LinearPowerSettings(**source))
    assert {key for key, value in cosmology if used.get(key) != value} == unused
    assert all(used[key] is None for key in unused)


@pytest.mark.parametrize("force", ["compensated", "p3m"])
@pytest.mark.parametrize("gravity", ["gr", "linear_dgp", "full_dgp"])
def test_a_header_has_the_numbers_that_name_a_run(tmp_path, force, gravity):
    sections = {"simulation": {"force": force}, "campaign": {"gravities": [gravity]}}
    plan = planned(tmp_path, "name,h0_rc\nN1,1\n", **sections)
    stated = used_settings(plan.result_settings, plan.config)
    assert stated["analysis"]["bootstrap_samples"] is None
    changes = {"softening": 0.1, "mesh_factor": 3, "smoothing_cells": 2, "tolerance": 0.01}
    for key, value in changes.items():
        matters = plan.run(200, 1, gravity, **{key: value}).name != plan.run(200, 1, gravity).name
        assert (stated["simulation"][key] is not None) == matters
