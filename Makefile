PYTHON ?= python3
VENV := .venv
BIN := $(CURDIR)/$(VENV)/bin
PIP := $(BIN)/python -m pip install --quiet
CORE := setup.py pyproject.toml ibpy/_core.pyx $(wildcard ibpy/_native/*)
SANITIZERS := -fsanitize=address,undefined -fno-sanitize-recover=undefined

.PHONY: demo test lint vignettes pages speed packages sanitize clean

demo: $(VENV)/.built
	@$(BIN)/python -m ibpy._demo

test: $(VENV)/.built $(VENV)/.group-test
	OPENBLAS_NUM_THREADS=1 $(BIN)/python -m pytest --quiet --numprocesses auto $(PYTEST_ARGS)

lint: $(VENV)/.built $(VENV)/.group-test $(VENV)/.group-lint
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	PATH="$(BIN):$$PATH" cython-lint ibpy/_core.pyx ibpy/_native/*.pxi
	$(BIN)/mypy

vignettes: $(VENV)/.built $(VENV)/.group-test
	$(BIN)/python -m vignettes --quick

pages: $(VENV)/.built $(VENV)/.group-pages
	$(BIN)/python -m vignettes --render

speed: $(VENV)/.built $(VENV)/.group-test
	$(BIN)/python -m benchmarks.speed

packages: $(VENV)/.group-build
	PATH="$(BIN):$$PATH" bash .ci/packages wheel oldest sdist git

# Python itself is not instrumented, so the runtime is preloaded and its leaks are not reported.
sanitize: $(VENV)/.built $(VENV)/.group-test $(VENV)/.group-build
	rm -rf build/sanitize && mkdir -p build/sanitize
	cp -R ibpy tests benchmarks vignettes setup.py pyproject.toml README.md LICENSE build/sanitize
	cd build/sanitize && IBPY_CFLAGS="-O1 -g $(SANITIZERS)" LDFLAGS="$(SANITIZERS)" \
		$(BIN)/python setup.py --quiet build_ext --inplace --force
	cd build/sanitize && ASAN_OPTIONS=detect_leaks=0 PYTHONMALLOC=malloc \
		LD_PRELOAD="$$($(CC) -print-file-name=libasan.so) $$($(CC) -print-file-name=libstdc++.so)" \
		$(BIN)/python -m pytest --quiet --capture=sys -m "not r and not peer" \
		--ignore tests/test_vignettes.py --ignore tests/test_docs.py \
		-k "vector or engine or parallel or kernel or regression or tail or queue or custom or rival" tests

clean:
	rm -rf $(VENV) build dist ibpy/*.so *.egg-info

$(VENV)/.created:
	$(PYTHON) -m venv $(VENV)
	$(PIP) "pip>=25.1"
	touch $@

$(VENV)/.built: $(VENV)/.created $(CORE)
	@echo "Installing ibpy into $(VENV) and compiling its core, which takes a minute or two."
	$(PIP) --editable .
	touch $@

$(VENV)/.group-%: $(VENV)/.created pyproject.toml
	$(PIP) --group $*
	touch $@
