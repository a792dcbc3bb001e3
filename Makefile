# make                  the default campaign on all cores; ARGS="..." goes to Snakemake
# make figures          the paper's ten figures, from the shipped runs
# make emulator         fits the shipped emulator again, from the shipped runs
# make install          only the environment, in .venv
# make test             the tests; ARGS goes to pytest
# make test-portable    the shipped tables again, with the rounding of a processor without AVX-512
# make test-extras      the tests against halotools and Pylians, which it compiles
# make test-deployment  the smoke campaign on a local SLURM, and installed from a git URL
# make lint             ruff, mypy, and the layers of imports
# make docs             the manual as a site, in site/; a broken link is an error
# make reference        docs/reference/ again, from the code
# make tutorial         runs docs/tutorial.md as it is written, and renews its pictures
# make benchmark        the speed tables of all forces; ARGS goes to benchmarks/run.py

PYTHON ?= python3
VENV := .venv
PACKAGE := --editable .
RUN := $(VENV)/bin/python

.PHONY: campaign figures install test test-portable test-extras test-deployment lint benchmark
.PHONY: docs reference tutorial emulator

# Or Python would import a dgp.py or random.py of the user's from this folder.
campaign figures install: export PYTHONSAFEPATH = 1

campaign: $(VENV)/.installed
	$(RUN) -m dgp campaign --cores all $(ARGS)

figures: $(VENV)/.installed
	$(RUN) -m dgp campaign figures --cores all --configfile config/paper.yaml $(ARGS)

emulator: $(VENV)/.installed
	$(RUN) -m scripts.ndgp

install: $(VENV)/.installed

# Two processes fill the cores, and threads of the linear algebra would only wait for each other.
test: export OPENBLAS_NUM_THREADS = 1
test: $(VENV)/.installed-dev
	$(RUN) -m pytest --numprocesses 2 --dist loadfile $(ARGS)

# The names differ between NumPy's versions, and other processors have none, so NumPy is asked.
AVX512 = import numpy; found = numpy.show_config("dicts")["SIMD Extensions"].get("found", []); \
	print(*(name for name in found if name.startswith(("AVX512", "X86_V4"))))
test-portable: $(VENV)/.installed-dev
	NPY_DISABLE_CPU_FEATURES="$$($(RUN) -c '$(AVX512)')" $(RUN) -m pytest tests/paper -k shipped_tables

test-extras: $(VENV)/.installed-dev
	CFLAGS=-O0 CXXFLAGS=-O0 $(RUN) -m pip install --quiet -r envs/requirements-extras.txt
	$(RUN) -m pytest tests/test_other_packages.py $(ARGS)

test-deployment: $(VENV)/.installed-dev
	$(RUN) -m pytest -m deployment $(ARGS)

benchmark: $(VENV)/.installed-dev
	$(RUN) benchmarks/run.py $(ARGS)
	$(RUN) benchmarks/beside_pysco.py
	$(RUN) benchmarks/p3m.py
	$(RUN) benchmarks/many_threads.py
	$(RUN) benchmarks/emulator.py

lint: $(VENV)/.installed-dev
	$(RUN) -m ruff check .
	$(RUN) -m ruff format --check .
	$(RUN) -m mypy
	$(VENV)/bin/lint-imports --no-cache

docs: $(VENV)/.installed-docs
	NO_MKDOCS_2_WARNING=1 $(RUN) -m mkdocs build --strict

reference: $(VENV)/.installed-dev
	$(RUN) -m scripts.reference

tutorial: $(VENV)/.installed
	$(RUN) scripts/run_tutorial.py $(ARGS)

# pip compiles no editable source, and under PYTHONDONTWRITEBYTECODE each job would do so again.
$(VENV)/.installed: envs/requirements.txt pyproject.toml
	@$(PYTHON) -c 'import sys; sys.exit(0 if sys.version_info >= (3, 11) else "dgp-nbody needs Python 3.11 or newer: make PYTHON=...")'
	$(PYTHON) -m venv $(VENV)
	$(RUN) -m pip install --quiet -r envs/requirements.txt $(PACKAGE)
	$(RUN) -m compileall -q src
	touch $@

$(VENV)/.installed-docs: $(VENV)/.installed envs/requirements-docs.txt
	$(RUN) -m pip install --quiet -r envs/requirements-docs.txt
	touch $@

$(VENV)/.installed-dev: $(VENV)/.installed envs/requirements-dev.txt envs/requirements-docs.txt
	$(RUN) -m pip install --quiet -r envs/requirements-dev.txt
	touch $@
