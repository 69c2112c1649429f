/* Reading one XML part of a workbook as it streams by, in bounded memory. */
#pragma once

#include "fs/input/unpack/stream.h"
#include "store/base/bytes.h"

/* Embed it first in a struct of your own. Names come without their prefixes. Any result but 0
 * stops the reading, which then returns it. */
struct xml_reader {
    int (*open)(struct xml_reader *reader, struct slice name, const char **attributes);
    int (*close)(struct xml_reader *reader, struct slice name); /* may be NULL */
    bool keeps_text;                                            /* set it to have `text` grow */
    struct buffer text;
};

/* Releases the reader's text at the end. */
int xml_part_read(struct stream *part, struct xml_reader *reader);

/* The attribute's value, or "". */
const char *xml_attribute(const char **attributes, const char *name);
/* A value of decimal digits, up to UINT32_MAX. -1 if it is anything else. */
int64_t xml_count(struct slice digits);

/* Returns -EINVAL with words. */
int workbook_refuse_damaged(const char *how);
