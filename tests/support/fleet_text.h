/* Seeded text of many sensors, in dialects of CSV and in line protocol, with odd lines in it. */
#pragma once

#include "store/base/bytes.h"
#include "tests/support/testing.h"

struct fleet_text {
    size_t bytes;   /* at least so many */
    int sensors;    /* that report in turn */
    double oddness; /* the chance that a line has an odd cell, or a damaged byte */
    bool is_line_protocol;
    bool is_plain; /* one text field, `host`, and only short numbers */
};

void fleet_text_put(struct random *random, struct fleet_text wanted, struct buffer *out);
