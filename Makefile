# `make` runs the sample, and `make test` the quick checks. Both set up .venv first.
# `make test SLOW=yes` runs the slow tests too.
PYTHON ?= python3
VENV := .venv
RUN := $(VENV)/bin/python -m
INSTALL := $(RUN) pip install --quiet --disable-pip-version-check --constraint constraints.txt

# Else each of the tests' many processes would compile what it imports.
unexport PYTHONDONTWRITEBYTECODE
# The tests share the cores already, and idle BLAS threads spin.
pytest: export OPENBLAS_NUM_THREADS = 1

.PHONY: run test pytest benchmarks lint format reference clean

run: $(VENV)/installed
	$(RUN) cohortflow run

test: lint pytest

pytest: $(VENV)/installed-dev
	$(RUN) pytest --numprocesses auto --dist loadfile --no-loadscope-reorder $(if $(SLOW),,-m "not slow")

benchmarks: $(VENV)/installed-dev
	$(VENV)/bin/python benchmarks/all.py

lint: $(VENV)/installed-dev
	$(RUN) ruff check .
	$(RUN) ruff format --check .
	$(RUN) mypy

format: $(VENV)/installed-dev
	$(RUN) ruff check --fix-only .
	$(RUN) ruff format .

# Rewrites the pages that are made from the code: config/README.md and docs/tables.md.
reference: $(VENV)/installed
	$(VENV)/bin/python docs/reference.py

clean:
	rm -rf $(VENV) .snakemake .hypothesis .import_linter_cache .mypy_cache .pytest_cache .ruff_cache

$(VENV)/bin/pip:
	@$(PYTHON) -c 'import sys; sys.version_info >= (3, 11) or sys.exit("cohortflow needs Python 3.11 or later: make PYTHON=python3.11")'
	$(PYTHON) -m venv $(VENV)

$(VENV)/installed: pyproject.toml constraints.txt | $(VENV)/bin/pip
	@echo "Installing into $(VENV). This takes a minute or two, once."
	$(INSTALL) --editable .
	@touch $@

# Compiling would take half the time, and most modules are never imported.
$(VENV)/installed-dev: pyproject.toml constraints.txt | $(VENV)/bin/pip
	@echo "Installing into $(VENV), with the tools for the checks. This takes a minute, once."
	$(INSTALL) --no-compile --editable '.[dev]'
	@touch $@ $(VENV)/installed
