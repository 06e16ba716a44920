PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin
FIGURES := fig2 fig4 fig5 fig6 fig7 fig9 fig10
ILLUSTRATIONS := gallery sperm enclosure

.PHONY: run test lint figures bench accuracy docs wheel clean

run: $(VENV)/.installed
	$(BIN)/quasi2d run configs/fig2.yaml --plot --overwrite
	$(BIN)/quasi2d run configs/gallery.yaml --plot --overwrite

figures: $(VENV)/.installed
	for name in $(FIGURES); do \
		$(BIN)/quasi2d run configs/$$name.yaml --plot --overwrite --quiet || exit 1; \
		echo results/$$name.png; \
	done

# Many tests start Python afresh, so compile once even where PYTHONDONTWRITEBYTECODE is set.
test: $(VENV)/.installed-dev
	$(BIN)/python -m compileall -q quasi2d_cli
	$(BIN)/python -m pytest -q -n auto --maxprocesses 4 --dist worksteal

lint: $(VENV)/.installed-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

bench: $(VENV)/.installed
	$(BIN)/python -m benchmarks

accuracy: $(VENV)/.installed
	$(BIN)/python -m benchmarks.accuracy
	$(BIN)/python -m benchmarks.coverage

docs: figures
	for name in $(ILLUSTRATIONS); do \
		$(BIN)/quasi2d run configs/$$name.yaml --plot --overwrite --quiet || exit 1; \
	done
	$(BIN)/python -m docs.generate

wheel: $(VENV)/.installed
	$(BIN)/python -m pip wheel --quiet --disable-pip-version-check --no-deps --wheel-dir dist .

clean:
	rm -rf $(VENV) build dist .*_cache .hypothesis

$(VENV)/.installed: pyproject.toml
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "quasi2d needs Python 3.11 or later; try: make PYTHON=python3.11")'
	$(PYTHON) -m venv $(VENV)
	$(BIN)/python -m pip install --quiet --disable-pip-version-check -e .
	touch $@

$(VENV)/.installed-dev: $(VENV)/.installed
	$(BIN)/python -m pip install --quiet --disable-pip-version-check -e '.[dev]'
	touch $@
