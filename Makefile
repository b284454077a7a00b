PYTHON ?= python3
# The OSM file that the benchmarks measure.
FILE ?= $(OSMOWA_TEST_DATA)/hong-kong/hong-kong-rebuilt.osm.pbf
BIN := .venv/bin
INSTALL := $(BIN)/python -m pip install --quiet --constraint constraints.txt --editable

.PHONY: install run test lint bench bench-scale bench-peers bench-quality schema

install: .venv/installed

run: install
	$(BIN)/snakemake --cores 4 --rerun-incomplete

test: install
	OMP_NUM_THREADS=1 $(BIN)/pytest --numprocesses auto --maxprocesses 4 --dist loadgroup

lint: install
	$(BIN)/ruff check
	$(BIN)/ruff format --check
	$(BIN)/mypy
	$(BIN)/snakefmt --check Snakefile workflow

bench: .venv/bench-installed
	$(BIN)/python -m benchmarks.speed "$(FILE)"

bench-scale bench-peers bench-quality: .venv/bench-installed
	$(BIN)/python -m benchmarks.$(@:bench-%=%) "$(FILE)"

schema: install
	$(BIN)/python -m osmowa.workflow.schema workflow/schemas/config.schema.json

.venv/installed: pyproject.toml constraints.txt
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "osmowa needs Python 3.11 or later. Name one with: make PYTHON=python3.13")'
	test -x $(BIN)/pip || $(PYTHON) -m venv .venv
	$(INSTALL) '.[dev]'
	touch $@

.venv/bench-installed: .venv/installed
	$(INSTALL) '.[bench]'
	touch $@
