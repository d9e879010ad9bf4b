PYTHON ?= python3
VENV ?= .venv
EXTRAS ?= dev,peers,cluster,server
GPU_EXTRA ?= gpu
BIN = $(VENV)/bin
INSTALLED = $(VENV)/installed-$(EXTRAS)

.PHONY: demo docs test test-gpu test-gpu-here lint

demo: $(VENV)/installed
	$(BIN)/vrptw-plugin solve examples/demo100.txt

test: $(INSTALLED)
	$(BIN)/pytest -n 2 --dist loadfile -m "not slow"

test-gpu:
	$(MAKE) EXTRAS=dev,$(GPU_EXTRA) $(VENV)/installed-dev,$(GPU_EXTRA)
	VRPTW_REQUIRE_GPU=1 $(BIN)/pytest -m gpu tests/gpu

# The same tests with whatever PYTHON has. It installs nothing.
test-gpu-here:
	VRPTW_REQUIRE_GPU=1 VRPTW_PLUGIN_CACHE=$${VRPTW_PLUGIN_CACHE:-$(CURDIR)/build/cache} \
		PYTHONPATH=$(CURDIR)/kernels:$(CURDIR)/cli:$$PYTHONPATH $(PYTHON) -m pytest -m gpu tests/gpu

lint: $(INSTALLED)
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

docs: $(INSTALLED)
	$(BIN)/mkdocs build --strict

$(BIN)/python:
	$(PYTHON) -m venv $(VENV)

$(VENV)/installed: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet -e .
	touch $@

$(INSTALLED): pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet -e ".[$(EXTRAS)]"
	touch $@ $(VENV)/installed
