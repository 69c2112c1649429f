# Each test_*.c under tests/unit is one cmocka program, in a folder named after the layer that it
# tests. tests/mount holds the tests through a real mount.

UNIT_TESTS := $(patsubst tests/unit/%.c,$(BUILD)/tests/%,$(sort $(shell find tests/unit -name 'test_*.c')))
THREADS_TESTS := $(BUILD)/tests/store/upkeep/test_threads $(BUILD)/tests/fs/input/bulk/test_stencils \
    $(BUILD)/tests/fs/fuse/test_loop
SUPPORT := $(BUILD)/libsupport.a

# Compiling the tests well would take longer than it saves them.
$(BUILD)/obj/tests/%.o: CFLAGS += -O1 -g1

# Each test links most of the program. With gold and no debugging information that takes a third of
# the time. The sanitizers need the information for their reports.
HAS_GOLD = $(shell $(CC) -fuse-ld=gold -Wl,--version 2>/dev/null)
ifeq ($(SANITIZE),)
QUICK_LINK := -Wl,--strip-debug $(if $(HAS_GOLD),-fuse-ld=gold)
endif

# In an empty build, it joins the sources. Tests through a mount often wait, so the unit tests run
# beside them.
.PHONY: test test-unit test-mount test-threads
test:
	@tools/install-packages build test
	@[ -d $(BUILD)/obj ] || mkdir -p $(BUILD)/joined
	@$(MAKE) --no-print-directory -j$(shell nproc) all $(UNIT_TESTS)
	@echo "Running the tests."
	@$(MAKE) --no-print-directory -j2 --output-sync test-unit test-mount

test-unit: $(UNIT_TESTS)
	@tests/run-unit $(UNIT_TESTS)

# They often wait, so there is one more of them at a time than there are cores.
test-mount: $(BUILD)/seriesfs
	SERIESFS=$(abspath $<) $(PYTHON) -m pytest -q -rs -n $$(($$(nproc) + 1)) tests/mount

test-threads:
	@$(MAKE) --no-print-directory -j$(shell nproc) $(THREADS_TESTS)
	@tests/run-unit $(THREADS_TESTS)

$(SUPPORT): $(call objects,$(wildcard tests/support/*.c))
	@rm -f $@
	@$(AR) qcsT $@ $^

$(BUILD)/tests/%: $(BUILD)/obj/tests/unit/%.o $(SUPPORT) $(CORE)
	@mkdir -p $(@D)
	@$(LINK) $(QUICK_LINK) $(TEST_LDFLAGS) -o $@ $^ $(LDLIBS) -lcmocka
