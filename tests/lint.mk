# `make lint` checks the layers and the format, and runs the analysers on every source file, tests too.

SOURCE_FOLDERS := index store fs tools tests
C_FILES = $(shell find $(SOURCE_FOLDERS) -name '*.[ch]')
SHELL_FILES = $(shell grep -rlIE '^\#!.*(ba)?sh$$' .ci $(SOURCE_FOLDERS)) \
    $(shell find $(SOURCE_FOLDERS) -name '*.bash')
PYTHON_SOURCES = $(shell find tools -name '*.py')
TIDY_MARKS := $(patsubst %.c,$(BUILD)/tidy/%.ok,$(shell find $(SOURCE_FOLDERS) -name '*.c'))

.PHONY: lint lint-quick lint-tidy format
lint:
	@tools/install-packages build test lint
	@$(MAKE) --no-print-directory -k -j$(shell nproc) lint-quick lint-tidy

lint-quick:
	@clang-format --dry-run -Werror $(C_FILES)
	@$(PYTHON) -m pytest -q tests/lint
	@$(PYTHON) tools/lint/layers.py
	@shellcheck $(SHELL_FILES)
	@$(PYTHON) -m flake8 tools tests
	@$(PYTHON) -m mypy --cache-dir $(BUILD)/mypy $(PYTHON_SOURCES)

lint-tidy: $(TIDY_MARKS)

$(BUILD)/tidy/%.ok: %.c .clang-tidy
	@mkdir -p $(@D)
	@clang-tidy --quiet $< -- $(LANGUAGE) >$@.log 2>&1 || { cat $@.log; exit 1; }
	@touch $@

format:
	@clang-format -i $(C_FILES)
