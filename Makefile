# Short forms of `python dev.py TASK`.
PYTHON ?= python3

.PHONY: demo test bench schemas installs

demo test bench schemas installs:
	$(PYTHON) dev.py $@ $(ONLY)
