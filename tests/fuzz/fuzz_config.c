/* Any text as a config. One that is accepted must print as a config that says the same. */
#include "fs/config/draft.h"
#include "tests/fuzz/fuzzing.h"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    struct draft draft = {0}, copy = {0};
    struct buffer printed = {0}, again = {0};
    if (!draft_edit(&draft, (const char *)data, size, false)) {
        config_print(&draft.properties, &draft.schema, &printed);
        assert_ok(draft_edit(&copy, printed.data, printed.size, false));
        config_print(&copy.properties, &copy.schema, &again);
        assert_int_equal(again.size, printed.size);
        assert_memory_equal(again.data, printed.data, printed.size);
    }
    buffer_release(&printed);
    buffer_release(&again);
    draft_release(&draft);
    draft_release(&copy);
    return 0;
}
