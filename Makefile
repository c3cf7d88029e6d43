# Each target does its own set-up, in .venv. It needs Python 3.11 to 3.13 with venv, and uses a C compiler.
PYTHON ?= python3
DATA ?= ../shared/data
BIN := .venv/bin
INSTALL := $(BIN)/pip install --disable-pip-version-check --editable
BUILD_INPUTS := pyproject.toml setup.py $(wildcard edge/signal/*.c edge/signal/kernel/*)

.PHONY: demo install test test-slow test-install test-arm64 lint model docs

demo: .venv/base  ## watch the alarm catch a simulated driver
	$(BIN)/rumblestrip demo

install: .venv/train  ## both commands, in .venv/bin

test: .venv/dev
	$(BIN)/pytest -n 2 --dist worksteal -m 'not slow and not installs'

test-slow: .venv/dev  ## those that train on real EEG, compile, or play a drive in real time
	$(BIN)/pytest -n 2 --dist worksteal -m 'slow and not installs'

test-install: .venv/dev  ## from a wheel, from a git URL, and on tflite-runtime alone
	$(BIN)/pytest -n 2 -m installs

test-arm64:  ## the installer and the service, on an emulated arm64 machine; FULL=1 adds upgrades and reboots
	deploy/test-arm64 $(if $(FULL),--full)

lint: .venv/dev
	$(BIN)/ruff check
	$(BIN)/ruff format --check
	$(BIN)/mypy
	$(BIN)/lint-imports --no-cache

model: .venv/train  ## rebuild the shipped model
	$(BIN)/rumblestrip-train fit $(DATA) --by-set --out edge/model/shipped

docs: .venv/dev  ## the page of flags, the model's figures, and the README's picture, which needs Chromium
	$(BIN)/python docs/make_commands.py
	$(BIN)/python docs/make_figures.py
	$(BIN)/python docs/make_picture.py

$(BIN)/pip:
	$(PYTHON) -m venv .venv

.venv/base: $(BUILD_INPUTS) | $(BIN)/pip
	@echo "Downloading the libraries into .venv and compiling the C kernel. This can take a few minutes."
	$(INSTALL) .
	touch $@

.venv/train .venv/dev: $(BUILD_INPUTS) | $(BIN)/pip
	@echo "Downloading the trainer's libraries into .venv. This can take a few minutes."
	$(INSTALL) '.[$(@F)]'
	touch $@ .venv/train .venv/base
