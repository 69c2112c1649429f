#include "tests/support/small_bands.h"

#include "store/scan.h"
#include "store/segment/layout.h"

static struct band_sizes usual_sizes;
static size_t usual_byte_limit;

void small_bands_begin(struct random *random, size_t most_block_rows)
{
    small_bands_end();
    usual_sizes = band_sizes;
    usual_byte_limit = scan_byte_limit;
    size_t block =
        (size_t)random_between(random, (int64_t)most_block_rows / 8 + 1, (int64_t)most_block_rows);
    band_sizes.block_rows = block;
    band_sizes.most_rows = block * (size_t)random_between(random, 1, 40);
    band_sizes.sensor_rows = block * (size_t)random_between(random, 1, 8);
    band_sizes.era_rows = block * (size_t)random_between(random, 1, 8);
    band_sizes.least_summarized = random_chance(random, 0.8) ? 1 : block;
    if (random_chance(random, 0.3))
        scan_byte_limit = 256 * block;
}

void small_bands_end(void)
{
    if (!usual_byte_limit)
        return;
    band_sizes = usual_sizes;
    scan_byte_limit = usual_byte_limit;
    usual_byte_limit = 0;
}
