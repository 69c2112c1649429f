# `make lint` checks the layers and the format, and runs the analysers on every source file, tests too.

SOURCE_FOLDERS := index store fs tools tests
C_FILES = $(shell find $(SOURCE_FOLDERS) -name '*.[ch]')
SHELL_FILES = $(shell grep -rlIE '^\#!.*(ba)?sh$$' .ci $(SOURCE_FOLDERS)) \
    $(shell find $(SOURCE_FOLDERS) -name '*.bash')
PYTHON_SOURCES = $(shell find tools -name '*.py')

.PHONY: lint lint-quick lint-tidy format
lint:
	@tools/install-packages build test lint
	@$(MAKE) --no-print-directory -k lint-quick lint-tidy

lint-quick:
	@clang-format --dry-run -Werror $(C_FILES)
	@$(PYTHON) -m pytest -q tests/lint
	@$(PYTHON) tools/lint/layers.py
	@shellcheck $(SHELL_FILES)
	@$(PYTHON) -m flake8 tools tests
	@$(PYTHON) -m mypy --cache-dir $(BUILD)/mypy $(PYTHON_SOURCES)

# Starting clang-tidy takes as long as checking a file, so each run takes several.
lint-tidy:
	@find $(SOURCE_FOLDERS) -name '*.c' | xargs -n 24 -P $(shell nproc) sh -c \
	    'said=$$(clang-tidy --quiet "$$@" -- $(LANGUAGE) 2>&1) || { echo "$$said"; exit 1; }' -

format:
	@clang-format -i $(C_FILES)
