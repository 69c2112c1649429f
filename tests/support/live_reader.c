#include "tests/support/live_reader.h"

#include <errno.h>

struct live *live;
struct buffer got;
bool has_ended;

int live_tear_down(void **state)
{
    live_close(live);
    live = NULL;
    buffer_release(&got);
    return fixture_tear_down(state);
}

void follow(const char *path)
{
    live_close(live);
    buffer_clear(&got);
    assert_ok(live_open(scratch.series, path, &live));
}

bool read_some(size_t size)
{
    const char *bytes;
    ssize_t count = live_peek(live, size, &bytes);
    if (count < 0 && count != -EAGAIN)
        fail_msg("%s", failure_text((int)count));
    has_ended = count == 0;
    if (count > 0) {
        buffer_put(&got, bytes, (size_t)count);
        live_skip(live, (size_t)count);
    }
    return count > 0;
}

char *drain(void)
{
    while (read_some(100000))
        continue;
    buffer_printf(&got, "%s", "");
    return got.data;
}

void wait_for_lines(void)
{
    const char *bytes;
    for (int wakes = 0; live_peek(live, 1, &bytes) == -EAGAIN; wakes++) {
        assert_true(wakes < 3 && live_due(live) > scratch_now && live_due(live) < INT64_MAX);
        scratch_now = live_due(live);
    }
}
