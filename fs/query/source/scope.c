#include "fs/query/source/scope.h"

#include <pthread.h>
#include <stdio.h>
#include <stdlib.h>
#include <xxhash.h>

#include "store/base/failure.h"
#include "store/scan.h"

struct sibling {
    struct sibling *next;
    struct view *view;
    char name[];
};

struct scope {
    struct kept_origin kept;
    pthread_mutex_t lock;
    struct sibling *siblings;
};

int scope_open(const struct origin *origin, struct scope **out)
{
    struct scope *scope = *out = malloc(sizeof *scope);
    if (!scope)
        return -ENOMEM;
    origin_keep(origin, &scope->kept);
    pthread_mutex_init(&scope->lock, NULL);
    scope->siblings = NULL;
    return 0;
}

void scope_close(struct scope *scope)
{
    if (!scope)
        return;
    for (struct sibling *sibling = scope->siblings, *next; sibling; sibling = next) {
        next = sibling->next;
        view_release(sibling->view);
        free(sibling);
    }
    pthread_mutex_destroy(&scope->lock);
    free(scope);
}

const struct origin *scope_origin(const struct scope *scope)
{
    return &scope->kept.origin;
}

void scope_lend(struct scope *scope, struct path_context *context)
{
    context->scope = scope;
    context->find_sibling = scope_sibling;
}

static bool find_readable(const struct origin *origin, const char *path, struct entry *entry)
{
    if (origin->entry == ROOT_ID || archive_entry(origin->archive, origin->entry, entry) ||
        archive_entry(origin->archive, entry->parent, entry))
        return false;
    struct slice rest = slice_of(path), step;
    for (bool has_more = true; has_more;) {
        char name[ENTRY_NAME_MAX + 1];
        has_more = slice_cut(rest, '/', &step, &rest);
        snprintf(name, sizeof name, "%.*s", (int)step.length, step.text);
        if (step.length > ENTRY_NAME_MAX || !rights_allow_search(origin->rights, entry) ||
            archive_lookup(origin->archive, entry->id, name, entry))
            return false;
    }
    return rights_allow_reading(origin->rights, entry);
}

static int view_sibling(const struct origin *origin, const char *name, struct view **out)
{
    struct entry entry;
    struct series *series;
    if (!find_readable(origin, name, &entry))
        return fail(ENOENT, "there is no series '%.300s' beside this one that you may read", name);
    if (entry.kind == ENTRY_FOLDER)
        return fail(ENOENT, "'%.300s' is a folder. Name a series in it, as in %.300s%%2FSERIES",
                    name, name);
    int status = archive_series(origin->archive, entry.id, &series);
    return status ? status : series_view(series, out);
}

static int find_or_add(struct scope *scope, const char *name, struct view **out)
{
    struct sibling *sibling = scope->siblings;
    while (sibling && strcmp(sibling->name, name) != 0)
        sibling = sibling->next;
    if (!sibling) {
        size_t size = strlen(name) + 1;
        sibling = malloc(sizeof *sibling + size);
        int status = sibling ? view_sibling(scope_origin(scope), name, &sibling->view) : -ENOMEM;
        if (status) {
            free(sibling);
            return status;
        }
        memcpy(sibling->name, name, size);
        sibling->next = scope->siblings;
        scope->siblings = sibling;
    }
    *out = sibling->view;
    return 0;
}

int scope_sibling(struct scope *scope, const char *name, struct view **out)
{
    pthread_mutex_lock(&scope->lock);
    int status = find_or_add(scope, name, out);
    pthread_mutex_unlock(&scope->lock);
    return status;
}

uint64_t scope_version(struct scope *scope, uint64_t version)
{
    pthread_mutex_lock(&scope->lock);
    for (const struct sibling *sibling = scope->siblings; sibling; sibling = sibling->next) {
        uint64_t own = view_version(sibling->view);
        version = XXH3_64bits_withSeed(&own, sizeof own, version);
    }
    pthread_mutex_unlock(&scope->lock);
    return version;
}
