#include "store/read/sensor_choice.h"

#include <stdlib.h>
#include <string.h>

#include "store/rows/match.h"

static bool has_term(const struct selection *selection, const struct key *labels, bool on_label)
{
    for (size_t i = 0; i < selection->condition_count; i++)
        for (size_t k = 0; k < selection->conditions[i].count; k++)
            if (key_has(labels, selection->conditions[i].terms[k].field) == on_label)
                return true;
    return false;
}

bool selection_tests_labels(const struct selection *selection, const struct key *labels)
{
    return has_term(selection, labels, true);
}

bool selection_tests_only_labels(const struct selection *selection, const struct key *labels)
{
    return !has_term(selection, labels, false);
}

/* Leaves out the terms on other fields. Returns how many remain, or 0 if an alternative loses all
 * its terms, and so takes any sensor. */
static size_t keep_label_terms(const struct condition *condition, const struct block *directory,
                               struct term *kept)
{
    size_t count = 0, alternative = 0;
    for (size_t i = 0; i < condition->count; i++) {
        const struct term *term = &condition->terms[i];
        if (i && term->opens_alternative) {
            if (count == alternative)
                return 0;
            alternative = count;
        }
        if (term->field != NO_FIELD && !block_find(directory, term->field))
            continue;
        kept[count] = *term;
        kept[count].opens_alternative = count && count == alternative;
        count++;
    }
    return count > alternative ? count : 0;
}

static void keep_matching(struct condition condition, const struct block *directory, uint8_t *keep)
{
    struct column columns[KEY_MAX_FIELDS];
    struct block page = {.columns = columns, .column_count = directory->column_count};
    uint8_t matches[BLOCK_ROWS];
    for (size_t first = 0; first < directory->rows; first += page.rows) {
        size_t left = directory->rows - first;
        block_slice(directory, first, left < BLOCK_ROWS ? left : BLOCK_ROWS, &page);
        condition_match(&condition, &page, matches);
        for (size_t row = 0; row < page.rows; row++)
            keep[first + row] &= matches[row];
    }
}

static int apply_conditions(const struct selection *selection, const struct block *directory,
                            uint8_t *keep, uint64_t *settled)
{
    for (size_t i = 0; i < selection->condition_count; i++) {
        const struct condition *whole = &selection->conditions[i];
        struct term *terms = calloc(whole->count + 1, sizeof *terms);
        if (!terms)
            return -ENOMEM;
        size_t count = keep_label_terms(whole, directory, terms);
        if (count)
            keep_matching((struct condition){terms, count}, directory, keep);
        if (count == whole->count && i < 64)
            *settled |= UINT64_C(1) << i;
        free(terms);
    }
    return 0;
}

int choose_sensors(const struct selection *selection, const struct block *directory,
                   struct sensor_choice *out)
{
    *out = (struct sensor_choice){.sensors = malloc(directory->rows * sizeof *out->sensors)};
    uint8_t *keep = malloc(directory->rows);
    int status = out->sensors && keep ? 0 : -ENOMEM;
    if (!status)
        status =
            apply_conditions(selection, directory, memset(keep, 1, directory->rows), &out->settled);
    size_t count = 0;
    for (uint32_t sensor = 0; !status && sensor < directory->rows; sensor++) {
        out->sensors[count] = sensor;
        count += keep[sensor];
    }
    out->count = count;
    free(keep);
    return status;
}
