PYTHON ?= python3
BIN := .venv/$(if $(filter Windows_NT,$(OS)),Scripts,bin)
PIP := $(BIN)/python -m pip --quiet

.PHONY: demo test test-firmware test-windows lint bench bench-firmware lock

demo: .venv/installed
	$(BIN)/rolltune demo

test: .venv/installed-dev
	$(BIN)/python -m pytest -n auto --dist worksteal

# A SITL program listens on every interface, so it is given a network with loopback alone (Linux).
LOOPBACK_ONLY := $(if $(ROLLTUNE_ARDUPLANE)$(ROLLTUNE_PX4),\
	unshare --map-root-user --net sh -c 'ip link set lo up && exec "$$@"' sh)

test-firmware: .venv/installed-dev
	$(LOOPBACK_ONLY) $(BIN)/python -m pytest tests/firmware

# Needs Wine and micromamba, on x86-64 Linux.
test-windows: .venv/installed-dev
	$(BIN)/python -m tests.windows $(ONLY)

lint: .venv/installed-dev node_modules/installed
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	luacheck --quiet onboard
	npx eslint --max-warnings 0 .

bench: .venv/installed-dev
	$(BIN)/python -m tests.bench $(ONLY)

bench-firmware: .venv/installed-dev
	$(LOOPBACK_ONLY) $(BIN)/python -m pytest -s tests/firmware/bench_autotune.py tests/firmware/bench_px4.py

# Needs uv. The development lock holds the same versions as the plain one.
lock:
	uv pip compile -q --universal --python-version 3.11 --no-header --no-annotate \
		--extra dev pyproject.toml -o requirements-dev.lock
	uv pip compile -q --universal --python-version 3.11 --no-header --no-annotate \
		-c requirements-dev.lock pyproject.toml -o requirements.lock

# Most of the packages' modules are never imported, so compiling them all would be wasted time.
.venv/installed: pyproject.toml requirements.lock
	$(PYTHON) -m venv .venv
	$(PIP) install --no-compile -r requirements.lock
	$(PIP) install --no-deps --editable .
	touch $@

node_modules/installed: package-lock.json
	npm ci --silent
	touch $@

.venv/installed-dev: .venv/installed requirements-dev.lock
	$(PIP) install --no-compile -r requirements-dev.lock
	touch $@
