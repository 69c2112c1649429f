/* Any text as a config. One that is accepted must print as a config that says the same. */
#include <string.h>

#include "fs/config/draft.h"
#include "tests/fuzz/fuzzing.h"

static void assert_says_the_same(const struct draft *draft, const struct draft *copy)
{
    assert_int_equal(copy->schema.count, draft->schema.count);
    for (uint32_t i = 0; i < draft->schema.count; i++) {
        assert_string_equal(copy->schema.fields[i].name, draft->schema.fields[i].name);
        assert_int_equal(copy->schema.fields[i].type, draft->schema.fields[i].type);
    }
    for (size_t i = 0; i < draft->properties.count; i++) {
        const struct property *property = &draft->properties.items[i];
        const char *value = properties_get(&copy->properties, property->name);
        /* A main field that is the default one need not be kept. */
        if (value || strcmp(property->name, "field") != 0)
            assert_string_equal(value ? value : "(unset)", property->value);
    }
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    struct draft draft = {0}, copy = {0};
    struct buffer printed = {0}, again = {0};
    if (!draft_edit(&draft, (const char *)data, size, false)) {
        config_print(&draft.properties, &draft.schema, &printed);
        assert_ok(draft_edit(&copy, printed.data, printed.size, false));
        config_print(&copy.properties, &copy.schema, &again);
        assert_int_equal(again.size, printed.size);
        assert_says_the_same(&draft, &copy);
    }
    buffer_release(&printed);
    buffer_release(&again);
    draft_release(&draft);
    draft_release(&copy);
    return 0;
}
