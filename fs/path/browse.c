#include "fs/path/browse.h"

#include <limits.h>
#include <stdio.h>

#include "fs/path/aggregates.h"
#include "fs/path/words.h"
#include "store/base/failure.h"

struct listing {
    path_visitor *add;
    void *context;
    bool has_links; /* else their names are listed as the results that they are */
    int status;
};

static void list_name(struct listing *listing, struct slice name, enum path_kind kind)
{
    char text[NAME_MAX + 1];
    snprintf(text, sizeof text, "%.*s", (int)name.length, name.text);
    if (kind == PATH_LINK && !listing->has_links)
        kind = PATH_RESULT;
    if (!listing->status)
        listing->status = listing->add(listing->context, text, kind);
}

static void list_arguments(const struct verb *verb, struct listing *listing)
{
    for (size_t i = 0; verb->lists_aggregates && i < AGGREGATE_ID_COUNT; i++)
        if (!(AGGREGATES[i].traits & AGGREGATE_UNLISTED))
            list_name(listing, slice_of(AGGREGATES[i].name), PATH_LINK);
    for (size_t i = 0; verb->lists_aggregates && i < AGGREGATE_TABLE_COUNT; i++)
        list_name(listing, slice_of(AGGREGATE_TABLES[i].name), PATH_LINK);
    for (struct slice rest = slice_of(verb->listed ? verb->listed : ""); rest.length > 0;)
        list_name(listing, slice_next_item(&rest), PATH_LINK);
}

/* The verbs that share a first component, such as model/. */
static void list_family(struct slice head, struct listing *listing)
{
    for (const struct verb *verb = VERBS; verb < VERBS + VERB_COUNT; verb++)
        if (slice_equals(verb_head(verb), head))
            list_name(listing, slice_of(verb->name + head.length + 1),
                      verb->argument ? PATH_DIRECTORY : PATH_LINK);
}

/* A verb that is a file, as data.csv is, is listed among the series' own files instead. */
static void list_verbs(unsigned modifiers, struct listing *listing)
{
    struct slice previous = slice_of("");
    for (const struct verb *verb = VERBS; verb < VERBS + VERB_COUNT; verb++) {
        struct slice head = verb_head(verb);
        bool is_file = !verb->argument && slice_is(head, verb->name);
        if (is_file || slice_equals(head, previous) || !verb_takes(verb, modifiers))
            continue;
        list_name(listing, head, PATH_DIRECTORY);
        previous = head;
    }
}

/* The modifiers whose directories a walk from the series can reach, since they take no argument. */
static unsigned bare_modifiers(void)
{
    unsigned bare = 0;
    for (unsigned id = 0; id < MODIFIER_COUNT; id++)
        bare |= MODIFIERS[id].argument ? 0 : 1u << id;
    return bare;
}

/* `query` is what a directory's path parsed to. */
static int list_directory(const struct query *query, path_visitor *add, void *context)
{
    struct listing listing = {add, context, !query->modifiers, 0};
    if (query->awaits_argument)
        return 0;
    if (query->in_family) {
        list_family(verb_head(query->verb), &listing);
    } else if (query->verb) {
        list_arguments(query->verb, &listing);
    } else if (!query->modifiers) {
        list_verbs(0, &listing);
        for (size_t i = 0; i < MODIFIER_COUNT; i++)
            list_name(&listing, slice_of(MODIFIERS[i].name), PATH_DIRECTORY);
    } else if (query->modifiers & ~bare_modifiers()) {
        list_verbs(query->modifiers, &listing);
    }
    return listing.status;
}

int path_list(const struct path_context *words, const char *path, path_visitor *add, void *context)
{
    struct query query;
    int status = query_parse(words, path, &query);
    if (status == -EISDIR)
        status = list_directory(&query, add, context);
    else if (!status)
        status = -ENOTDIR;
    query_release(&query);
    return status;
}

/* Follows a path down the listings. */
struct name_search {
    struct slice name;
    bool found;
    enum path_kind kind;
};

static int match_name(void *context, const char *name, enum path_kind kind)
{
    struct name_search *search = context;
    if (slice_is(search->name, name)) {
        search->found = true;
        search->kind = kind;
    }
    return 0;
}

/* Whether the path's parent lists it, in a series with no fields. */
static bool parent_lists(struct slice path, enum path_kind *kind)
{
    static const struct schema no_fields;
    const struct path_context words = {.schema = &no_fields, .main_field = NO_FIELD};
    const char *slash = memrchr(path.text, '/', path.length);
    size_t parent_length = slash ? (size_t)(slash - path.text) : 0;
    char parent[NAME_MAX + 1];
    snprintf(parent, sizeof parent, "%.*s", (int)parent_length, path.text);
    struct name_search search = {.name = slice_from(path, slash ? parent_length + 1 : 0)};
    int status = path_list(&words, parent, match_name, &search);
    if (status)
        failure_text(status);
    *kind = search.kind;
    return search.found;
}

static bool find_listed(const char *path, enum path_kind *kind)
{
    struct slice whole = slice_of(path);
    for (size_t end = 1; end <= whole.length; end++)
        if ((end == whole.length || path[end] == '/') &&
            !parent_lists(slice_before(whole, end), kind))
            return false;
    return whole.length > 0;
}

bool path_is_listed(const char *path)
{
    enum path_kind kind;
    return find_listed(path, &kind);
}

bool path_shares_name(const char *name)
{
    bool shares = false;
    for (const struct verb *verb = VERBS; verb < VERBS + VERB_COUNT; verb++)
        shares |= verb->shares_name && slice_is(verb_head(verb), name);
    for (const struct modifier *word = MODIFIERS; word < MODIFIERS + MODIFIER_COUNT; word++)
        shares |= word->shares_name && strcmp(word->name, name) == 0;
    return shares;
}

int path_classify(const struct path_context *words, const char *path, enum path_kind *kind)
{
    if (!strchr(path, '@') && find_listed(path, kind))
        return 0;
    struct query query;
    int status = query_parse(words, path, &query);
    if (status == -EISDIR)
        *kind = PATH_DIRECTORY;
    else
        *kind = query_has(&query, MODIFIER_LIVE) ? PATH_LIVE : PATH_RESULT;
    query_release(&query);
    return status == -EISDIR ? 0 : status;
}
