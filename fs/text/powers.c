/* 10^n and 5^n have the same leading bits, so the table comes from multiplying and dividing one
 * long integer by five. */
#include "fs/text/powers.h"

/* Room for 5^342 and 128 bits more. */
#define LIMBS 16

static unsigned __int128 table[POWER_MAX - POWER_MIN + 1];

static unsigned __int128 leading_bits(const uint64_t limbs[LIMBS])
{
    int top = LIMBS - 1;
    while (top > 2 && !limbs[top])
        top--;
    unsigned __int128 bits = (unsigned __int128)limbs[top] << 64 | limbs[top - 1];
    int shift = __builtin_clzll(limbs[top]);
    return shift ? bits << shift | limbs[top - 2] >> (64 - shift) : bits;
}

static void multiply_by_five(uint64_t limbs[LIMBS])
{
    unsigned __int128 carry = 0;
    for (int i = 0; i < LIMBS; i++, carry >>= 64) {
        carry += (unsigned __int128)limbs[i] * 5;
        limbs[i] = (uint64_t)carry;
    }
}

static void divide_by_five(uint64_t limbs[LIMBS])
{
    unsigned __int128 rest = 0;
    for (int i = LIMBS - 1; i >= 0; i--, rest %= 5) {
        rest = rest << 64 | limbs[i];
        limbs[i] = (uint64_t)(rest / 5);
    }
}

__attribute__((constructor)) static void fill_table(void)
{
    uint64_t rising[LIMBS] = {[2] = 1}, falling[LIMBS] = {[LIMBS - 1] = UINT64_C(1) << 63};
    for (int exponent = 0; exponent <= POWER_MAX; exponent++) {
        table[exponent - POWER_MIN] = leading_bits(rising);
        multiply_by_five(rising);
    }
    for (int exponent = -1; exponent >= POWER_MIN; exponent--) {
        divide_by_five(falling);
        table[exponent - POWER_MIN] = leading_bits(falling);
    }
}

unsigned __int128 power_of_ten_bits(int exponent)
{
    return table[exponent - POWER_MIN];
}
