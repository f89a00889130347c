# Needs only Python and make: uv is installed into .tools, and the project into .venv.
PYTHON ?= python3
UV := $(shell command -v uv 2>/dev/null || echo .tools/bin/uv)
RUN := $(UV) run --locked

.PHONY: lab app test test-lowest lint docs benchmarks

lab: $(UV)
	$(RUN) insarquake lab $(ARGS)

app: $(UV)
	$(RUN) insarquake app $(ARGS)

# The cells of a notebook must stay on one worker, in order.
test: $(UV)
	$(RUN) pytest -n 2 --dist loadfile $(ARGS)

# The lowest version of each dependency that pyproject.toml allows, in an environment of its own.
test-lowest: $(UV)
	$(UV) venv --clear --python 3.11 .venv-lowest
	$(UV) pip install --python .venv-lowest --resolution lowest-direct --editable ".[test]"
	PATH="$(CURDIR)/.venv-lowest/bin:$$PATH" pytest -n 2 --dist loadfile $(ARGS)

lint: $(UV)
	$(RUN) ruff check .
	$(RUN) ruff format --check .
	$(RUN) mypy
	$(RUN) lint-imports

docs: $(UV)
	$(RUN) mkdocs build --strict

benchmarks: $(UV)
	$(RUN) python benchmarks/run_all.py $(ARGS)

.tools/bin/uv:
	$(PYTHON) -m venv .tools
	.tools/bin/python -m pip install --quiet uv
