# In every test_failures.c, tests/support/failing_memory.c stands between the code and its allocator.
ALLOCATORS := malloc calloc realloc reallocarray strdup strndup aligned_alloc
$(BUILD)/tests/%/test_failures: TEST_LDFLAGS += $(ALLOCATORS:%=-Wl,--wrap=%)

# This test compares the grammar of paths with and without one of its rules.
$(BUILD)/tests/fs/path/test_respell: TEST_LDFLAGS += -Wl,--wrap=respell
