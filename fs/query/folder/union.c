#include "fs/query/folder/union.h"

#include <stdio.h>
#include <stdlib.h>
#include <xxhash.h>

#include "fs/query/folder/defines.h"
#include "store/base/failure.h"

/* No field has an empty name, so this one keeps the place of SERIES_FIELD. */
#define PLACE_HOLDER ""

static int number_fields(struct folder *folder, struct interner *names)
{
    size_t total = 0;
    for (size_t i = 0; i < folder->count; i++)
        total += member_field_count(&folder->members[i]);
    uint32_t *next = folder->field_ids = malloc((total + 1) * sizeof *next);
    int status = next ? interner_add(names, slice_of(PLACE_HOLDER), NULL) : -ENOMEM;
    for (size_t i = 0; !status && i < folder->stranded.count; i++)
        status = interner_add(names, slice_of(folder->stranded.items[i].name), NULL);
    for (size_t i = 0; !status && i < folder->count; i++) {
        struct member *member = &folder->members[i];
        member->fields = next;
        for (size_t k = 0; !status && k < member_field_count(member); k++)
            status = interner_add(names, slice_of(member_field_at(member, k)->name), next++);
        if (!status && names->count > EACH_MAIN_FIELD)
            return fail(EFBIG,
                        "the series of this folder have more than %d different fields. Ask in a "
                        "folder that holds fewer of them",
                        EACH_MAIN_FIELD - 1);
    }
    return status;
}

/* A stored field called `series` keeps its name. */
static int name_series_field(struct interner *names, uint32_t *id)
{
    struct buffer name = {0};
    buffer_put_text(&name, "series");
    while (!name.failed &&
           interner_find(names, (struct slice){name.data, name.size}) != NOT_INTERNED)
        buffer_put_text(&name, "_path");
    int status =
        name.failed ? -ENOMEM : interner_add(names, (struct slice){name.data, name.size}, id);
    buffer_release(&name);
    return status;
}

static void join_type(struct field *field, struct clash *clash, const struct member *member,
                      enum field_type type)
{
    const struct member **first = type == FIELD_TEXT ? &clash->of_text : &clash->of_numbers;
    if (type != FIELD_UNKNOWN && !*first)
        *first = member;
    if (clash->of_text && clash->of_numbers)
        field->type = FIELD_UNKNOWN;
    else if (!field_type_holds(field->type, type))
        field->type = type;
}

/* The folder's id of the main field if all members that have one agree. Else EACH_MAIN_FIELD. */
static uint32_t find_shared_main_field(const struct folder *folder)
{
    uint32_t shared = EACH_MAIN_FIELD;
    for (const struct member *at = folder->members; at < folder->members + folder->count; at++) {
        if (at->main_field == NO_FIELD)
            continue;
        if (shared != EACH_MAIN_FIELD && shared != at->fields[at->main_field])
            return EACH_MAIN_FIELD;
        shared = at->fields[at->main_field];
    }
    return shared;
}

static void join_member(struct folder *folder, const struct member *member, bool *has_key)
{
    const struct schema *own = view_schema(member->view);
    const struct key *key = &view_policy(member->view)->key;
    struct field *fields = folder->schema.fields;
    for (size_t i = 0; i < member_field_count(member); i++) {
        uint32_t field = member->fields[i];
        join_type(&fields[field], &folder->clashes[field], member,
                  member_field_at(member, i)->type);
        folder->is_unlisted[field] &= i >= own->count;
    }
    if (folder->context.main_field == EACH_MAIN_FIELD && member->main_field != NO_FIELD)
        join_type(&fields[EACH_MAIN_FIELD], &folder->main_clash, member,
                  own->fields[member->main_field].type);
    for (uint32_t i = 0; i < key->count; i++)
        *has_key &= key_add(&folder->key, member->fields[key->fields[i]]);
}

static int make_schema(struct folder *folder)
{
    struct interner *names = &folder->field_names;
    struct schema *schema = &folder->schema;
    bool has_each_main = folder->context.main_field == EACH_MAIN_FIELD;
    uint32_t series_name;
    schema->count = (uint32_t)names->count;
    schema->fields =
        calloc(has_each_main ? EACH_MAIN_FIELD + 1 : schema->count, sizeof *schema->fields);
    folder->clashes = calloc(schema->count, sizeof *folder->clashes);
    folder->context.is_unlisted = folder->is_unlisted = calloc(schema->count, sizeof(bool));
    if (!schema->fields || !folder->clashes || !folder->is_unlisted ||
        name_series_field(names, &series_name))
        return -ENOMEM;
    for (uint32_t i = 0; i < schema->count; i++)
        schema->fields[i].name = interner_at(names, i).text;
    schema->fields[SERIES_FIELD] = (struct field){interner_at(names, series_name).text, FIELD_TEXT};
    for (uint32_t i = 0; folder->stranded.count && i < schema->count; i++)
        folder->is_unlisted[i] = properties_get(&folder->stranded, schema->fields[i].name);
    for (const struct member *at = folder->members; at < folder->members + folder->count; at++)
        for (size_t i = view_schema(at->view)->count; i < member_field_count(at); i++)
            folder->is_unlisted[at->fields[i]] = true;
    if (has_each_main)
        schema->fields[EACH_MAIN_FIELD].name = "main field";
    return 0;
}

static uint64_t hash_types(const struct folder *folder)
{
    const struct field *fields = folder->schema.fields;
    uint64_t hash = fields[folder->context.main_field].type;
    for (uint32_t i = 0; i < folder->schema.count; i++)
        hash = XXH3_64bits_withSeed(&fields[i].type, sizeof fields[i].type,
                                    hash + folder->is_unlisted[i]);
    for (size_t i = 0; i < folder->settings.count; i++)
        hash = XXH3_64bits_withSeed(folder->settings.items[i].value,
                                    strlen(folder->settings.items[i].value), hash);
    return hash;
}

int unite_fields(struct folder *folder, struct ledger *ledger)
{
    int status = gather_defines(folder);
    if (!status)
        status = number_fields(folder, ledger ? &ledger->field_names : &folder->field_names);
    if (!status && ledger)
        status = interner_copy(&folder->field_names, &ledger->field_names);
    if (status)
        return status;
    /* A series that comes later may have another. */
    folder->context.main_field = ledger ? EACH_MAIN_FIELD : find_shared_main_field(folder);
    folder->context.schema = &folder->schema;
    if ((status = make_schema(folder)))
        return status;
    bool has_key = true;
    folder->key = key_of_field(SERIES_FIELD);
    for (size_t i = 0; i < folder->count; i++)
        join_member(folder, &folder->members[i], &has_key);
    if (!has_key)
        folder->key.count = 0;
    folder->config_version = hash_types(folder);
    return 0;
}

int refuse_clash(const struct folder *folder, uint32_t field)
{
    bool is_main = field == EACH_MAIN_FIELD;
    if (!is_main && field >= folder->schema.count)
        return 0;
    const struct clash *clash = is_main ? &folder->main_clash : &folder->clashes[field];
    const char *definer = !is_main && folder->is_unlisted[field]
                              ? properties_get(&folder->stranded, folder->schema.fields[field].name)
                              : NULL;
    if (definer)
        return fail(ENOENT,
                    "%.300s defines '%.100s' by fields that it does not store. On a folder, that "
                    "works only if all series define it alike. Ask that series apart",
                    definer, folder->schema.fields[field].name);
    if (!clash->of_text || !clash->of_numbers)
        return 0;
    if (is_main)
        return fail(ENOENT,
                    "the main field holds text in %.300s and numbers in %.300s. Name a field, as "
                    "in agg/last:FIELD",
                    clash->of_text->path.text, clash->of_numbers->path.text);
    return fail(ENOENT,
                "'%.100s' holds text in %.300s and numbers in %.300s. Choose other fields with "
                "fields/, or ask those series apart",
                folder->schema.fields[field].name, clash->of_text->path.text,
                clash->of_numbers->path.text);
}

int refuse_clashes(const struct folder *folder, const struct selection *selection)
{
    int status = 0;
    for (size_t i = 0; !status && i < selection->field_count; i++)
        status = refuse_clash(folder, selection->fields[i]);
    for (size_t i = 0; i < selection->condition_count; i++)
        for (size_t k = 0; !status && k < selection->conditions[i].count; k++)
            status = refuse_clash(folder, selection->conditions[i].terms[k].field);
    return status;
}
