# Needs only Python 3.11 or later. Everything is installed into .venv.
IS_RECENT := -c 'import sys; sys.exit(sys.version_info < (3, 11))'
PYTHON ?= $(shell for name in python3 python3.13 python3.12 python3.11 python3.14 python; do \
	$$name $(IS_RECENT) 2>/dev/null && echo $$name && break; done)
BIN := .venv/bin
# The newest Numba has no wheel for some machines, and an older one has.
INSTALL := $(BIN)/python -m pip install --quiet --prefer-binary
# Extras whose packages have no wheel for some machines. Without them, their tests are skipped.
OPTIONAL := wsq,nist,test-browser
INSTALL_OPTIONAL := $(INSTALL) --only-binary wsq,nbis-py,playwright
# `pip install .` leaves a copy of the package, and the targets here must run the checkout's.
COPY := $(wildcard .venv/lib/python*/site-packages/fingerprint_sim)
LINK := $(wildcard .venv/lib/python*/site-packages/__editable__.fingerprint_sim-*.pth)

.PHONY: demo studio test test-paper test-oldest test-windows test-arm lint api bench samples relink

demo: .venv/.installed
	mkdir -p demo
	$(BIN)/fpsim run --field sample_images/left-loop.png --seed 1 -o demo/regrown.png --animate demo/growth.gif
	$(BIN)/fpsim run --field whorl --style optical --seed 1 -o demo/whorl.png

studio: .venv/.installed-studio
	$(BIN)/fpsim studio

test: .venv/.tried-optional
	$(BIN)/python -m pytest -n 2 --dist loadfile -rfEs

# Makes all of the paper's figures, and checks which of its claims agree.
test-paper: .venv/.installed-dev
	FPSIM_ALL_FIGURES=1 $(BIN)/python -m pytest tests/paper

# Each has an environment of its own. The head of its script says what it needs.
test-oldest test-windows test-arm: test-%:
	PYTHON=$(PYTHON) .ci/$*

lint: .venv/.installed-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports
	$(BIN)/python docs/make_api.py --check

api: .venv/.installed-dev
	$(BIN)/python docs/make_api.py

# For some parts only, or without AVX-512: make bench BENCH='--avx2 batch pattern start'
bench: .venv/.installed-bench
	$(BIN)/python benchmarks/speed.py $(BENCH)

samples: .venv/.installed
	$(BIN)/python sample_images/make.py

$(BIN)/pip:
	@$(or $(PYTHON),false) $(IS_RECENT) || \
	{ echo "Python 3.11 or later is needed. Install it, or name it: make PYTHON=..." >&2; exit 1; }
	$(PYTHON) -m venv .venv

.venv/.installed: pyproject.toml $(if $(COPY),relink) $(if $(LINK),,relink) | $(BIN)/pip
	$(INSTALL) --editable .
	$(if $(COPY),rm -rf $(COPY))
	touch $@

.venv/.installed-%: .venv/.installed
	$(INSTALL) --editable '.[$*]'
	touch $@

.venv/.tried-optional: .venv/.installed-dev
	$(INSTALL_OPTIONAL) --editable '.[$(OPTIONAL)]' 2>/dev/null || \
	for extra in $$(echo $(OPTIONAL) | tr , ' '); do \
		$(INSTALL_OPTIONAL) --editable ".[$$extra]" 2>/dev/null || \
		echo "The extra '$$extra' does not install here, so its tests will be skipped."; \
	done
	touch $@
