#include "tests/support/failing_memory.h"

#include <stdatomic.h>

#include "tests/support/fault_device.h"

static _Atomic int64_t allocations_left = -1;
static _Thread_local bool is_spared;

static bool allocation_fails(void)
{
    return allocations_left >= 0 && !is_spared && !device_is_running() && allocations_left-- == 0;
}

#define WRAP(type, name, parameters, arguments)                                                    \
    type __real_##name parameters;                                                                 \
    type __wrap_##name parameters                                                                  \
    {                                                                                              \
        return allocation_fails() ? (errno = ENOMEM, NULL) : __real_##name arguments;              \
    }

/* NOLINTBEGIN(bugprone-macro-parentheses) */
WRAP(void *, malloc, (size_t size), (size))
WRAP(void *, calloc, (size_t count, size_t size), (count, size))
WRAP(void *, realloc, (void *old, size_t size), (old, size))
WRAP(void *, reallocarray, (void *old, size_t count, size_t size), (old, count, size))
WRAP(void *, aligned_alloc, (size_t alignment, size_t size), (alignment, size))
WRAP(char *, strdup, (const char *text), (text))
WRAP(char *, strndup, (const char *text, size_t size), (text, size))
/* NOLINTEND(bugprone-macro-parentheses) */

void memory_fail_after(uint64_t after)
{
    allocations_left = (int64_t)after;
}

bool memory_stop_failing(void)
{
    return atomic_exchange(&allocations_left, -1) < 0;
}

void memory_spare_thread(bool spared)
{
    is_spared = spared;
}

uint64_t sweep_faults(bool (*trial)(void *context, uint64_t after), void *context, uint64_t dense,
                      struct random *random)
{
    uint64_t struck = 0;
    for (uint64_t after = 0; trial(context, after); struck++) {
        int64_t longest_step = test_rounds(1) > 1 ? 1 : 1 + (int64_t)(after / dense);
        after += (uint64_t)random_between(random, 1, longest_step);
    }
    return struck;
}
