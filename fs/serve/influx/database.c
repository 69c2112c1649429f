#include "fs/serve/influx/database.h"

#define DEFAULT_POLICY "autogen"

int database_folder(const char *name, const char *policy, char out[ENTRY_NAME_MAX + 1])
{
    struct buffer whole = {0};
    bool has_policy = policy && *policy && strcmp(policy, DEFAULT_POLICY) != 0;
    buffer_printf(&whole, "%s%s%s", name, has_policy ? "/" : "", has_policy ? policy : "");
    int status = buffer_status(&whole);
    if (!status) {
        struct slice given = {whole.data, whole.size}, database, rest;
        bool is_default = slice_cut(given, '/', &database, &rest) && database.length &&
                          (!rest.length || slice_is(rest, DEFAULT_POLICY));
        posted_name(is_default ? database : given, true, out);
    }
    buffer_release(&whole);
    return status;
}
