# Each target sets up .venv from the pinned versions first. It needs only Python 3.11 or later.
#   make reproduce CORES=4 CONFIG="dataset=usps"

PYTHON ?= python3
CORES ?= all
CONFIG ?=

BIN := .venv/bin
INSTALLED := .venv/installed
SNAKEMAKE := $(BIN)/snakemake --cores $(CORES)

.PHONY: reproduce setup test lint reference pins

reproduce: $(INSTALLED) ## Every table and figure, and the report.
	$(SNAKEMAKE) $(if $(CONFIG),--config $(CONFIG))

setup: $(INSTALLED) ## Only the environment.

# The kernels are compiled first, or each test process would compile them for itself.
test: $(INSTALLED) ## All the tests.
	$(BIN)/python -c "from mdaglib.warmup import compile_kernels; compile_kernels()"
	$(BIN)/pytest --numprocesses auto --dist loadgroup

lint: $(INSTALLED) ## Style and types.
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/snakefmt --check Snakefile rules

reference: $(INSTALLED) ## Run every study on USPS, and replace the committed results.
	$(SNAKEMAKE) all beyond imputation missing_values --config dataset=usps $(CONFIG)
	rm -rf reports/reference
	mkdir reports/reference
	cd reports/usps && cp -R figures measures tables report.html ../reference

pins: $(INSTALLED) ## Pin requirements.txt anew after a change to pyproject.toml.
	$(BIN)/python -m pip install --quiet uv
	$(BIN)/uv pip compile pyproject.toml --extra workflow --extra test --extra lint --quiet \
		--python-version 3.11 --no-annotate --custom-compile-command "make pins" \
		--output-file requirements.txt

$(INSTALLED): requirements.txt pyproject.toml
	@$(PYTHON) -c "import sys; sys.exit(sys.version_info < (3, 11))" || \
		{ echo "Python 3.11 or later is needed. Name one: make PYTHON=python3.12" >&2; exit 1; }
	test -x $(BIN)/pip || $(PYTHON) -m venv .venv
	$(BIN)/python -m pip install --quiet --disable-pip-version-check --requirement requirements.txt
	$(BIN)/python -m pip install --quiet --disable-pip-version-check --no-deps --editable .
	touch $@
