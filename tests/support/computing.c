#include "tests/support/computing.h"

#include <inttypes.h>
#include <string.h>

#include "fs/config/config.h"
#include "tests/support/answers.h"
#include "tests/support/fixture.h"

void configure(struct series *series, const char *text)
{
    assert_ok(config_write(series, text, strlen(text)));
}

void append_ramp(struct series *series, int blocks)
{
    struct buffer text = {0};
    buffer_printf(&text, "time,value\n");
    for (int i = 0; i < blocks * BLOCK_ROWS; i++)
        buffer_printf(&text, "%" PRId64 ",%d.%d\n", START + i, i / 10, i % 10);
    append_text(series, text.data);
    scratch_seal(series);
    buffer_release(&text);
}

void assert_blocks_read(struct series *series, const char *path, uint64_t most)
{
    uint64_t count = answer_cost(series, path, "blocks_read");
    if (count > most)
        fail_msg("%s read %" PRIu64 " blocks", path, count);
}
