# Each target sets up .venv from the pinned versions first. It needs only Python 3.11 to 3.13.
#   make reproduce CORES=4 CONFIG="dataset=cedar prior.tau=10"

PYTHON ?= python3
CORES ?= all
CONFIG ?=
PART ?= paper studies

BIN := .venv/bin
INSTALLED := .venv/installed
SNAKEMAKE := $(BIN)/python -m experiments.workflow.launch --cores $(CORES)
PIP_INSTALL := $(BIN)/python -m pip install --quiet --quiet --disable-pip-version-check
REFERENCE_paper := dataset=cedar replicates=11
REFERENCE_studies := dataset=usps

.PHONY: reproduce setup test lint docs reference pins

reproduce: $(INSTALLED) ## Every table and figure, and the report.
	@$(SNAKEMAKE) $(if $(CONFIG),--config $(CONFIG))

setup: $(INSTALLED) ## Only the environment.

# Kernels and bytecode are compiled first, or each process of the tests would do so for itself.
test: $(INSTALLED) ## All the tests.
	$(BIN)/python -m compileall -q mdaglib experiments
	$(BIN)/python -m mdaglib.warmup
	$(BIN)/pytest --numprocesses auto --dist loadgroup

lint: $(INSTALLED) ## Style and types.
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/snakefmt --check Snakefile rules

docs: $(INSTALLED) ## The manual as a site, in build/site. A broken link fails it.
	$(BIN)/sphinx-build --quiet --fresh-env --fail-on-warning docs build/site

# The two parts run in turn, as each writes the page.
reference: $(INSTALLED) ## Run anew, and replace the committed results. PART=paper or studies.
	$(if $(filter-out paper studies,$(PART)),$(error PART must be paper or studies; got $(PART)))
	$(foreach part,$(PART),$(SNAKEMAKE) reference_$(part) --config $(REFERENCE_$(part)) $(CONFIG) &&) true

pins: $(INSTALLED) ## Pin the versions anew after a change to pyproject.toml.
	$(BIN)/python -m pip install --quiet uv
	$(BIN)/uv pip compile pyproject.toml --extra workflow --extra test --extra lint --extra docs \
		--quiet --universal --python-version 3.11 --no-annotate --custom-compile-command "make pins" \
		--output-file requirements.txt
	$(MAKE) rules/environment.yml

# Snakemake builds an environment from a copy of its file alone, so the pins must stand in it.
rules/environment.yml: environment.yml requirements.txt
	{ echo "# For snakemake --sdm conda. Written by make pins; do not edit."; \
		sed -n '/^channels:/,/- pip:/p' environment.yml; \
		sed -n 's/^[a-z].*/      - "&"/p' requirements.txt; } > $@.partial
	mv $@.partial $@

# Snakemake needs immutables, which has no wheels for Python 3.14. An existing .venv keeps its Python.
$(INSTALLED): requirements.txt pyproject.toml
	@$(or $(wildcard $(BIN)/python),$(PYTHON)) -c \
		"import sys; sys.exit(not (3, 11) <= sys.version_info < (3, 14))" || \
		{ echo "The pinned versions need Python 3.11, 3.12 or 3.13. Remove any .venv, then name" \
			"one, as in: make PYTHON=python3.13. Or use conda with environment.yml." >&2; exit 1; }
	test -x $(BIN)/pip || $(PYTHON) -m venv .venv
	$(PIP_INSTALL) --requirement requirements.txt
	$(PIP_INSTALL) --no-deps --editable .
	touch $@
