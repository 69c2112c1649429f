/* An allocator that fails on request. A test that uses it must be named test_failures.c, so that
 * tests/faults.mk links it in. Allocations inside other libraries never fail. */
#pragma once

#include "tests/support/testing.h"

/* Lets `after` allocations pass, on any thread, and fails the next one. */
void memory_fail_after(uint64_t after);
/* Ends that. Returns whether an allocation failed. */
bool memory_stop_failing(void);
/* While set, this thread's allocations neither fail nor count. For a test's own stand-ins. */
void memory_spare_thread(bool spared);

/* Calls `trial` with a growing `after` until it returns false, which says that its fault did not
 * strike. Long trials repeat themselves, so the usual run takes about `dense` points each time that
 * `after` doubles, and SERIESFS_ROUNDS=2 takes all. Returns how many faults struck. */
uint64_t sweep_faults(bool (*trial)(void *context, uint64_t after), void *context, uint64_t dense,
                      struct random *random);
