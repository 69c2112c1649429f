/* The series beneath a folder that a caller may read, at one moment, and the fields that they have
 * between them. It never changes once it is open. */
#pragma once

#include "fs/query/folder/ledger.h"
#include "fs/query/folder/member.h"
#include "fs/query/source/origin.h"

/* Two members, of which the first has text in a field and the second numbers. */
struct clash {
    const struct member *of_text, *of_numbers;
};

struct folder {
    struct member *members; /* by path */
    size_t count;
    size_t left_out;       /* series and folders that the caller may not read */
    bool numbers_by_place; /* the members' numberings are numbering_at their places */
    bool is_lone;          /* see struct lone_member */

    struct path_context context;
    struct schema schema;  /* a field whose types clash is of FIELD_UNKNOWN */
    struct clash *clashes; /* for each field */
    struct clash main_clash;
    bool *is_unlisted;          /* for each field: no member stores it, though one may define it */
    struct properties settings; /* the defines that are worked out over the whole folder */
    struct properties stranded; /* for the name of each that cannot be, a series that has it */
    struct key key; /* SERIES_FIELD and the members' keys; empty if those are too many fields */

    /* Only of folder_open_list. With too many fields it has none, and cannot be scanned. */
    bool has_too_many_fields;
    struct buffer damaged; /* the paths of the series that cannot be loaded, each with a NUL */

    struct span times;
    uint64_t blocks;
    uint64_t version;        /* as view_version */
    uint64_t config_version; /* changes with the schema */
    char name[ENTRY_NAME_MAX + 1];

    /* What the above point into. */
    bool is_borrowed;
    struct buffer paths;
    struct interner field_names;
    uint32_t *field_ids;
};

/* With a ledger, the folder goes on from the last that was opened with it, and has no held rows.
 * -EACCES if the caller may not read the folder itself. */
int folder_open(const struct origin *origin, struct ledger *ledger, struct folder **out);
/* The same for a reader that takes each member by itself, and so can do without some. */
int folder_open_list(const struct origin *origin, struct folder **out);
/* A copy whose members' views may be replaced, and that borrows all else. */
int folder_borrow(const struct folder *folder, struct folder **out);
/* Accepts NULL. */
void folder_close(struct folder *folder);

/* The member with that path, which the folder must have. */
const struct member *folder_find(const struct folder *folder, struct slice path);
