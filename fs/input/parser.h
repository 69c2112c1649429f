/* Reading UTF-8 text into rows and bad lines, one section after another. */
#pragma once

#include "fs/input/detect/find_table.h"
#include "fs/input/rehearsal.h"
#include "fs/input/section/lookahead.h"

/* Offsets in the input: where the search for a section began, and where its first row starts and
 * ends. Both of those are 0 until it has one. */
struct opening {
    uint64_t from, row, end;
    bool is_mid_file;
};

/* Start it as all zeros. */
struct parser {
    struct section table, keyed; /* the latest delimited section, and the latest keyed one */
    bool has_keys;               /* the keyed one is in force */
    struct time_shape shape;
    uint64_t fast_misses; /* tries of the fast path since it last took a row */
    struct lookahead lookahead;
    struct table_search search;
    struct rehearsal rehearsal;
    uint64_t settled_until; /* records before this offset start no other section */

    struct opening openings[2];  /* of `table` and of `keyed` */
    uint64_t rows;               /* that the batch had at `offset` */
    uint64_t row_start, row_end; /* of the last of them; the start is 0 if it came with others */

    uint64_t file_start;    /* the offset from which the `header` setting counts lines */
    uint64_t offset, lines; /* read so far */
    bool is_skipping;       /* the rest of a line that is too long */
    bool after_return;      /* the last byte was a CR, which an LF may complete */
    bool after_bad_line;
    bool is_binary; /* so all else is dropped */
};

static inline struct section *section_in_force(struct parser *parser)
{
    return parser->has_keys ? &parser->keyed : &parser->table;
}

/* Reads all that it can of text that is padded as a window is, and gives how many bytes. */
int parser_read(struct parser *parser, struct parse_context *context, struct slice text,
                enum patience patience, size_t *used);

/* Whether the lines that wait can only turn out to be titles, or bad. */
bool parser_waits_in_vain(const struct parser *parser, const struct parse_context *context);
/* Whether they are one line that can only be a header. */
bool parser_has_only_header(const struct parser *parser);

/* Release `to` even after a failure. */
int parser_copy(struct parser *to, const struct parser *from);
void parser_release(struct parser *parser);
