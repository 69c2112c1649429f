/* Numbers that tell things apart. Safe from any thread. */
#pragma once

#include <stdint.h>

/* For names on disk: a random number from 2 to 2^63 - 1. */
uint64_t random_id(void);
/* For things in memory: a number that no earlier call gave. */
uint64_t next_version(void);
