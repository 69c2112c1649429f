/* The shape of a path: modifiers, a verb and its file name. */
#include "fs/path/query.h"

#include <ctype.h>
#include <stdalign.h>
#include <stdlib.h>

#include "fs/path/arguments.h"
#include "fs/path/words.h"
#include "store/base/failure.h"
#include "store/rows/missing_zone.h"

struct allocation {
    struct allocation *next;
    alignas(max_align_t) char bytes[];
};

struct components {
    struct slice items[PATH_MAX_COMPONENTS];
    size_t count, next;
};

/* The modifiers in a path, with their arguments. */
struct modifier_uses {
    struct {
        enum modifier_id id;
        struct slice argument;
    } items[PATH_MAX_COMPONENTS];
    size_t count;
};

/* Below 1e8 seconds, in 1973, a time is more likely a plain number than a date. */
static bool time_is_small(int64_t time)
{
    return time > -100000000 * NANOS_PER_SECOND && time < 100000000 * NANOS_PER_SECOND;
}

bool times_are_small(struct span times)
{
    return !span_is_empty(times) && time_is_small(times.first) && time_is_small(times.last);
}

void *query_allocate(struct query *query, size_t count, size_t item_size)
{
    struct allocation *allocation = calloc(1, sizeof *allocation + count * item_size);
    if (!allocation)
        return NULL;
    allocation->next = query->allocations;
    query->allocations = allocation;
    return allocation->bytes;
}

void query_init(struct query *query, const struct path_context *context)
{
    *query = (struct query){
        .context = *context, .times = SPAN_ALL, .ranked_field = NO_FIELD, .shares = 1};
}

static void release_stage(struct query *query)
{
    computed_fields_close(query->computed);
    query->computed = NULL;
    while (query->allocations) {
        struct allocation *next = query->allocations->next;
        free(query->allocations);
        query->allocations = next;
    }
}

void query_release(struct query *query)
{
    release_stage(query);
    for (struct query *stage; (stage = query->input); free(stage)) {
        query->input = stage->input;
        release_stage(stage);
    }
}

bool query_shows(const struct query *query, uint32_t field)
{
    for (size_t i = 0; i < query->field_count; i++)
        if (query->fields[i] == field)
            return true;
    return false;
}

uint32_t query_finest_time_part(const struct query *query)
{
    uint32_t finest = first_time_part(query->conditions, query->condition_count);
    for (uint32_t i = 0; i < query->by.count; i++)
        if (field_is_time_part(query->by.fields[i]) && query->by.fields[i] < finest)
            finest = query->by.fields[i];
    return finest;
}

static int show_all_fields(struct query *query)
{
    uint32_t stored = query->context.schema->count;
    query->field_count = stored + computed_list_joined(query->computed, NULL);
    query->fields = query_allocate(query, query->field_count, sizeof *query->fields);
    if (!query->fields)
        return -ENOMEM;
    for (uint32_t i = 0; i < stored; i++)
        query->fields[i] = i;
    computed_list_joined(query->computed, query->fields + stored);
    size_t listed = 0;
    for (size_t i = 0; i < query->field_count; i++) {
        uint32_t own = query->fields[i] & ~(uint32_t)AGO_MARK;
        query->fields[listed] = query->fields[i];
        listed += own >= stored || !query->context.is_unlisted || !query->context.is_unlisted[own];
    }
    query->field_count = listed;
    return 0;
}

static int split_path(const char *path, struct components *out)
{
    for (struct slice rest = slice_of(path), item; rest.length > 0;) {
        slice_cut(rest, '/', &item, &rest);
        if (item.length == 0)
            continue;
        if (out->count == PATH_MAX_COMPONENTS)
            return fail(ENOENT, "a query path may have at most %d components", PATH_MAX_COMPONENTS);
        out->items[out->count++] = item;
    }
    return 0;
}

static bool at_end(const struct components *path)
{
    return path->next == path->count;
}

static int refuse_equals_sign(struct slice directory)
{
    if (!memchr(directory.text, '=', directory.length))
        return 0;
    return fail(ENOENT,
                "'%.*s': a directory's name may not hold '=', which some readers take for a "
                "partition. Write FIELD:VALUE, or %%3D for the sign itself",
                SLICE_SHOWN(directory));
}

static enum modifier_id find_modifier(struct slice name)
{
    enum modifier_id id = 0;
    while (id < MODIFIER_COUNT && !slice_is(name, MODIFIERS[id].name))
        id++;
    return id;
}

static int add_modifier(struct query *query, enum modifier_id id)
{
    const struct modifier *modifier = &MODIFIERS[id];
    if (query_has(query, id) && !modifier->repeats)
        return fail(ENOENT, "%s/ may be given only once", modifier->name);
    for (enum modifier_id other = 0; other < MODIFIER_COUNT; other++)
        if (query_has(query, other) &&
            (modifier->excludes >> other & 1 || MODIFIERS[other].excludes >> id & 1))
            return fail(ENOENT, "%s/ has no meaning with %s/: leave one out", modifier->name,
                        MODIFIERS[other].name);
    query->modifiers |= 1u << id;
    return 0;
}

/* Stops after reduce/ and its argument, which end the stage. */
static int take_modifiers(struct query *query, struct components *path, struct modifier_uses *uses)
{
    int status = 0;
    for (bool ends_stage = false; !status && !ends_stage && !at_end(path);) {
        enum modifier_id id = find_modifier(path->items[path->next]);
        if (id == MODIFIER_COUNT)
            break;
        path->next++;
        ends_stage = id == MODIFIER_REDUCE;
        status = ends_stage ? 0 : add_modifier(query, id);
        if (status || !MODIFIERS[id].argument)
            continue;
        if (at_end(path)) {
            query->awaits_argument = true;
            break;
        }
        uses->items[uses->count].id = id;
        uses->items[uses->count++].argument = path->items[path->next];
        status = refuse_equals_sign(path->items[path->next++]);
    }
    return status;
}

/* Wherever modifiers stand, those that add fields go first, and then fields/, since it says what
 * the main field is. */
enum round { ROUND_ADDING, ROUND_FIELDS, ROUND_REST, ROUND_REDUCING };

static enum round round_of(enum modifier_id id)
{
    if (id == MODIFIER_REDUCE)
        return ROUND_REDUCING;
    if (MODIFIERS[id].adds_fields)
        return ROUND_ADDING;
    return id == MODIFIER_FIELDS ? ROUND_FIELDS : ROUND_REST;
}

static int parse_round(struct query *query, const struct modifier_uses *uses, enum round round)
{
    int status = 0;
    for (size_t i = 0; !status && i < uses->count; i++)
        if (round_of(uses->items[i].id) == round)
            status = MODIFIERS[uses->items[i].id].parse(query, uses->items[i].argument);
    return status;
}

static int parse_stage(struct query *query, struct components *path)
{
    struct modifier_uses uses = {.count = 0};
    int status =
        computed_fields_open(query->context.schema, query->context.settings, &query->computed);
    if (status || (status = take_modifiers(query, path, &uses)) ||
        (status = parse_round(query, &uses, ROUND_ADDING)) || (status = show_all_fields(query)) ||
        (status = parse_round(query, &uses, ROUND_FIELDS)))
        return status;
    status = parse_round(query, &uses, ROUND_REST);
    return status ? status : parse_round(query, &uses, ROUND_REDUCING);
}

/* Leaves in `query` the last stage, which has the verb. */
static int parse_stages(struct query *query, struct components *path)
{
    for (;;) {
        const struct query *input = query->input;
        int status = parse_stage(query, path);
        if (status || query->input == input)
            return status;
    }
}

/* Takes a known suffix off the name. */
static struct slice take_format(struct query *query, struct slice name)
{
    const char *dot = memrchr(name.text, '.', name.length);
    if (!dot)
        return name;
    struct slice stem = slice_before(name, (size_t)(dot - name.text));
    struct slice suffix = slice_from(name, stem.length + 1);
    query->format = format_find(suffix.text, suffix.length);
    query->is_svg = slice_is(suffix, "svg");
    return query->format || query->is_svg ? stem : name;
}

/* Whether a component is `word`, or for a verb that is a file, `word` with a span or a format. */
static bool spells(struct slice component, struct slice word, bool is_file)
{
    struct query scratch;
    struct slice span;
    if (is_file)
        slice_cut(take_format(&scratch, component), '@', &component, &span);
    return slice_equals(component, word);
}

/* Leaves `path` at the verb's file name, or at its end. */
static bool take_verb(struct query *query, struct components *path, const struct verb *verb)
{
    size_t next = path->next;
    struct slice word, rest = slice_of(verb->name);
    for (bool has_more = true; has_more; next++) {
        if (next == path->count) {
            query->in_family = true;
            break;
        }
        has_more = slice_cut(rest, '/', &word, &rest);
        bool is_file = !has_more && !verb->argument;
        if (!spells(path->items[next], word, is_file))
            return false;
        if (is_file)
            break;
    }
    query->verb = verb;
    path->next = next;
    return true;
}

static int refuse_unknown_word(const struct components *path)
{
    struct slice word = path->items[path->next];
    for (size_t i = 0; i < VERB_COUNT && path->next + 1 < path->count; i++)
        if (slice_equals(path->items[path->next], verb_head(&VERBS[i])))
            word = path->items[path->next + 1];
    struct buffer choices = {0};
    verbs_describe(0, &choices);
    buffer_put_text(&choices, "; the valid modifiers are: ");
    modifiers_describe(~0u, &choices);
    return refuse_with_choices(
        &choices, "unknown verb or modifier '%.*s'. The valid verbs are: ", SLICE_SHOWN(word));
}

int check_modifiers(const struct query *query, const char *name)
{
    for (enum modifier_id id = 0; id < MODIFIER_COUNT; id++) {
        if (!query_has(query, id))
            continue;
        struct buffer choices = {0};
        if (!verb_takes(query->verb, 1u << id)) {
            verbs_describe(1u << id, &choices);
            return refuse_with_choices(
                &choices, "%s/ has no meaning with %s. It goes with: ", MODIFIERS[id].name, name);
        }
        if (MODIFIERS[id].needs & ~query->modifiers) {
            modifiers_describe(MODIFIERS[id].needs, &choices);
            return refuse_with_choices(&choices, "%s/ also needs the modifier ",
                                       MODIFIERS[id].name);
        }
    }
    return 0;
}

static int parse_verb(struct query *query, struct components *path)
{
    for (size_t i = 0; i < VERB_COUNT; i++)
        if (take_verb(query, path, &VERBS[i]))
            return check_modifiers(query, query->verb->name);
    return refuse_unknown_word(path);
}

void formats_describe(struct buffer *out)
{
    for (size_t i = 0; i < FORMAT_COUNT; i++)
        buffer_printf(out, "%s.%s", i ? " " : "", FORMATS[i].name);
}

static int check_format(const struct query *query)
{
    if (query->verb->draws && query->format)
        return fail(ENOENT, "a chart is .svg, or text with no suffix, and cannot be .%s",
                    query->format->name);
    if (query->format && query->format->typed && query_has(query, MODIFIER_LIVE))
        return fail(ENOENT,
                    "live/ never ends, and .%s cannot be read until it has. Follow it as .csv or "
                    ".jsonl, or leave out live/",
                    query->format->name);
    if (query->verb->draws || !query->is_svg)
        return 0;
    struct buffer choices = {0};
    formats_describe(&choices);
    return refuse_with_choices(&choices, "only plot/ gives .svg. The valid formats here are: ");
}

/* A name that was refused and ends in a dot and letters was likely meant to name a format. */
static int blame_suffix(const struct query *query, struct slice name)
{
    size_t stem = name.length;
    while (stem > 0 && isalpha((unsigned char)name.text[stem - 1]))
        stem--;
    if (query->format || query->is_svg || stem < 2 || stem == name.length ||
        name.text[stem - 1] != '.' || name.text[stem - 2] == '.')
        return -ENOENT;
    struct buffer choices = {0};
    if (query->verb->draws)
        buffer_put_text(&choices, ".svg");
    else
        formats_describe(&choices);
    return refuse_with_choices(&choices, "%s. If .%.*s is meant as a format, the valid ones are: ",
                               failure_text(-ENOENT), SLICE_SHOWN(slice_from(name, stem)));
}

/* ARGUMENT[@SPAN][.FORMAT] */
static int parse_file_name(struct query *query, struct slice name, bool keeps_suffix)
{
    const struct verb *verb = query->verb;
    struct slice argument, span;
    bool has_span =
        slice_cut(keeps_suffix ? name : take_format(query, name), '@', &argument, &span);
    int status = check_format(query);
    if (!status && verb->argument && argument.length == 0)
        status =
            fail(ENOENT, "%s needs an argument: %s/%s", verb->name, verb->name, verb->argument);
    if (!status && verb->argument)
        status = verb->parse(query, argument);
    struct query *first = (struct query *)query_first_stage(query);
    if (!status && has_span)
        status = parse_span(first, span);
    query->reads_clock |= first->reads_clock;
    query->reads_clock |= verb->stops_at_now && query->times.last >= query->context.now &&
                          query->times.last < INT64_MAX;
    if (status == -ENOENT)
        return blame_suffix(query, name);
    return status || !verb->check ? status : verb->check(query);
}

static int parse_words(const struct path_context *context, const char *path, bool keeps_suffix,
                       struct query *query)
{
    query_init(query, context);
    struct components components = {.count = 0};
    int status = split_path(path, &components);
    if (!status)
        status = parse_stages(query, &components);
    if (!status && !at_end(&components))
        status = parse_verb(query, &components);
    if (status)
        return status;
    if (at_end(&components))
        return -EISDIR;
    struct slice name = components.items[components.next++];
    if (!at_end(&components))
        return fail(ENOENT,
                    "nothing may follow '%.*s'. Modifiers come before the verb, and a '/' in a "
                    "name is written %%2F",
                    SLICE_SHOWN(name));
    return parse_file_name(query, name, keeps_suffix);
}

/* The format that ends the last name, if that has no span and the format yields to texts. */
static const struct format *yielding_format(const char *path)
{
    const char *slash = strrchr(path, '/');
    struct query scratch = {.format = NULL};
    if (slash && !strchr(slash, '@'))
        take_format(&scratch, slice_of(slash + 1));
    return scratch.format && scratch.format->yields_to_names ? scratch.format : NULL;
}

static int parse_path(const struct path_context *context, const char *path, struct query *query)
{
    const struct format *suffix = yielding_format(path);
    if (suffix) {
        int status = parse_words(context, path, true, query);
        query->kept_suffix = suffix;
        /* A verb with no argument has nothing that could end so. */
        if (status ? status != -ENOENT : query->verb->argument != NULL)
            return status;
        if (status)
            failure_text(status);
        query_release(query);
    }
    return parse_words(context, path, false, query);
}

/* `other` is the same stage in another zone. */
static bool needs_zone(const struct query *stage, const struct query *other)
{
    return other->times.first != stage->times.first || other->times.last != stage->times.last ||
           other->instant != stage->instant || query_finest_time_part(stage) != NO_FIELD ||
           first_time_part(&stage->test, 1) != NO_FIELD || stage->every.count ||
           stage->step.count || stage->verb->draws || computed_fields_use_time(stage->computed);
}

/* A path names local times if it means other times in another zone. */
static int require_zone(const struct path_context *context, const struct query *query,
                        const char *path)
{
    const struct zone elsewhere = {"", 1, (int64_t[]){INT64_MIN}, (int32_t[]){3600}, false};
    struct path_context moved = *context;
    moved.zone = &elsewhere;
    struct query other;
    int status = parse_path(&moved, path, &other);
    bool is_local = status;
    for (const struct query *stage = query, *twin = &other; stage && twin && !is_local;
         stage = stage->input, twin = twin->input)
        is_local = needs_zone(stage, twin);
    query_release(&other);
    if (status == -ENOMEM)
        return status;
    return is_local ? zone_require(context->zone, ENOENT, "this query") : 0;
}

int query_parse(const struct path_context *context, const char *path, struct query *query)
{
    int status = parse_path(context, path, query);
    return status || !zone_is_missing(context->zone) ? status : require_zone(context, query, path);
}
