#include "fs/query/folder/member.h"

#include <stdio.h>
#include <stdlib.h>

#include "fs/output/cells.h"
#include "fs/query/source/series_source.h"
#include "store/base/failure.h"
#include "store/series.h"

size_t member_field_count(const struct member *member)
{
    return view_schema(member->view)->count + member->defined_count;
}

const struct field *member_field_at(const struct member *member, size_t place)
{
    const struct schema *own = view_schema(member->view);
    return place < own->count
               ? &own->fields[place]
               : computed_field(member->computed,
                                (uint32_t)(FIRST_DEFINED_FIELD + place - own->count));
}

struct row_source member_source(const struct member *member)
{
    return source_computing(series_source(member->view), member->computed);
}

uint32_t member_field(const struct member *member, uint32_t field)
{
    uint32_t count = view_schema(member->view)->count;
    if (field >= EACH_MAIN_FIELD)
        return field == EACH_MAIN_FIELD ? member->main_field : field;
    /* Most series have the fields of the first, in the same order. */
    if (field - 1 < count && member->fields[field - 1] == field)
        return field - 1;
    for (uint32_t place = 0; place < count + member->defined_count; place++)
        if (member->fields[place] == field)
            return place < count ? place : FIRST_DEFINED_FIELD + place - count;
    return NO_FIELD;
}

/* Of a term that is not negated. */
static enum verdict judge_term(void *context, const struct term *term)
{
    const struct member *member = context;
    if (field_is_computed(term->field))
        return VERDICT_SOME;
    if (term->field != SERIES_FIELD)
        return member_field(member, term->field) == NO_FIELD ? VERDICT_NONE : VERDICT_SOME;
    bool matches = term->text
                       ? slice_equals(member->path, (struct slice){term->text, term->text_length})
                       : term_takes_any(term);
    return matches ? VERDICT_ALL : VERDICT_NONE;
}

static enum verdict judge(const struct member *member, const struct term *terms, size_t count)
{
    return condition_judge(&(struct condition){terms, count}, judge_term, (void *)member);
}

static enum verdict judge_whole(const struct member *member, const struct condition *condition)
{
    return judge(member, condition->terms, condition->count);
}

bool member_is_chosen(const struct member *member, const struct selection *selection)
{
    if (span_is_empty(numbering_own_span(&member->numbering, selection->arrivals)))
        return false;
    for (size_t i = 0; i < selection->condition_count; i++)
        if (judge_whole(member, &selection->conditions[i]) == VERDICT_NONE)
            return false;
    return true;
}

/* Keeps the alternatives that may hold, and of them the terms that may fail. Returns how many. */
static size_t translate_terms(const struct member *member, const struct condition *condition,
                              struct term *out)
{
    size_t count = 0;
    for (size_t first = 0, end; first < condition->count; first = end) {
        const struct term *terms = condition->terms;
        for (end = first + 1; end < condition->count && !terms[end].opens_alternative;)
            end++;
        if (judge(member, terms + first, end - first) == VERDICT_NONE)
            continue;
        for (size_t i = first, start = count; i < end; i++) {
            if (terms[i].field == SERIES_FIELD)
                continue;
            out[count] = terms[i];
            out[count].field = member_field(member, terms[i].field);
            out[count].opens_alternative = count == start && count > 0;
            count++;
        }
    }
    return count;
}

static void translate_fields(const struct member *member, const struct selection *selection,
                             struct own_selection *out)
{
    uint32_t main_place = NO_FIELD; /* only the main field can be wanted under two ids */
    out->selection.fields = out->fields;
    out->selection.field_count = 0;
    for (size_t i = 0; i < selection->field_count; i++) {
        uint32_t own = member_field(member, selection->fields[i]);
        out->places[i] = own == member->main_field ? main_place : NO_FIELD;
        if (own == NO_FIELD || out->places[i] != NO_FIELD)
            continue;
        out->places[i] = (uint32_t)out->selection.field_count;
        out->fields[out->selection.field_count++] = own;
        if (own == member->main_field)
            main_place = out->places[i];
    }
}

int member_select(const struct member *member, const struct selection *selection,
                  struct own_selection *out)
{
    size_t term_count = 0, field_count = selection->field_count;
    for (size_t i = 0; i < selection->condition_count; i++)
        term_count += selection->conditions[i].count;
    *out = (struct own_selection){
        .selection = *selection,
        .memory = malloc(term_count * sizeof(struct term) +
                         selection->condition_count * sizeof(struct condition) +
                         (2 * field_count + 1) * sizeof(uint32_t)),
    };
    if (!out->memory)
        return -ENOMEM;
    struct term *terms = out->memory;
    struct condition *conditions = (struct condition *)(terms + term_count);
    out->places = (uint32_t *)(conditions + selection->condition_count);
    out->fields = out->places + field_count;

    struct selection *own = &out->selection;
    own->conditions = conditions;
    own->condition_count = 0;
    for (size_t i = 0; i < selection->condition_count; i++) {
        if (judge_whole(member, &selection->conditions[i]) == VERDICT_ALL)
            continue;
        size_t count = translate_terms(member, &selection->conditions[i], terms);
        conditions[own->condition_count++] = (struct condition){terms, count};
        terms += count;
    }
    translate_fields(member, selection, out);
    own->arrivals = numbering_own_span(&member->numbering, selection->arrivals);
    own->ranks = RANKS_ALL;
    own->grouped_by = member_field(member, selection->grouped_by);
    /* Or the first share would get every short series whole. */
    own->share = (uint32_t)((own->share + series_id(view_series(member->view))) % own->shares);
    return 0;
}

void own_selection_release(struct own_selection *own)
{
    free(own->memory);
    own->memory = NULL;
}

void member_renumber(const struct member *member, struct summary *summary)
{
    if (!summary->count)
        return;
    summary->first_at.arrival = renumber(&member->numbering, summary->first_at.arrival);
    summary->last_at.arrival = renumber(&member->numbering, summary->last_at.arrival);
}

void path_cell_init(struct path_cell *cell, const struct member *member)
{
    *cell = (struct path_cell){
        .column = {SERIES_FIELD, COLUMN_TEXT, .cells = &cell->cell, .states = &cell->state,
                   .text = {.data = (char *)member->path.text, .size = member->path.length}},
        .cell.text.length = (uint32_t)member->path.length,
        .state = CELL_PRESENT,
    };
}

struct summary summarize_path(const struct member *member, const struct extent *extent)
{
    struct path_cell path;
    path_cell_init(&path, member);
    return (struct summary){
        .count = extent->rows,
        .first_at = {extent->times.first, extent->arrivals.first},
        .last_at = {extent->times.last, extent->arrivals.last},
        .printed_bytes = extent->rows * column_printed_bytes(&path.column, 1),
        .text_bits = text_bit(member->path.text, member->path.length),
    };
}

int member_blame(const struct member *member, int status)
{
    if (status >= 0 || status == -EINTR || status == -ENOMEM)
        return status;
    char start[FAILURE_MAX / 3];
    snprintf(start, sizeof start, "in %.300s: ", member->path.text);
    const char *words = failure_text(status);
    return failure_record(-status, "%s%s", slice_starts_with(slice_of(words), start) ? "" : start,
                          words);
}
