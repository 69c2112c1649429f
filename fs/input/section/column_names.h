/* What a column's name says of the values under it. */
#pragma once

#include "store/base/slice.h"

/* A label is a column whose values name or describe a row, rather than measure something. */
enum label_kind {
    LABEL_NONE,
    LABEL_WORDS, /* status, comment: a word in it is no stray */
    LABEL_ID,    /* site_no, serial: its numbers may be names, too */
};

enum label_kind name_label_kind(struct slice name);

/* As "depth_m" and "Depth (m)" do in m. */
bool name_ends_in_unit(struct slice name, struct slice unit);
/* Such as degC, m/s or [hPa]. */
bool name_is_unit(struct slice name);
