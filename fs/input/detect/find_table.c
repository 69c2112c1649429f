#include "fs/input/detect/find_table.h"

#include <strings.h>

#include "fs/input/detect/binary.h"
#include "fs/input/detect/try_row.h"
#include "fs/input/format/record.h"
#include "fs/input/section/lookahead.h"

#define SEEK_MAX_LINES 1000
#define BINARY_LINES 8
/* Less than this is kept as bad lines, even if it is binary. */
#define BINARY_MIN_BYTES 256

static int best_score(const struct heading *heading)
{
    int best = INT_MIN;
    for (size_t i = 0; i < SEPARATOR_COUNT; i++)
        if (heading->views[i].count && heading->views[i].score > best)
            best = heading->views[i].score;
    return best;
}

/* 1 if the line may be a header. When the list is full, the weakest and then oldest makes way. */
static int note_heading(struct attempt *attempt, struct slice line)
{
    struct seek *seek = attempt->seek;
    struct heading heading = {.offset = seek->offset}, *list = seek->headings;
    int status = heading_rate(attempt->desk, attempt->past.table, line, seek->separators, &heading);
    if (status <= 0)
        return status;
    if (seek->heading_count == SEEK_HEADINGS) {
        size_t weakest = 0;
        for (size_t i = 1; i < SEEK_HEADINGS / 2; i++)
            weakest = best_score(&list[i]) < best_score(&list[weakest]) ? i : weakest;
        memmove(list + weakest, list + weakest + 1,
                (--seek->heading_count - weakest) * sizeof *list);
    }
    list[seek->heading_count++] = heading;
    return 1;
}

static bool is_same_start(const struct start *a, const struct start *b)
{
    return a->kind == b->kind && a->header == b->header && a->separator == b->separator &&
           a->heading_offset == b->heading_offset;
}

static struct slice heading_of(const struct window *window, const struct start *start)
{
    return line_at(window, window->text + (start->heading_offset - window->offset), SEPARATOR_ANY)
        .slice;
}

/* A header that comes again is no title, however few rows it had the first time. */
static bool repeats_best(const struct attempt *attempt)
{
    const struct streak *best = &attempt->seek->best;
    const struct start *start = &attempt->start;
    return best->weight >= WEIGHT_LIKELY && best->start.kind == START_TABLE &&
           start->kind == START_TABLE && best->start.header == HEADER_GIVEN &&
           start->header == HEADER_GIVEN &&
           slice_equals(heading_of(attempt->window, &best->start),
                        heading_of(attempt->window, start));
}

static void add_to_streak(struct seek *seek, const struct attempt *attempt)
{
    if (!is_same_start(&seek->streak.start, &attempt->start)) {
        if (repeats_best(attempt)) {
            seek->streak = (struct streak){seek->best.start, WEIGHT_SURE};
            return;
        }
        seek->streak = (struct streak){attempt->start, 0};
    }
    seek->streak.weight += attempt->weight;
    seek->streak.start.until = seek->offset + 1;
    if (seek->streak.weight > seek->best.weight)
        seek->best = seek->streak;
}

/* Takes the `sep=;` that spreadsheets write. */
static bool take_separator(struct seek *seek, struct slice line)
{
    take_byte(&line, "\"");
    if (line.length < 5 || strncasecmp(line.text, "sep=", 4) != 0 || line.text[4] == '"' ||
        line.text[4] < '\t' || !line_is_filler(slice_from(line, 5)))
        return false;
    seek->separators[0] = line.text[4];
    return true;
}

static int examine(struct attempt *attempt, struct line line)
{
    struct seek *seek = attempt->seek;
    if (line_is_filler(line.slice) || take_separator(seek, line.slice))
        return 0;
    if (line_is_comment(line.slice))
        return line.slice.length > 1 ? note_heading(attempt, line.slice) : 0;
    bool is_binary = binary_line(line.slice), is_first = !seek->lines && !seek->heading_count;
    attempt->line = line.slice;
    int is_like_row = line.state == LINE_WHOLE ? attempt_line(attempt) : 0, is_heading = 0;
    if (is_like_row < 0)
        return is_like_row;
    if (attempt->weight < WEIGHT_LIKELY && line.state == LINE_WHOLE && !is_binary &&
        (is_heading = note_heading(attempt, line.slice)) < 0)
        return is_heading;
    if (is_like_row && is_first && !is_heading)
        attempt_offer(attempt, WEIGHT_SURE, (struct start){.kind = START_RESUMED});
    if (attempt->weight > (is_heading ? WEIGHT_SHAPE : WEIGHT_NONE))
        add_to_streak(seek, attempt);
    seek->lines++;
    seek->binary_lines += is_binary;
    return 0;
}

/* A header with no row under it has only its names to go by. */
static bool find_bare_header(const struct seek *seek, const struct target *target,
                             struct seek_past past, struct start *out)
{
    bool is_new = !target_schema(target)->count;
    int best = INT_MIN;
    for (size_t i = 0; i < seek->heading_count; i++) {
        for (size_t index = SEPARATOR_COUNT; index-- > 0;) {
            const struct heading_view *view = &seek->headings[i].views[index];
            char separator = seek->separators[index];
            bool is_plain =
                separator == SEPARATOR_BLANKS || view->has_mark
                    ? view->starts_time && (is_new || view->names_fields)
                    : view->names_time && (is_new || view->starts_time || view->names_fields);
            int score = 2 * view->score + (view->count > 1);
            if (is_plain && heading_is_eligible(view, past) && score >= best &&
                (!view->has_numbers || is_new || view->names_fields)) {
                best = score;
                *out = (struct start){
                    START_HEADER, seek->offset, HEADER_GIVEN, separator, seek->headings[i].offset,
                    *view};
            }
        }
    }
    return best > INT_MIN;
}

/* Whether some line names the time among its cells, though it is not plainly a header. */
static bool may_have_header(const struct seek *seek)
{
    for (size_t i = 0; i < seek->heading_count; i++)
        for (size_t index = 0; index < SEPARATOR_COUNT; index++) {
            const struct heading_view *view = &seek->headings[i].views[index];
            if (view->count > 1 && view->names_time && !view->has_numbers && !view->has_mark &&
                seek->separators[index] != SEPARATOR_BLANKS)
                return true;
        }
    return false;
}

bool seek_has_hope(const struct seek *seek, const struct target *target, struct seek_past past)
{
    struct start start;
    return !seek->lines || seek->best.weight >= WEIGHT_LIKELY || may_have_header(seek) ||
           find_bare_header(seek, target, past, &start);
}

static bool is_binary(const struct seek *seek, const struct window *window, struct seek_past past)
{
    return !has_table(past) && !past.has_keys && 2 * seek->binary_lines > seek->lines &&
           seek->offset - window->offset >= BINARY_MIN_BYTES;
}

/* With no more lines to go by, takes the best there is. */
static int conclude(const struct attempt *attempt, struct start *out)
{
    const struct seek *seek = attempt->seek;
    if (is_binary(seek, attempt->window, attempt->past))
        return binary_refuse();
    *out = seek->best.start;
    struct start bare;
    bool has_bare = find_bare_header(seek, &attempt->desk->target, attempt->past, &bare);
    /* What stands above a header is its title, however much it looks like a short table. */
    if (has_bare && (!seek->best.weight || bare.heading_offset >= out->until))
        *out = bare;
    out->until = seek->offset;
    return 0;
}

static int meet_long_line(struct attempt *attempt, const char *text, struct start *out)
{
    struct seek *seek = attempt->seek;
    seek->lines++;
    seek->binary_lines += binary_line((struct slice){text, INPUT_MAX_LINE});
    seek->offset += INPUT_MAX_LINE;
    return conclude(attempt, out);
}

static int run_out(const struct attempt *attempt, bool has_partial_line, struct start *out)
{
    enum patience patience = attempt->window->patience;
    const struct seek *seek = attempt->seek;
    /* The rest of that line, or the next one, may yet be the first row. */
    bool is_open = has_partial_line && seek->best.weight < WEIGHT_LIKELY &&
                   (seek->heading_count || !seek->lines || !has_table(attempt->past));
    struct start bare;
    is_open |= !seek->best.weight && may_have_header(seek) &&
               !find_bare_header(seek, &attempt->desk->target, attempt->past, &bare);
    if (patience == PATIENCE_FULL || (patience == PATIENCE_LINES && is_open))
        return READ_WAIT;
    return conclude(attempt, out);
}

static void begin(struct seek *seek, const struct target *target, const struct window *window)
{
    *seek = (struct seek){.is_begun = true,
                          .offset = window->offset,
                          .separators = {target->separator, '\t', ';', '|', ',', SEPARATOR_BLANKS}};
    /* Blanks are in every date, so they come last whatever the setting. */
    if (target->separator == SEPARATOR_BLANKS)
        seek->separators[0] = '\0';
}

int seek_start(struct seek *seek, struct desk *desk, struct seek_past past,
               const struct window *window, struct start *out)
{
    if (!seek->is_begun)
        begin(seek, &desk->target, window);
    for (;;) {
        struct attempt attempt = {seek, desk, past, .window = window};
        const char *text = window->text + (seek->offset - window->offset);
        int is_json = text < window->end ? record_starts_json(window, text) : -1;
        if (is_json > 0 && !seek->binary_lines) {
            if (seek->best.weight >= WEIGHT_LIKELY)
                return conclude(&attempt, out);
            *out = (struct start){START_JSON, .until = seek->offset + 1};
            return 0;
        }
        struct line line = line_at(window, text, SEPARATOR_ANY);
        if (line.state == LINE_PARTIAL)
            return run_out(&attempt, text < window->end, out);
        const char *first = skip_byte_order_mark(text);
        if (!seek->offset && binary_check_start((struct slice){first, (size_t)(line.next - first)}))
            return READ_BAD;
        if (line.state == LINE_TOO_LONG)
            return meet_long_line(&attempt, text, out);
        int status = examine(&attempt, line);
        if (status < 0)
            return status;
        seek->offset += (uint64_t)(line.next - text);
        if (seek->binary_lines >= BINARY_LINES && is_binary(seek, window, past))
            return binary_refuse();
        if (attempt.weight && seek->streak.weight >= WEIGHT_SURE) {
            *out = seek->streak.start;
            return 0;
        }
        /* Long after a header, lines that are not rows are bad ones. */
        if (seek->lines >= SEEK_MAX_LINES || (uint64_t)(text - window->text) > LOOKAHEAD_BYTES)
            return conclude(&attempt, out);
    }
}
