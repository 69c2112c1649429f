/* Merging an archive's names into the remote's list. An archive changes only its own names, and
 * takes none that another holds. */
#include <stdlib.h>
#include <string.h>

#include "store/remote/local_names.h"

bool is_taken_over(const char *take_over, const char *path)
{
    size_t length = take_over ? strlen(take_over) : 0;
    return take_over && !strncmp(path, take_over, length) &&
           (!length || !path[length] || path[length] == '/');
}

/* The highest entry_kind that others hold at the first `length` bytes of the path, or -1 for
 * none. */
static int kind_held(const struct names *others, const char *path, size_t length)
{
    int kind = -1;
    for (size_t i = names_seek(others, path, length); i < others->count; i++) {
        const struct name *name = &others->items[i];
        if (strncmp(name->path, path, length) != 0 || name->path[length])
            break;
        if (name->state <= NAME_SHOWN && (int)name->kind > kind)
            kind = (int)name->kind;
    }
    return kind;
}

static bool holds_any_below(const struct names *others, const char *path)
{
    size_t length = strlen(path);
    for (size_t i = names_seek(others, path, length);
         i < others->count && !strncmp(others->items[i].path, path, length); i++) {
        const struct name *name = &others->items[i];
        if ((unsigned char)name->path[length] > '/')
            break;
        if (name->path[length] == '/' && name->state <= NAME_SHOWN)
            return true;
    }
    return false;
}

/* Whether another archive's names rule this one out. A folder that another has is not listed
 * twice. */
static bool is_taken(const struct names *others, const struct name *name)
{
    const char *path = name->path;
    for (const char *slash = path; (slash = strchr(slash, '/')); slash++)
        if (kind_held(others, path, (size_t)(slash - path)) == ENTRY_SERIES)
            return true;
    int kind = kind_held(others, path, strlen(path));
    return name->kind == ENTRY_SERIES ? kind > ENTRY_UNDECIDED || holds_any_below(others, path)
                                      : kind >= 0;
}

struct join {
    const struct joining *joining;
    const struct name **old; /* for each local name, its entry in the remote list */
    struct names others, *out;
};

static int add_owned(const struct join *join, struct name name, enum name_state state)
{
    name.owner = join->joining->owner;
    name.state = state;
    return names_add(join->out, &name);
}

static int add_lost(const struct join *join, const struct name *name, bool has_files)
{
    struct name lost = *name;
    if (!join->joining->publish)
        return names_add(join->out, name);
    if (name->kind != ENTRY_SERIES)
        return 0;
    if (!has_files && name->state != NAME_DOOMED)
        lost.changed = join->joining->now;
    return add_owned(join, lost, has_files ? NAME_HIDDEN : NAME_DOOMED);
}

static int classify_remote_name(struct join *join, const struct name *name)
{
    const struct joining *joining = join->joining;
    const struct names *local = &joining->local->names;
    size_t at =
        name->kind == ENTRY_SERIES ? local_names_find(joining->local, name->id) : local->count;
    bool is_here = at < local->count && is_shown_series(&local->items[at]);
    if (name->owner != joining->owner &&
        !(is_here && is_taken_over(joining->take_over, local->items[at].path))) {
        joining->local->series[at].standing = STANDING_FOREIGN;
        return names_add(&join->others, name);
    }
    if (!is_here)
        return add_lost(join, name, at < local->count);
    join->old[at] = name;
    return 0;
}

static bool is_local_path(const struct names *local, const char *path)
{
    for (size_t i = 0; i < local->count; i++)
        if (!strcmp(local->items[i].path, path))
            return true;
    return false;
}

static int add_series(const struct join *join, size_t at)
{
    const struct joining *joining = join->joining;
    const struct name *name = &joining->local->names.items[at], *old = join->old[at];
    struct local_series *series = &joining->local->series[at];
    if (series->standing == STANDING_OURS && is_taken(&join->others, name))
        series->standing = STANDING_CLASHING;
    if (series->standing == STANDING_OURS && joining->publish)
        return add_owned(join, *name,
                         series->current || (old && old->state == NAME_SHOWN) ? NAME_SHOWN
                                                                              : NAME_RESERVED);
    if (!old)
        return series->standing == STANDING_OURS ? add_owned(join, *name, NAME_RESERVED) : 0;
    /* The series cannot take its new name yet. It keeps the old one, unless that is reused
     * locally. */
    bool displaced = joining->publish && is_local_path(&joining->local->names, old->path);
    return add_owned(join, *old, displaced ? NAME_HIDDEN : old->state);
}

int names_join(const struct joining *joining, const struct names *remote, struct names *out)
{
    const struct names *local = &joining->local->names;
    *out = (struct names){remote->prefix_id, .version = remote->version};
    struct join join = {joining, calloc(local->count + 1, sizeof(struct name *)), .out = out};
    int status = join.old ? 0 : -ENOMEM;
    for (size_t i = 0; i < local->count; i++)
        joining->local->series[i].standing = STANDING_OURS;
    for (size_t i = 0; !status && i < remote->count; i++)
        status = classify_remote_name(&join, &remote->items[i]);
    for (size_t i = 0; !status && i < local->count; i++) {
        const struct name *name = &local->items[i];
        if (is_shown_series(name))
            status = add_series(&join, i);
        else if (joining->publish && name->state == NAME_SHOWN && !is_taken(&join.others, name))
            status = add_owned(&join, *name, NAME_SHOWN);
    }
    for (size_t i = 0; !status && i < join.others.count; i++)
        status = names_add(out, &join.others.items[i]);
    names_sort(out);
    names_release(&join.others);
    free(join.old);
    return status;
}
