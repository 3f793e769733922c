# Needs only Python 3.11 or later. Everything is installed into .venv.
PYTHON ?= python3
BIN := .venv/bin

.PHONY: demo studio test lint api bench samples

demo: .venv/.installed
	mkdir -p demo
	$(BIN)/fpsim run --field sample_images/left-loop.png --seed 1 -o demo/regrown.png --animate demo/growth.gif
	$(BIN)/fpsim run --field whorl --style optical --seed 1 -o demo/whorl.png

studio: .venv/.installed-studio
	$(BIN)/fpsim studio

test: .venv/.installed-dev
	$(BIN)/python -m pytest -n 2 --dist loadfile

lint: .venv/.installed-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports
	$(BIN)/python docs/make_api.py --check

api: .venv/.installed-dev
	$(BIN)/python docs/make_api.py

bench: .venv/.installed-bench
	$(BIN)/python benchmarks/speed.py

samples: .venv/.installed
	$(BIN)/python sample_images/make.py

$(BIN)/python:
	$(PYTHON) -m venv .venv

.venv/.installed: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --editable .
	touch $@

.venv/.installed-%: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --editable '.[$*]'
	touch $@
