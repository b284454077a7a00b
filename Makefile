PYTHON ?= python3
# The OSM file that the benchmarks measure.
FILE ?= $(OSMOWA_TEST_DATA)/hong-kong/hong-kong-rebuilt.osm.pbf
# The OSM files of the benchmark on roads: towns with buildings, and a city with many roads.
TOWNS ?= $(addprefix $(OSMOWA_TEST_DATA)/regions/,liechtenstein.osm.pbf las-palmas.osm.pbf)
CITY ?= $(OSMOWA_TEST_DATA)/regions/porto-roads.osm.pbf
# The parts of a benchmark to run, if not all.
PARTS ?=
BIN := .venv/bin
INSTALL := $(BIN)/python -m pip install --quiet --constraint constraints.txt --editable
# The environment with the lowest version of each dependency that pyproject.toml allows.
LOWEST ?= .venv-lowest
# The tests to run, if not all.
TESTS ?=
PYTEST := pytest --numprocesses auto --maxprocesses 4 --dist loadgroup $(TESTS)

.PHONY: install run test test-lowest lint bench bench-scale bench-peers bench-quality bench-files \
	bench-optima bench-roads bench-coverage schema

install: .venv/installed

run: install
	$(BIN)/osmowa run --cores 4

test: install
	OMP_NUM_THREADS=1 $(BIN)/$(PYTEST)

# The stored JSON schema is as the pinned pydantic words it, so its comparison is left out.
test-lowest: $(LOWEST)/installed
	OMP_NUM_THREADS=1 $(LOWEST)/bin/$(PYTEST) -k 'not schema_is_in_step'

lint: install
	$(BIN)/ruff check
	$(BIN)/ruff format --check
	$(BIN)/mypy
	$(BIN)/snakefmt --check Snakefile workflow

bench: .venv/bench-installed
	$(BIN)/python -m benchmarks.speed "$(FILE)" "$(firstword $(TOWNS))" $(PARTS)

bench-scale bench-peers bench-quality: .venv/bench-installed
	$(BIN)/python -m benchmarks.$(@:bench-%=%) "$(FILE)"

bench-files: .venv/bench-installed
	$(BIN)/python -m benchmarks.files

bench-optima: .venv/bench-installed
	$(BIN)/python -m benchmarks.optima "$(OSMOWA_TEST_DATA)" $(PARTS)

bench-roads: .venv/bench-installed
	$(BIN)/python -m benchmarks.road_graph $(TOWNS)
	$(BIN)/python -m benchmarks.roads --towns $(TOWNS) --city "$(CITY)"

bench-coverage: .venv/bench-installed
	$(BIN)/python -m benchmarks.coverage "$(OSMOWA_TEST_DATA)"

schema: install
	$(BIN)/python -m osmowa.workflow.schema workflow/schemas/config.schema.json

# The pip that comes with Python 3.11 takes twice as long as a recent one.
# Any pip would compile on one core, and the libraries' own tests too.
.venv/installed: pyproject.toml constraints.txt
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "osmowa needs Python 3.11 or later. Name one with: make PYTHON=python3.13")'
	test -x $(BIN)/pip || $(PYTHON) -m venv .venv
	$(BIN)/python -m pip install --quiet --upgrade pip
	$(INSTALL) '.[dev]' --no-compile
	-$(BIN)/python -m compileall -qq -j 0 -x '/tests?/' src .venv/lib
	touch $@

.venv/bench-installed: .venv/installed
	$(INSTALL) '.[bench]'
	touch $@

# The test tools have no floors, so the lowest versions are settled first and the tools fitted to them.
# Use the oldest Python that osmowa supports: old releases have no wheels for newer ones.
$(LOWEST)/installed: pyproject.toml
	$(PYTHON) -m venv $(LOWEST)
	$(LOWEST)/bin/python -m pip install --quiet uv
	$(LOWEST)/bin/uv pip compile --quiet --python $(LOWEST)/bin/python --resolution lowest-direct \
		--extra sklearn --extra slurm pyproject.toml > $(LOWEST)/lowest.txt
	$(LOWEST)/bin/uv pip install --quiet --python $(LOWEST)/bin/python \
		--constraint $(LOWEST)/lowest.txt --editable '.[dev,slurm]'
	touch $@
