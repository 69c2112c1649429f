#include "store/series/label_choice.h"

#include <stdlib.h>

#include "index/basics.h"
#include "store/codec/bits.h"
#include "store/rows/sensors.h"

/* Wider rows would make bands of too few. */
enum { MOST_FIELDS = 256 };
/* Fewer are quick to read through, and not worth a directory. */
enum { LEAST_BLOCKS = 3 };
enum { MOST_TEXTS = 24, MOST_NUMBERS = 3, FIRST_SAMPLE = 4096, SAMPLE_GROWTH = 4 };
#define MOST_SAMPLE_BYTES ((size_t)32 << 20)
/* What it counts for that a sensor has two rows at one time. */
enum { REPEAT_BITS = 8 };

struct sample {
    struct key key; /* the fields of the series' key that the rows have */
    uint32_t fields[KEY_MAX_FIELDS + MOST_TEXTS + MOST_NUMBERS];
    struct key texts, numbers; /* neither has a field of the key */
    struct key naming;         /* the labels that tell sensors apart; the others go with these */
    struct block rows;
    uint32_t *ids;
    size_t id_capacity;
};

/* How the sample falls into sensors by some labels. */
struct split {
    struct key labels;
    size_t sensors, turns; /* a turn is a row of another sensor than the row before */
    size_t repeats;        /* rows at the same time as their sensor's last */
    uint64_t bits;         /* a rough cost of each row, given its sensor's last */
};

static unsigned step_bits(const struct column *column, size_t before, size_t row)
{
    if (!column || column->form == COLUMN_TEXT)
        return 0;
    return bit_width(
        zigzag(wrapping_subtract(column->cells[row].scaled, column->cells[before].scaled)));
}

static void weigh(const struct sample *sample, uint32_t *last_rows, struct split *split)
{
    const struct block *rows = &sample->rows;
    struct key_columns numbers;
    key_find_columns(&sample->numbers, rows, &numbers);
    for (size_t row = 0; row < rows->rows; row++) {
        uint32_t *last = &last_rows[sample->ids[row]];
        size_t before = *last ? *last - 1 : row ? row - 1 : 0;
        split->turns += row && sample->ids[row] != sample->ids[row - 1];
        split->repeats += *last && rows->times[before] == rows->times[row];
        for (size_t i = 0; i < numbers.count; i++)
            split->bits += step_bits(numbers.columns[i], before, row);
        *last = (uint32_t)row + 1;
    }
    split->bits += REPEAT_BITS * split->repeats;
}

static int split_by(struct sample *sample, struct key labels, uint32_t more, struct split *out)
{
    key_add(&labels, more);
    struct sensors sensors = {.key = labels};
    int status = array_reserve(&sample->ids, &sample->id_capacity, sample->rows.rows + 1,
                               sizeof *sample->ids);
    if (!status)
        status = sensors_identify(&sensors, &sample->rows, sample->ids);
    *out = (struct split){labels, .sensors = sensors_count(&sensors)};
    sensors_release(&sensors);
    uint32_t *last_rows = status ? NULL : calloc(out->sensors + 1, sizeof *last_rows);
    if (last_rows)
        weigh(sample, last_rows, out);
    free(last_rows);
    return status ? status : last_rows ? 0 : -ENOMEM;
}

static bool has_rows_enough(const struct sample *sample, const struct split *split)
{
    return 2 * split->sensors <= sample->rows.rows;
}

static bool explains_more(const struct split *split, const struct split *than)
{
    return split->bits < than->bits - than->bits / 8;
}

/* With no key, a text field names sensors if they take turns, and each explains its own rows
 * better than the row before does. *is_in_doubt is set if a longer sample might show one. */
static int find_first_label(struct sample *sample, struct split *best, bool *is_in_doubt)
{
    size_t rows = sample->rows.rows;
    struct split none, split;
    int status = split_by(sample, (struct key){0}, NO_FIELD, &none);
    *best = none;
    for (size_t i = 0; !status && i < sample->texts.count; i++) {
        status = split_by(sample, none.labels, sample->texts.fields[i], &split);
        if (!has_rows_enough(sample, &split))
            *is_in_doubt |= 2 * none.repeats > rows;
        else if (4 * split.turns > rows && explains_more(&split, &none) && split.bits < best->bits)
            *best = split;
    }
    /* A region looks like a sensor until the sample is long enough for the hosts to come again. */
    *is_in_doubt &= 4 * best->repeats > rows;
    return status;
}

/* Adds the text fields that hardly ever change for a sensor, and those that tell it from another.
 */
static int add_other_labels(struct sample *sample, struct split *best)
{
    int status = 0;
    sample->naming = best->labels;
    for (size_t i = 0; !status && i < sample->texts.count; i++) {
        struct split split;
        if (key_has(&best->labels, sample->texts.fields[i]))
            continue;
        status = split_by(sample, best->labels, sample->texts.fields[i], &split);
        bool tells_apart =
            !sample->key.count && has_rows_enough(sample, &split) && explains_more(&split, best);
        if (tells_apart)
            key_add(&sample->naming, sample->texts.fields[i]);
        if (split.sensors <= best->sensors + best->sensors / 16 || tells_apart)
            *best = split;
    }
    return status;
}

static int judge_sample(struct sample *sample, struct key *labels, bool *is_in_doubt)
{
    size_t rows = sample->rows.rows;
    struct split best;
    *labels = (struct key){0};
    *is_in_doubt = false;
    int status = sample->key.count ? split_by(sample, sample->key, NO_FIELD, &best)
                                   : find_first_label(sample, &best, is_in_doubt);
    *is_in_doubt |= !has_rows_enough(sample, &best);
    /* Sensors that seldom take turns are apart already. */
    if (status || !has_rows_enough(sample, &best) || 64 * best.turns <= rows)
        return status;
    status = add_other_labels(sample, &best);
    *labels = best.labels;
    return status;
}

static size_t choose_fields(const struct view *view, const uint32_t *fields, size_t field_count,
                            struct sample *sample)
{
    const struct schema *schema = view_schema(view);
    const struct policy *policy = view_policy(view);
    size_t count = 0;
    for (const uint32_t *field = fields; field < fields + field_count; field++) {
        /* A text label is taken out of the rows, whose expiries would then be unknown. */
        if (*field == policy->lifetime_field)
            continue;
        bool is_text = *field < schema->count && schema->fields[*field].type == FIELD_TEXT;
        struct key *kind = key_has(&policy->key, *field) ? &sample->key
                           : is_text                     ? &sample->texts
                                                         : &sample->numbers;
        size_t most = kind == &sample->key ? KEY_MAX_FIELDS : is_text ? MOST_TEXTS : MOST_NUMBERS;
        if (kind->count < most && key_add(kind, *field))
            sample->fields[count++] = *field;
    }
    return count;
}

/* A series often starts with fewer sensors than it goes on with. */
static int sample_start(const struct segments *segments, int64_t *time)
{
    int64_t *starts = calloc(segments->count, sizeof *starts);
    if (!starts)
        return -ENOMEM;
    for (size_t i = 0; i < segments->count; i++)
        starts[i] = segments->items[i].extent.times.first;
    qsort(starts, segments->count, sizeof *starts, compare_int64);
    *time = starts[(segments->count - 1) / 4];
    free(starts);
    return 0;
}

static int sample_until_sure(struct scan *scan, struct sample *sample, struct key *labels)
{
    struct scan_step step = {0};
    bool is_in_doubt = true, has_more = true;
    int status = 0;
    for (size_t wanted = FIRST_SAMPLE, next = 0; !status && is_in_doubt && has_more;
         wanted *= SAMPLE_GROWTH) {
        while (!status && sample->rows.rows < wanted && has_more) {
            if (!step.rows || next == step.rows->rows) {
                next = 0;
                has_more = (status = scan_next(scan, &step)) > 0;
            }
            if (!has_more)
                break;
            size_t left = step.rows->rows - next, room = wanted - sample->rows.rows;
            size_t count = left < room ? left : room;
            status = block_append(&sample->rows, step.rows, next, count);
            next += count;
            has_more = block_bytes(&sample->rows) < MOST_SAMPLE_BYTES;
        }
        if (!status)
            status = judge_sample(sample, labels, &is_in_doubt);
    }
    return status;
}

static int add_late_rows(struct view *view, struct selection selection, struct sample *sample)
{
    struct span rest = {sample->rows.times[sample->rows.rows - 1], view_time_bounds(view).last};
    selection.times.first = rest.last - (int64_t)(span_width(rest) / 4);
    if (selection.times.first <= rest.first)
        return 0;
    struct scan *scan = NULL;
    struct scan_step step;
    int status = scan_open(view, &selection, NULL, NULL, &scan);
    for (size_t room = FIRST_SAMPLE; !status && room && (status = scan_next(scan, &step)) > 0;) {
        size_t count = step.rows->rows < room ? step.rows->rows : room;
        status = block_append(&sample->rows, step.rows, 0, count);
        room -= count;
    }
    scan_close(scan);
    return status;
}

/* A job's name or an error message may look steady in the first rows. Each of its changes would
 * make a new sensor, so it must hold in later rows too. */
static int drop_changing_labels(struct view *view, const struct selection *selection,
                                struct sample *sample, struct layout *layout)
{
    /* At the sample's rate of changes, the segment may have so many times its sensors. */
    enum { MOST_GROWTH = 4 };
    size_t early = sample->rows.rows;
    int status = add_late_rows(view, *selection, sample);
    struct split best, split;
    if (status || sample->rows.rows == early ||
        (status = split_by(sample, sample->naming, NO_FIELD, &best)))
        return status;
    size_t few = (best.sensors < FIRST_SAMPLE ? best.sensors : FIRST_SAMPLE) / 16;
    uint64_t bearable = MOST_GROWTH * best.sensors * sample->rows.rows / layout->likely_rows;
    for (uint32_t i = 0; !status && i < layout->labels.count; i++) {
        if (key_has(&best.labels, layout->labels.fields[i]))
            continue;
        status = split_by(sample, best.labels, layout->labels.fields[i], &split);
        if (!status && split.sensors - best.sensors <= (few < bearable ? few : bearable))
            best = split;
    }
    layout->labels = best.labels;
    return status;
}

int choose_labels(struct view *view, const uint32_t *fields, size_t field_count,
                  struct layout *layout)
{
    const struct policy *policy = view_policy(view);
    if (policy->is_single || field_count > MOST_FIELDS ||
        layout->likely_rows < LEAST_BLOCKS * layout->band_block_rows)
        return 0;
    struct sample sample = {0};
    struct selection selection = selection_all();
    selection.fields = sample.fields;
    selection.field_count = choose_fields(view, fields, field_count, &sample);
    if (!sample.key.count && !sample.texts.count)
        return 0;
    struct scan *scan = NULL;
    int status = sample_start(&view->segments, &selection.times.first);
    if (!status && !(status = scan_open(view, &selection, NULL, NULL, &scan)))
        status = sample_until_sure(scan, &sample, &layout->labels);
    scan_close(scan);
    if (!status && layout->labels.count > sample.naming.count)
        status = drop_changing_labels(view, &selection, &sample, layout);
    block_release(&sample.rows);
    free(sample.ids);
    return status;
}
