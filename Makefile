# make report MODEL=name   a bundled name, or the path of a model file
# make all                 every bundled model; safe with -j
# make test, make lint

PYTHON ?= python3
BIN := .venv/bin
MODELS := $(basename $(notdir $(wildcard models/*.toml)))

# The name reaches the shell as a variable, so it stays text whatever it holds.
override MODEL := $(value MODEL)
export MODEL

.PHONY: report all test lint clean $(MODELS:%=report-%)

report: .venv/.run
	@test -n "$$MODEL" || { echo 'Name a model: make report MODEL=name. The bundled ones are:' >&2; $(BIN)/derive list >&2; exit 2; }
	@$(BIN)/derive report -- "$$MODEL"

all: $(MODELS:%=report-%)

$(MODELS:%=report-%): report-%: .venv/.run
	@$(BIN)/derive report models/$*.toml

test: .venv/.test
	$(BIN)/python -m pytest -q -n auto

lint: .venv/.lint
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

clean:
	rm -rf $(MODELS:%=reports/%)

.venv/.run: pyproject.toml
	$(PYTHON) -m venv .venv
	$(BIN)/python -m pip install --quiet --disable-pip-version-check --editable .
	@touch $@

.venv/.test .venv/.lint: .venv/.%: .venv/.run
	$(BIN)/python -m pip install --quiet --disable-pip-version-check --editable '.[$*]'
	@touch $@
