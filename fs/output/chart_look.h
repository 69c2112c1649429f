/* What size/ asks of a chart. */
#pragma once

#include <stdbool.h>

enum chart_trim {
    TRIM_TITLED,
    TRIM_PLAIN, /* no title or background, and the margins below */
    TRIM_BARE,  /* only the lines */
};

/* In pixels. The time axis of a plain chart lies exactly between these, so that a program can turn
 * a place in the picture into a time. */
enum { PLAIN_LEFT_MARGIN = 52, PLAIN_RIGHT_MARGIN = 8 };

enum { TEXT_CHART_MAX_WIDTH = 400, TEXT_CHART_MAX_HEIGHT = 100 };

/* All zeros is a chart with no size/. */
struct chart_look {
    unsigned width, height; /* in pixels, or for text in characters */
    enum chart_trim trim;
    bool is_dark;
    bool is_band; /* from the lowest values to the highest, in place of a line */
};
