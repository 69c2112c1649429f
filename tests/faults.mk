# The sweep of failures stands between the code and its allocator.
ALLOCATORS := malloc calloc realloc reallocarray strdup strndup aligned_alloc
$(BUILD)/tests/store/series/test_failures: TEST_LDFLAGS += $(ALLOCATORS:%=-Wl,--wrap=%)
