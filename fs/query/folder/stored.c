#include "fs/query/folder/stored.h"

#include "fs/query/folder/folder_source.h"
#include "fs/query/source/series_source.h"

/* Keeps what a plan has added to the source. */
static struct row_source with_rows_of(struct row_source source, struct row_source rows)
{
    source.operations = rows.operations;
    source.state = rows.state;
    return source;
}

struct row_source lone_member_source(struct row_source whole, const struct member *member,
                                     struct lone_member *room)
{
    struct folder *folder = &room->folder;
    const struct key *own = &view_policy(member->view)->key;
    room->member = *member;
    *folder = *source_folder(whole);
    folder->members = &room->member;
    folder->count = 1;
    folder->is_lone = true;
    folder->numbers_by_place = false;
    folder->times = view_time_bounds(member->view);
    folder->blocks = view_block_count(member->view);
    for (folder->key.count = 0; folder->key.count < own->count; folder->key.count++)
        folder->key.fields[folder->key.count] = member->fields[own->fields[folder->key.count]];
    key_add(&folder->key, SERIES_FIELD);
    return with_rows_of(whole, folder_source(folder));
}

const struct member *source_member(struct row_source source)
{
    const struct folder *folder = source_folder(source);
    return folder && folder->is_lone ? folder->members : NULL;
}

struct view *stored_view(struct row_source source)
{
    return source_member(source) ? source_member(source)->view : source_view(source);
}

struct row_source stored_source(struct row_source source, struct view *view,
                                struct lone_member *room)
{
    if (!source_member(source))
        return with_rows_of(source, series_source(view));
    struct member member = *source_member(source);
    member.view = view;
    return lone_member_source(source, &member, room);
}

bool source_may_have(struct row_source source, uint32_t field)
{
    return field == SERIES_FIELD || stored_field(source, field) != NO_FIELD;
}

uint32_t stored_field(struct row_source source, uint32_t field)
{
    const struct member *member = source_member(source);
    return member ? member_field(member, field) : field;
}

const struct defined_field *stored_define(struct row_source source, uint32_t field)
{
    const struct member *member = source_member(source);
    uint32_t own = stored_field(source, field);
    if (!field_is_defined(own) || (member && field_is_computed(field)))
        return NULL;
    return defined_field(member ? member->computed : source.computed, own);
}

const struct defined_field *stored_line(struct row_source source, uint32_t field)
{
    const struct defined_field *defined = stored_define(source, field);
    return defined && defined->summarized_by != NO_FIELD ? defined : NULL;
}

struct key stored_key(struct row_source source, const struct key *fields)
{
    struct key own = {0};
    for (uint32_t i = 0; i < fields->count; i++)
        key_add(&own, stored_field(source, fields->fields[i]));
    return own;
}

int stored_select(struct row_source source, const struct selection *selection,
                  struct own_selection *out)
{
    *out = (struct own_selection){.selection = *selection};
    return source_member(source) ? member_select(source_member(source), selection, out) : 0;
}
