#include "fs/path/chart_size.h"

#include "fs/path/arguments.h"
#include "store/base/failure.h"

struct size_limits {
    const char *kind, *unit;
    unsigned least_width, least_height, most_width, most_height;
};

static const struct size_limits OF_SVG = {"an SVG chart", "pixels", 200, 100, 4000, 4000};
static const struct size_limits OF_BARE = {"a bare chart", "pixels", 16, 16, 4000, 4000};
static const struct size_limits OF_TEXT = {"a chart without .svg", "characters",         40, 8,
                                           TEXT_CHART_MAX_WIDTH,   TEXT_CHART_MAX_HEIGHT};

static bool read_length(struct slice text, unsigned *out)
{
    uint64_t length;
    bool is_length = read_whole_number(text, &length) && length > 0;
    *out = length < UINT32_MAX ? (unsigned)length : UINT32_MAX;
    return is_length;
}

static bool read_word(struct slice word, struct chart_look *look)
{
    if (slice_is(word, "dark") && !look->is_dark)
        look->is_dark = true;
    else if (slice_is(word, "band") && !look->is_band)
        look->is_band = true;
    else if (slice_is(word, "plain") && look->trim == TRIM_TITLED)
        look->trim = TRIM_PLAIN;
    else if (slice_is(word, "bare") && look->trim == TRIM_TITLED)
        look->trim = TRIM_BARE;
    else
        return false;
    return true;
}

int parse_chart_size(struct query *query, struct slice text)
{
    struct chart_look *look = &query->look;
    struct slice rest = text, width, height;
    bool is_valid = slice_cut(slice_next_item(&rest), 'x', &width, &height) &&
                    read_length(width, &look->width) && read_length(height, &look->height);
    for (size_t words = slice_item_count(text) - 1; is_valid && words > 0; words--)
        is_valid = read_word(slice_next_item(&rest), look);
    if (is_valid)
        return 0;
    return fail(
        ENOENT,
        "'%.*s' is not a size. Write WIDTHxHEIGHT, and perhaps dark, band, and one of plain and "
        "bare, as in 800x300 or 800x300,plain,dark",
        SLICE_SHOWN(text));
}

int check_chart_size(const struct query *query)
{
    const struct chart_look *look = &query->look;
    if (!query_has(query, MODIFIER_SIZE))
        return 0;
    if (!query->is_svg && (look->is_dark || look->is_band || look->trim != TRIM_TITLED))
        return fail(ENOENT,
                    "dark, band, plain and bare have no meaning in a chart of text: add .svg");
    const struct size_limits *limits = !query->is_svg            ? &OF_TEXT
                                       : look->trim == TRIM_BARE ? &OF_BARE
                                                                 : &OF_SVG;
    if (look->width >= limits->least_width && look->width <= limits->most_width &&
        look->height >= limits->least_height && look->height <= limits->most_height)
        return 0;
    return fail(ENOENT, "the size of %s is in %s, from %ux%u to %ux%u", limits->kind, limits->unit,
                limits->least_width, limits->least_height, limits->most_width, limits->most_height);
}
