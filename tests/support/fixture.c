#include "tests/support/fixture.h"

struct scratch scratch;
struct plain_rows appended;

int fixture_set_up(void **state)
{
    scratch_open(&scratch);
    *state = scratch.series;
    return 0;
}

int fixture_tear_down(void **state)
{
    (void)state;
    plain_release(&appended);
    scratch_close(&scratch);
    return 0;
}
