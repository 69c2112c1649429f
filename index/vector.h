#pragma once

#include <stdint.h> /* for __GLIBC__ */

/* Compiles a function twice, for AVX2 and for any processor; the loader picks one, which musl's
 * cannot. Sanitized builds get only the portable version, so that the tests cover both. */
#if defined(__x86_64__) && defined(__GLIBC__) && !defined(__clang__) &&                            \
    !defined(__SANITIZE_ADDRESS__) && !defined(__SANITIZE_THREAD__)
#define VECTORIZED __attribute__((target_clones("avx2", "default")))
#else
#define VECTORIZED
#endif

/* For the parts of a hot loop, which must be compiled anew within each caller. */
#define ALWAYS_INLINE static inline __attribute__((always_inline))
