#include "fs/query/folder/defines.h"

#include "fs/config/defines.h"
#include "fs/text/field_name.h"
#include "store/base/failure.h"

static bool is_shared(const struct folder *folder, const struct property *define)
{
    for (const struct member *at = folder->members; at < folder->members + folder->count; at++) {
        const char *expression = properties_get(view_properties(at->view), define->name);
        if (view_schema(at->view)->count && (!expression || strcmp(expression, define->value) != 0))
            return false;
    }
    return true;
}

static int pass_to_folder(struct folder *folder, const struct member *member,
                          const struct property *define)
{
    if (properties_get(&folder->settings, define->name) ||
        properties_get(&folder->stranded, define_name(define)))
        return 0;
    return is_shared(folder, define)
               ? properties_set(&folder->settings, define->name, define->value)
               : properties_set(&folder->stranded, define_name(define), member->path.text);
}

static int gather_member(struct folder *folder, struct member *member)
{
    const struct properties *settings = view_properties(member->view);
    const struct schema *schema = view_schema(member->view);
    int status = 0;
    for (size_t i = 0; !status && schema->count && i < settings->count; i++) {
        const char *name = define_name(&settings->items[i]);
        uint32_t field;
        if (!name || field_lookup(schema, name) != NO_FIELD ||
            (!member->computed &&
             (status = computed_fields_open(schema, settings, &member->computed))))
            continue;
        status = computed_find(member->computed, name, &field);
        member->defined_count += !status;
        if (status == -ENOENT) {
            failure_text(status);
            status = pass_to_folder(folder, member, &settings->items[i]);
        }
    }
    return status;
}

int gather_defines(struct folder *folder)
{
    int status = 0;
    folder->context.settings = &folder->settings;
    for (size_t i = 0; !status && i < folder->count; i++)
        status = gather_member(folder, &folder->members[i]);
    return status;
}
