# make.py does the work, so that it is done in the same way where there is no make.
PYTHON ?= python3

.PHONY: run test lint bench docs site

run test lint docs site:
	$(PYTHON) make.py $@

bench:
	$(PYTHON) make.py bench $(BENCH_FLAGS)
