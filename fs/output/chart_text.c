/* A chart for a terminal, in Braille dots. With no colours to tell traces apart,
 * each has a panel of its own. */
#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "fs/output/axis.h"
#include "fs/text/utf8.h"

/* In characters. */
enum { USUAL_WIDTH = 80, LABELS_WIDTH = 12, TITLE_AND_AXIS_LINES = 4, LEAST_LINES = 2 };
enum { DOTS_ACROSS = 2, DOTS_DOWN = 4 };

#define BRAILLE_BLANK 0x2800

struct canvas {
    const struct chart *chart;
    struct axis values;
    int lines;
    int x, y; /* the pen, in dots from the top left */
    uint8_t cells[TEXT_CHART_MAX_HEIGHT][TEXT_CHART_MAX_WIDTH];
};

static unsigned cells_across(struct chart_look look)
{
    return (look.width ? look.width : USUAL_WIDTH) - LABELS_WIDTH;
}

static int panel_lines(const struct chart *chart)
{
    if (!chart->look.height)
        return chart->trace_count == 1 ? 16 : chart->trace_count == 2 ? 8 : 6;
    int lines = ((int)chart->look.height - TITLE_AND_AXIS_LINES) / (int)chart->trace_count - 1;
    return lines > LEAST_LINES ? lines : LEAST_LINES;
}

static int dot_across(const struct chart *chart, double place)
{
    return (int)lround(place * (cells_across(chart->look) * DOTS_ACROSS - 1));
}

static int dot_down(const struct canvas *canvas, double place)
{
    return (int)lround((1 - place) * (canvas->lines * DOTS_DOWN - 1));
}

static void set_dot(struct canvas *canvas, int x, int y)
{
    static const uint8_t BITS[DOTS_DOWN][DOTS_ACROSS] = {{1, 8}, {2, 16}, {4, 32}, {64, 128}};
    canvas->cells[y / DOTS_DOWN][x / DOTS_ACROSS] |= BITS[y % DOTS_DOWN][x % DOTS_ACROSS];
}

static void move_pen(void *context, const struct chart_point *point, bool joins)
{
    struct canvas *canvas = context;
    int x = dot_across(canvas->chart, chart_place(canvas->chart, point->at.time));
    int y = dot_down(canvas, axis_place(&canvas->values, point->value));
    int across = x - canvas->x, down = y - canvas->y;
    int steps = abs(across) > abs(down) ? abs(across) : abs(down);
    for (int step = 1; joins && step < steps; step++)
        set_dot(canvas, canvas->x + (int)lround((double)across * step / steps),
                canvas->y + (int)lround((double)down * step / steps));
    set_dot(canvas, x, y);
    canvas->x = x;
    canvas->y = y;
}

static void put_line(const struct canvas *canvas, int line, int margin, struct buffer *out)
{
    const char *label = "";
    for (size_t i = 0; i < canvas->values.tick_count; i++)
        if (dot_down(canvas, canvas->values.ticks[i].place) / DOTS_DOWN == line)
            label = canvas->values.ticks[i].label;
    buffer_printf(out, "%*s %s", margin, label, *label ? "┤" : "│");
    const uint8_t *cells = canvas->cells[line];
    size_t end = cells_across(canvas->chart->look);
    while (end > 0 && !cells[end - 1])
        end--;
    for (size_t i = 0; i < end; i++) {
        char text[4];
        buffer_put(out, text, utf8_encode(text, cells[i] ? BRAILLE_BLANK + cells[i] : ' '));
    }
    buffer_put_text(out, "\n");
}

static void start_canvas(const struct chart *chart, const struct trace *trace, struct canvas *out)
{
    int lines = panel_lines(chart);
    *out = (struct canvas){.chart = chart, .lines = lines};
    axis_of_values(chart_range(chart, trace->quantity), 0,
                   lines >= 16  ? 8
                   : lines >= 6 ? 5
                                : 3,
                   &out->values);
}

static void put_panel(const struct chart *chart, const struct trace *trace, int margin,
                      struct buffer *out)
{
    struct canvas canvas;
    start_canvas(chart, trace, &canvas);
    trace_walk(chart, trace, move_pen, &canvas);
    char label[CHART_LABEL_MAX];
    label_clean(trace->label, cells_across(chart->look), label);
    buffer_printf(out, "%*s %s\n", margin, "", label);
    for (int line = 0; line < canvas.lines; line++)
        put_line(&canvas, line, margin, out);
}

/* Centres each label, or each date, under its tick, and leaves out any that would touch. */
static void put_time_labels(const struct chart *chart, const struct axis *times, bool dates,
                            int margin, struct buffer *out)
{
    int used = 0, right = margin + 2 + (int)cells_across(chart->look);
    for (size_t i = 0; i < times->tick_count; i++) {
        const char *label = dates ? times->ticks[i].date : times->ticks[i].label;
        int length = (int)strlen(label);
        int start =
            margin + 2 + dot_across(chart, times->ticks[i].place) / DOTS_ACROSS - length / 2;
        start = start < 0 ? 0 : start + length > right ? right - length : start;
        if (length == 0 || (used > 0 && start <= used))
            continue;
        buffer_printf(out, "%*s%s", start - used, "", label);
        used = start + length;
    }
    if (used > 0)
        buffer_put_text(out, "\n");
}

static void put_time_axis(const struct chart *chart, int margin, struct buffer *out)
{
    struct axis times;
    unsigned cells = cells_across(chart->look);
    axis_of_times(chart, cells, &times);
    bool has_tick[TEXT_CHART_MAX_WIDTH] = {false};
    for (size_t i = 0; i < times.tick_count; i++)
        has_tick[dot_across(chart, times.ticks[i].place) / DOTS_ACROSS] = true;
    buffer_printf(out, "%*s └", margin, "");
    for (size_t i = 0; i < cells; i++)
        buffer_put_text(out, has_tick[i] ? "┬" : "─");
    buffer_put_text(out, "\n");
    put_time_labels(chart, &times, false, margin, out);
    put_time_labels(chart, &times, true, margin, out);
}

static void draw_text(const struct chart *chart, struct buffer *out)
{
    char title[CHART_LABEL_MAX];
    label_clean(chart->title, USUAL_WIDTH, title);
    buffer_printf(out, "%s: ", title);
    chart_describe(chart, out);
    buffer_put_text(out, "\n");
    int margin = 0;
    for (size_t i = 0; i < chart->trace_count; i++) {
        struct canvas canvas;
        start_canvas(chart, &chart->traces[i], &canvas);
        if ((int)axis_label_length(&canvas.values) > margin)
            margin = (int)axis_label_length(&canvas.values);
    }
    for (size_t i = 0; i < chart->trace_count; i++)
        put_panel(chart, &chart->traces[i], margin, out);
    if (chart->trace_count > 0)
        put_time_axis(chart, margin, out);
}

static size_t count_dots(struct chart_look look)
{
    return (size_t)cells_across(look) * DOTS_ACROSS;
}

const struct chart_style CHART_TEXT = {count_dots, draw_text};
