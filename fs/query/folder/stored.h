/* The way to what only a stored series has, such as its settings and derived data, for a source
 * that is a series or one member of a folder. A member numbers its fields otherwise than its
 * source. */
#pragma once

#include "fs/query/folder/folder.h"

/* A folder that is cut down to one member, whose key is its own and then SERIES_FIELD. It borrows
 * everything, and must stay in place. */
struct lone_member {
    struct folder folder;
    struct member member;
};

/* Gives that source in place of the whole folder's. */
struct row_source lone_member_source(struct row_source whole, const struct member *member,
                                     struct lone_member *room);

/* NULL unless the source is a lone member. */
const struct member *source_member(struct row_source source);

/* As source_view, but also of a lone member. */
struct view *stored_view(struct row_source source);
/* The same kind of source over another view of its series. */
struct row_source stored_source(struct row_source source, struct view *view,
                                struct lone_member *room);

/* False only of a lone member that lacks the field. */
bool source_may_have(struct row_source source, uint32_t field);
/* The series' id of a field of the source, or NO_FIELD. */
uint32_t stored_field(struct row_source source, uint32_t field);
/* If the series itself defines the field, that define, whose inputs have the series' ids. */
const struct defined_field *stored_define(struct row_source source, uint32_t field);
/* The same, but only if it is a line of one stored field. */
const struct defined_field *stored_line(struct row_source source, uint32_t field);
/* As stored_field for several, of which it leaves out those that the series lacks. */
struct key stored_key(struct row_source source, const struct key *fields);
/* The selection in the series' terms. Release `out` whatever this returns. */
int stored_select(struct row_source source, const struct selection *selection,
                  struct own_selection *out);
