/* A chart as SVG: panels one above another, each with its legend, over one time axis. */
#include <math.h>
#include <string.h>

#include "fs/output/axis.h"

/* In pixels. */
enum {
    PLOT_WIDTH = 900,
    MARGIN = 20,
    RIGHT_MARGIN = 40,
    TITLE_HEIGHT = 46,
    LINE_HEIGHT = 18,
    TICK_LENGTH = 5,
    TICK_SPACING = 18,
    SWATCH_WIDTH = 16,
    CHARACTER_WIDTH = 8, /* enough for most 12-pixel fonts */
};

#define TITLE_CHARACTERS 36
#define LEGEND_CHARACTERS 48
/* Quantities share a panel if each still fills this much of its height. */
#define SHARED_FILL 0.6
/* A trace with no more points than this marks each. */
#define FEW_POINTS 100

static const char *const COLOURS[CHART_MAX_TRACES] = {
    "#1f6fb4", "#d95f02", "#1b9e77", "#c0392b", "#7b52ab", "#8c6d31", "#d6409f",
    "#555555", "#8a9a00", "#00a5c0", "#7fb2e0", "#f5a55f", "#7fd1a8", "#ee8f85",
    "#bda4dc", "#c9ad7a", "#f2a5d3", "#aaaaaa", "#0b3558", "#5c1a12",
};

struct panel {
    size_t first, end; /* its traces */
    struct value_range range;
    number least_spread; /* among its quantities */
    int legend_top, top;
};

struct drawing {
    const struct chart *chart;
    struct buffer *out;
    struct axis times;
    struct panel panels[CHART_MAX_TRACES];
    size_t panel_count;
    int left, panel_height, bottom;
};

static void put_escaped(const char *text, struct buffer *out)
{
    for (; *text; text++) {
        if (strchr("<>&\"'", *text))
            buffer_printf(out, "&#%d;", *text);
        else
            buffer_put(out, text, 1);
    }
}

static void put_text(struct buffer *out, double x, double y, const char *attributes,
                     const char *text)
{
    buffer_printf(out, "<text x=\"%.1f\" y=\"%.1f\"%s>", x, y, attributes);
    put_escaped(text, out);
    buffer_put_text(out, "</text>\n");
}

static void put_rule(struct buffer *out, double x, double y, int width, int height,
                     const char *colour)
{
    buffer_printf(out, "<path d=\"M%.1f %.1fl%d %d\" stroke=\"%s\"/>\n", floor(x) + 0.5,
                  floor(y) + 0.5, width, height, colour);
}

static bool joins_panel(struct panel *panel, struct value_range range)
{
    struct value_range both = value_range_join(panel->range, range);
    number least_spread = fminl(panel->least_spread, range.high - range.low);
    if (least_spread < SHARED_FILL * (both.high - both.low))
        return false;
    panel->range = both;
    panel->least_spread = least_spread;
    return true;
}

static bool has_keys(const struct chart *chart)
{
    return chart->trace_count > 1 && chart->traces[0].quantity == chart->traces[1].quantity;
}

/* A key keeps its colour from panel to panel. */
static const char *colour_of(const struct drawing *drawing, const struct panel *panel, size_t trace)
{
    return COLOURS[has_keys(drawing->chart) ? trace - panel->first : trace];
}

static void group_traces(struct drawing *drawing)
{
    const struct chart *chart = drawing->chart;
    struct panel *panel = NULL;
    for (size_t i = 0; i < chart->trace_count; i++) {
        if (!panel || chart->traces[i].quantity != chart->traces[i - 1].quantity) {
            struct value_range range = chart_range(chart, chart->traces[i].quantity);
            if (!panel || has_keys(chart) || !joins_panel(panel, range)) {
                panel = &drawing->panels[drawing->panel_count++];
                *panel = (struct panel){i, i, range, range.high - range.low, 0, 0};
            }
        }
        panel->end++;
    }
}

static void panel_axis(const struct drawing *drawing, const struct panel *panel, struct axis *out)
{
    unsigned most = (unsigned)drawing->panel_height / TICK_SPACING;
    axis_of_values(panel->range, 0.04, most < 10 ? most : 10, out);
}

/* Returns its height, and only measures if `out` is NULL. */
static int put_legend(const struct drawing *drawing, const struct panel *panel, struct buffer *out)
{
    int x = 0, height = LINE_HEIGHT;
    for (size_t i = panel->first; i < panel->end; i++) {
        char label[CHART_LABEL_MAX];
        size_t length = label_clean(drawing->chart->traces[i].label, LEGEND_CHARACTERS, label);
        int width = SWATCH_WIDTH + 6 + (int)length * CHARACTER_WIDTH;
        if (x + width > PLOT_WIDTH) {
            x = 0;
            height += LINE_HEIGHT;
        }
        int left = drawing->left + x, base = panel->legend_top + height;
        if (out) {
            buffer_printf(out, "<rect x=\"%d\" y=\"%d\" width=\"%d\" height=\"3\" fill=\"%s\"/>\n",
                          left, base - 6, SWATCH_WIDTH, colour_of(drawing, panel, i));
            put_text(out, left + SWATCH_WIDTH + 6, base, " fill=\"#222\"", label);
        }
        x += width + SWATCH_WIDTH;
    }
    return height;
}

static void lay_out(struct drawing *drawing)
{
    static const int HEIGHTS[] = {0, 340, 200, 150, 120};
    group_traces(drawing);
    drawing->panel_height = HEIGHTS[drawing->panel_count < 4 ? drawing->panel_count : 4];
    drawing->bottom = TITLE_HEIGHT - MARGIN / 2;
    size_t label_length = 3;
    for (size_t i = 0; i < drawing->panel_count; i++) {
        struct panel *panel = &drawing->panels[i];
        struct axis values;
        panel_axis(drawing, panel, &values);
        if (axis_label_length(&values) > label_length)
            label_length = axis_label_length(&values);
        panel->legend_top = drawing->bottom + 4;
        panel->top = panel->legend_top + put_legend(drawing, panel, NULL) + 8;
        drawing->bottom = panel->top + drawing->panel_height;
    }
    drawing->left = MARGIN + (int)label_length * CHARACTER_WIDTH + TICK_LENGTH;
}

static double x_of(const struct drawing *drawing, double place)
{
    return drawing->left + place * PLOT_WIDTH;
}

static double y_of(const struct drawing *drawing, const struct panel *panel, double place)
{
    return panel->top + (1 - place) * drawing->panel_height;
}

struct pen {
    const struct drawing *drawing;
    const struct panel *panel;
    const struct axis *values;
    double x, y;
    bool is_alone; /* no line reaches the point at x, y */
    size_t points;
    struct buffer dots, lone_dots;
};

static void end_stroke(struct pen *pen)
{
    if (pen->is_alone)
        buffer_printf(&pen->lone_dots, "M%.1f %.1fh0", pen->x, pen->y);
}

static void move_pen(void *context, const struct chart_point *point, bool joins)
{
    struct pen *pen = context;
    if (!joins)
        end_stroke(pen);
    pen->x = x_of(pen->drawing, chart_place(pen->drawing->chart, point->at.time));
    pen->y = y_of(pen->drawing, pen->panel, axis_place(pen->values, point->value));
    pen->is_alone = !joins;
    buffer_printf(pen->drawing->out, "%s%.1f %.1f", joins ? " " : "M", pen->x, pen->y);
    if (++pen->points <= FEW_POINTS)
        buffer_printf(&pen->dots, "M%.1f %.1fh0", pen->x, pen->y);
}

static void put_trace(const struct drawing *drawing, const struct panel *panel,
                      const struct axis *values, size_t index)
{
    struct buffer *out = drawing->out;
    struct pen pen = {.drawing = drawing, .panel = panel, .values = values};
    buffer_printf(out,
                  "<g stroke=\"%s\" opacity=\"%s\" fill=\"none\" stroke-linejoin=\"round\" "
                  "stroke-linecap=\"round\">\n<path class=\"trace\" stroke-width=\"1.25\" d=\"",
                  colour_of(drawing, panel, index), panel->end - panel->first > 1 ? "0.8" : "1");
    trace_walk(drawing->chart, &drawing->chart->traces[index], move_pen, &pen);
    end_stroke(&pen);
    buffer_put_text(out, "\"/>\n");
    const struct buffer *dots = pen.points <= FEW_POINTS ? &pen.dots : &pen.lone_dots;
    if (dots->size > 0)
        buffer_printf(out, "<path stroke-width=\"%d\" d=\"%s\"/>\n", dots == &pen.dots ? 5 : 3,
                      dots->data);
    buffer_put_text(out, "</g>\n");
    out->failed |= dots->failed;
    buffer_release(&pen.dots);
    buffer_release(&pen.lone_dots);
}

static void put_panel(const struct drawing *drawing, const struct panel *panel)
{
    struct buffer *out = drawing->out;
    struct axis values;
    panel_axis(drawing, panel, &values);
    put_legend(drawing, panel, out);
    for (size_t i = 0; i < drawing->times.tick_count; i++)
        put_rule(out, x_of(drawing, drawing->times.ticks[i].place), panel->top, 0,
                 drawing->panel_height, "#e8e8e8");
    for (size_t i = 0; i < values.tick_count; i++) {
        double y = y_of(drawing, panel, values.ticks[i].place);
        put_rule(out, drawing->left, y, PLOT_WIDTH, 0, "#e8e8e8");
        put_text(out, drawing->left - TICK_LENGTH - 2, y + 4, " text-anchor=\"end\"",
                 values.ticks[i].label);
    }
    put_rule(out, drawing->left, panel->top, 0, drawing->panel_height, "#999");
    put_rule(out, drawing->left, panel->top + drawing->panel_height, PLOT_WIDTH, 0, "#999");
    for (size_t i = panel->first; i < panel->end; i++)
        put_trace(drawing, panel, &values, i);
}

static void put_time_axis(const struct drawing *drawing)
{
    for (size_t i = 0; i < drawing->times.tick_count; i++) {
        const struct tick *tick = &drawing->times.ticks[i];
        double x = x_of(drawing, tick->place), y = drawing->bottom + LINE_HEIGHT;
        double half = (double)strlen(tick->label) * CHARACTER_WIDTH / 2;
        put_rule(drawing->out, x, drawing->bottom, 0, TICK_LENGTH, "#999");
        x = fmin(fmax(x, half), x_of(drawing, 1) + RIGHT_MARGIN - half);
        put_text(drawing->out, x, y, " text-anchor=\"middle\"", tick->label);
        if (tick->date[0])
            put_text(drawing->out, x, y + LINE_HEIGHT - 3, " text-anchor=\"middle\"", tick->date);
    }
}

static void put_heading(const struct drawing *drawing)
{
    struct buffer *out = drawing->out;
    int width = drawing->left + PLOT_WIDTH + RIGHT_MARGIN;
    int height = drawing->bottom + (drawing->panel_count ? 2 * LINE_HEIGHT : 0) + MARGIN / 2;
    char title[CHART_LABEL_MAX];
    label_clean(drawing->chart->title, TITLE_CHARACTERS, title);
    buffer_printf(out,
                  "<svg xmlns=\"http://www.w3.org/2000/svg\" width=\"%d\" height=\"%d\" "
                  "viewBox=\"0 0 %d %d\" font-family=\"sans-serif\" font-size=\"12\" "
                  "fill=\"#555\">\n<title>",
                  width, height, width, height);
    put_escaped(title, out);
    buffer_put_text(out, "</title>\n<rect width=\"100%\" height=\"100%\" fill=\"#fff\"/>\n");
    put_text(out, drawing->left, 28, " font-size=\"16\" font-weight=\"bold\" fill=\"#222\"", title);
    buffer_printf(out, "<text x=\"%d\" y=\"28\" text-anchor=\"end\">", drawing->left + PLOT_WIDTH);
    chart_describe(drawing->chart, out);
    buffer_put_text(out, "</text>\n");
}

static void draw_svg(const struct chart *chart, struct buffer *out)
{
    struct drawing drawing = {.chart = chart, .out = out};
    if (chart->trace_count > 0)
        axis_of_times(chart, PLOT_WIDTH / 7, &drawing.times);
    lay_out(&drawing);
    put_heading(&drawing);
    for (size_t i = 0; i < drawing.panel_count; i++)
        put_panel(&drawing, &drawing.panels[i]);
    put_time_axis(&drawing);
    buffer_put_text(out, "</svg>\n");
}

const struct chart_style CHART_SVG = {PLOT_WIDTH, draw_svg};
