/* A chart as SVG: panels one above another, each with its legend, over one time axis. */
#include <math.h>
#include <string.h>

#include "fs/output/axis.h"

/* In pixels. */
enum {
    PLOT_WIDTH = 900,
    MARGIN = 20,
    LEAST_PANEL_HEIGHT = 40,
    LINE_HEIGHT = 18,
    TICK_LENGTH = 5,
    TICK_SPACING = 18,
    SWATCH_WIDTH = 16,
    CHARACTER_WIDTH = 8, /* enough for most 12-pixel fonts */
    DIGIT_WIDTH = 7,
};

/* Around the panels. A titled chart's left margin grows with its labels. */
static const struct margins {
    int left, right, top, bottom;
} MARGINS[] = {
    [TRIM_TITLED] = {49, 40, 36, 2 * LINE_HEIGHT + MARGIN / 2},
    [TRIM_PLAIN] = {PLAIN_LEFT_MARGIN, PLAIN_RIGHT_MARGIN, 3, 2 * LINE_HEIGHT + 1},
    [TRIM_BARE] = {2, 2, -2, 2},
};

#define TITLE_CHARACTERS 36
#define LEGEND_CHARACTERS 48
/* Quantities share a panel if each still fills this much of its height. */
#define SHARED_FILL 0.6
/* A trace with no more points than this marks each. */
#define FEW_POINTS 100

struct palette {
    const char *paper, *heading, *label, *axis, *grid;
    const char *traces[CHART_MAX_TRACES];
};

static const struct palette LIGHT = {
    .paper = "#fff",
    .heading = "#222",
    .label = "#555",
    .axis = "#999",
    .grid = "#e8e8e8",
    .traces = {"#1f6fb4", "#d95f02", "#1b9e77", "#c0392b", "#7b52ab", "#8c6d31", "#d6409f",
               "#555555", "#8a9a00", "#00a5c0", "#7fb2e0", "#f5a55f", "#7fd1a8", "#ee8f85",
               "#bda4dc", "#c9ad7a", "#f2a5d3", "#aaaaaa", "#0b3558", "#5c1a12"},
};

static const struct palette DARK = {
    .paper = "#1c2026",
    .heading = "#e6e9ed",
    .label = "#a3abb6",
    .axis = "#5c6570",
    .grid = "#2e343d",
    .traces = {"#62aef0", "#f59a4a", "#48c9a0", "#f07c70", "#b28fe0", "#c9a764", "#ee7fc6",
               "#c4c9d0", "#bccb45", "#45d0e6", "#3578b8", "#b5651f", "#21866a", "#b84a40",
               "#8060b3", "#8f7540", "#b04a8c", "#7a818a", "#c9e3fa", "#fbd0c8"},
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
    const struct palette *palette;
    const struct margins *margins;
    struct axis times;
    struct panel panels[CHART_MAX_TRACES];
    size_t panel_count;
    int left, plot_width, panel_height, bottom, height;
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

/* `colour` is NULL for that of labels. */
static void put_text(struct buffer *out, double x, double y, const char *attributes,
                     const char *colour, const char *text)
{
    buffer_printf(out, "<text x=\"%.1f\" y=\"%.1f\"%s", x, y, attributes);
    if (colour)
        buffer_printf(out, " fill=\"%s\"", colour);
    buffer_put_text(out, ">");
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

static bool has_legends(const struct chart *chart)
{
    return chart->look.trim == TRIM_TITLED ||
           (chart->look.trim == TRIM_PLAIN && (chart->trace_count > 1 || chart->is_keyed));
}

/* A key keeps its colour from panel to panel. */
static const char *colour_of(const struct drawing *drawing, const struct panel *panel, size_t trace)
{
    return drawing->palette->traces[has_keys(drawing->chart) ? trace - panel->first : trace];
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
    /* A chart with a size keeps its axes when it has no rows. */
    if (!panel && chart->look.width)
        drawing->panels[drawing->panel_count++] = (struct panel){.range = {INFINITY, -INFINITY}};
}

static void panel_axis(const struct drawing *drawing, const struct panel *panel, struct axis *out)
{
    unsigned most = (unsigned)drawing->panel_height / TICK_SPACING;
    axis_of_values(panel->range, 0.04, most < 3 ? 3 : most < 10 ? most : 10, out);
}

/* Returns its height, and only measures if `out` is NULL. */
static int put_legend(const struct drawing *drawing, const struct panel *panel, struct buffer *out)
{
    int x = 0, height = LINE_HEIGHT;
    for (size_t i = panel->first; i < panel->end; i++) {
        char label[CHART_LABEL_MAX];
        size_t length = label_clean(drawing->chart->traces[i].label, LEGEND_CHARACTERS, label);
        int width = SWATCH_WIDTH + 6 + (int)length * CHARACTER_WIDTH;
        if (x > 0 && x + width > drawing->plot_width) {
            x = 0;
            height += LINE_HEIGHT;
        }
        int left = drawing->left + x, base = panel->legend_top + height;
        if (out) {
            buffer_printf(out, "<rect x=\"%d\" y=\"%d\" width=\"%d\" height=\"3\" fill=\"%s\"/>\n",
                          left, base - 6, SWATCH_WIDTH, colour_of(drawing, panel, i));
            put_text(out, left + SWATCH_WIDTH + 6, base, "", drawing->palette->heading, label);
        }
        x += width + SWATCH_WIDTH;
    }
    return height;
}

/* Returns the height of the picture. */
static int stack_panels(struct drawing *drawing)
{
    drawing->bottom = drawing->margins->top;
    for (size_t i = 0; i < drawing->panel_count; i++) {
        struct panel *panel = &drawing->panels[i];
        panel->legend_top = drawing->bottom + 4;
        panel->top = panel->legend_top;
        if (has_legends(drawing->chart))
            panel->top += put_legend(drawing, panel, NULL) + 8;
        drawing->bottom = panel->top + drawing->panel_height;
    }
    return drawing->bottom + (drawing->panel_count ? drawing->margins->bottom : MARGIN / 2);
}

/* The picture grows only if its panels would otherwise be too low to read. */
static void fit_size(struct drawing *drawing)
{
    struct chart_look look = drawing->chart->look;
    int least = look.trim == TRIM_BARE ? 1 : LEAST_PANEL_HEIGHT;
    drawing->plot_width = (int)look.width - drawing->left - drawing->margins->right;
    drawing->panel_height = 0;
    int room = (int)look.height - stack_panels(drawing);
    if (drawing->panel_count)
        drawing->panel_height = room / (int)drawing->panel_count;
    drawing->panel_height = drawing->panel_height > least ? drawing->panel_height : least;
}

static int room_for_labels(const struct drawing *drawing)
{
    size_t label_length = 3;
    for (size_t i = 0; i < drawing->panel_count; i++) {
        struct axis values;
        panel_axis(drawing, &drawing->panels[i], &values);
        if (axis_label_length(&values) > label_length)
            label_length = axis_label_length(&values);
    }
    int room = MARGIN + (int)label_length * CHARACTER_WIDTH + TICK_LENGTH;
    int half = (int)drawing->chart->look.width / 2;
    return half && room > half ? half : room;
}

static void lay_out(struct drawing *drawing)
{
    static const int HEIGHTS[] = {0, 340, 200, 150, 120};
    struct chart_look look = drawing->chart->look;
    group_traces(drawing);
    drawing->left = drawing->margins->left;
    drawing->plot_width = PLOT_WIDTH;
    drawing->panel_height = HEIGHTS[drawing->panel_count < 4 ? drawing->panel_count : 4];
    if (look.width)
        fit_size(drawing);
    if (look.trim == TRIM_TITLED)
        drawing->left = room_for_labels(drawing);
    if (look.width)
        fit_size(drawing); /* again, since the labels decide how legends wrap */
    int height = stack_panels(drawing);
    drawing->height = height > (int)look.height ? height : (int)look.height;
    /* A narrow chart sets its labels tighter, or it might have only one. */
    int character_width = drawing->plot_width < PLOT_WIDTH / 2 ? DIGIT_WIDTH - 1 : DIGIT_WIDTH;
    if (drawing->panel_count && look.trim != TRIM_BARE && !span_is_empty(drawing->chart->times))
        axis_of_times(drawing->chart, (unsigned)(drawing->plot_width / character_width),
                      &drawing->times);
}

static double x_of(const struct drawing *drawing, double place)
{
    return drawing->left + place * drawing->plot_width;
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
        buffer_printf(out, "<path stroke-width=\"%d\" d=\"%s\"/>\n",
                      dots == &pen.dots && drawing->chart->look.trim != TRIM_BARE ? 5 : 3,
                      dots->data);
    buffer_put_text(out, "</g>\n");
    out->failed |= dots->failed;
    buffer_release(&pen.dots);
    buffer_release(&pen.lone_dots);
}

/* Each stroke goes out along the highest values, and back along the lowest. */
static void put_band(const struct drawing *drawing, const struct panel *panel,
                     const struct axis *values, size_t index)
{
    const struct chart *chart = drawing->chart;
    const struct trace *trace = &chart->traces[index];
    const char *colour = colour_of(drawing, panel, index);
    struct pen pen = {.drawing = drawing, .panel = panel, .values = values, .points = FEW_POINTS};
    buffer_printf(drawing->out,
                  "<path class=\"trace\" stroke=\"%s\" fill=\"%s\" fill-opacity=\"0.25\" "
                  "stroke-width=\"1.25\" stroke-linejoin=\"round\" stroke-linecap=\"round\" d=\"",
                  colour, colour);
    for (size_t first = 0; first < chart->column_count; first++) {
        if (!trace->columns[first].count)
            continue;
        size_t last = trace_stroke_end(chart, trace, first);
        for (size_t i = first; i <= last; i++)
            if (trace->columns[i].count)
                move_pen(&pen, &trace->columns[i].max, i > first);
        for (size_t i = last + 1; i-- > first;)
            if (trace->columns[i].count)
                move_pen(&pen, &trace->columns[i].min, true);
        buffer_put_text(drawing->out, "Z");
        first = last;
    }
    buffer_put_text(drawing->out, "\"/>\n");
}

/* A label that is too long for the margin reaches into the panel, on a rim of paper. */
static void put_value_label(const struct drawing *drawing, double y, const char *label)
{
    int end = drawing->left - TICK_LENGTH - 2;
    if ((int)strlen(label) * DIGIT_WIDTH <= end) {
        put_text(drawing->out, end, y + 4, " text-anchor=\"end\"", NULL, label);
        return;
    }
    buffer_printf(drawing->out,
                  "<text y=\"%.1f\" stroke=\"%s\" stroke-width=\"3\" paint-order=\"stroke\">"
                  "%s</text>\n",
                  y + 4, drawing->palette->paper, label);
}

static void put_grid(const struct drawing *drawing, const struct panel *panel,
                     const struct axis *values)
{
    struct buffer *out = drawing->out;
    const struct palette *palette = drawing->palette;
    int width = drawing->plot_width, height = drawing->panel_height;
    bool is_empty = panel->range.low > panel->range.high && drawing->chart->look.width;
    for (size_t i = 0; i < drawing->times.tick_count; i++)
        put_rule(out, x_of(drawing, drawing->times.ticks[i].place), panel->top, 0, height,
                 palette->grid);
    for (size_t i = 0; !is_empty && i < values->tick_count; i++) {
        double y = y_of(drawing, panel, values->ticks[i].place);
        put_rule(out, drawing->left, y, width, 0, palette->grid);
        put_value_label(drawing, y, values->ticks[i].label);
    }
    if (drawing->chart->look.trim == TRIM_TITLED)
        put_rule(out, drawing->left, panel->top, 0, height, palette->axis);
    put_rule(out, drawing->left, panel->top + height, width, 0, palette->axis);
    if (is_empty)
        put_text(out, x_of(drawing, 0.5), y_of(drawing, panel, 0.5) + 4, " text-anchor=\"middle\"",
                 NULL,
                 drawing->chart->rows ? "no finite values in this span" : "no rows in this span");
}

static void put_panel(const struct drawing *drawing, const struct panel *panel)
{
    struct axis values;
    panel_axis(drawing, panel, &values);
    if (has_legends(drawing->chart))
        put_legend(drawing, panel, drawing->out);
    if (drawing->chart->look.trim != TRIM_BARE)
        put_grid(drawing, panel, &values);
    for (size_t i = panel->first; i < panel->end; i++)
        (drawing->chart->look.is_band ? put_band : put_trace)(drawing, panel, &values, i);
}

/* Where the labels at a tick are centred, so that they stay within the picture. */
static double label_middle(const struct drawing *drawing, const struct tick *tick)
{
    double half =
        fmax((double)strlen(tick->label), (double)strlen(tick->date)) * CHARACTER_WIDTH / 2;
    return fmin(fmax(x_of(drawing, tick->place), half),
                x_of(drawing, 1) + drawing->margins->right - half);
}

/* In a narrow chart, a label gives way to the next one that it would touch. */
static void put_time_label(const struct drawing *drawing, const struct tick *tick, bool is_date)
{
    const char *text = is_date ? tick->date : tick->label;
    const struct tick *next = tick + 1;
    double x = label_middle(drawing, tick);
    bool touches = drawing->chart->look.width &&
                   next < drawing->times.ticks + drawing->times.tick_count &&
                   (!is_date || next->date[0]) &&
                   label_middle(drawing, next) - x < (double)strlen(text) * DIGIT_WIDTH + 2;
    if (*text && !touches)
        put_text(drawing->out, x, drawing->bottom + LINE_HEIGHT + is_date * (LINE_HEIGHT - 3),
                 " text-anchor=\"middle\"", NULL, text);
}

static void put_time_axis(const struct drawing *drawing)
{
    for (size_t i = 0; i < drawing->times.tick_count; i++) {
        const struct tick *tick = &drawing->times.ticks[i];
        put_rule(drawing->out, x_of(drawing, tick->place), drawing->bottom, 0, TICK_LENGTH,
                 drawing->palette->axis);
        put_time_label(drawing, tick, false);
        put_time_label(drawing, tick, true);
    }
}

static void put_heading(const struct drawing *drawing, const char *title)
{
    struct buffer *out = drawing->out, rows = {0};
    buffer_printf(out, "<rect width=\"100%%\" height=\"100%%\" fill=\"%s\"/>\n",
                  drawing->palette->paper);
    put_text(out, drawing->left, 28, " font-size=\"16\" font-weight=\"bold\"",
             drawing->palette->heading, title);
    chart_describe(drawing->chart, &rows);
    size_t width = (strlen(title) * 3 / 2 + rows.size) * CHARACTER_WIDTH;
    if (!drawing->chart->look.width || width <= (size_t)drawing->plot_width)
        buffer_printf(out, "<text x=\"%d\" y=\"28\" text-anchor=\"end\">%.*s</text>\n",
                      drawing->left + drawing->plot_width, (int)rows.size, rows.data);
    out->failed |= rows.failed;
    buffer_release(&rows);
}

static void put_start(const struct drawing *drawing)
{
    struct buffer *out = drawing->out;
    int width = drawing->left + drawing->plot_width + drawing->margins->right;
    char title[CHART_LABEL_MAX];
    label_clean(drawing->chart->title, TITLE_CHARACTERS, title);
    buffer_printf(out,
                  "<svg xmlns=\"http://www.w3.org/2000/svg\" width=\"%d\" height=\"%d\" "
                  "viewBox=\"0 0 %d %d\" font-family=\"sans-serif\" font-size=\"12\" "
                  "fill=\"%s\">\n<title>",
                  width, drawing->height, width, drawing->height, drawing->palette->label);
    put_escaped(title, out);
    buffer_put_text(out, "</title>\n");
    if (drawing->chart->look.trim == TRIM_TITLED)
        put_heading(drawing, title);
}

static void draw_svg(const struct chart *chart, struct buffer *out)
{
    struct drawing drawing = {.chart = chart,
                              .out = out,
                              .palette = chart->look.is_dark ? &DARK : &LIGHT,
                              .margins = &MARGINS[chart->look.trim]};
    lay_out(&drawing);
    put_start(&drawing);
    for (size_t i = 0; i < drawing.panel_count; i++)
        put_panel(&drawing, &drawing.panels[i]);
    put_time_axis(&drawing);
    buffer_put_text(out, "</svg>\n");
}

static size_t count_pixels(struct chart_look look)
{
    const struct margins *margins = &MARGINS[look.trim];
    return look.width ? look.width - (size_t)(margins->left + margins->right) : PLOT_WIDTH;
}

const struct chart_style CHART_SVG = {count_pixels, draw_svg};
