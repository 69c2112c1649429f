#include "fs/follow/listing.h"

#include <dirent.h>
#include <fnmatch.h>
#include <limits.h>
#include <stdio.h>
#include <stdlib.h>
#include <unistd.h>

#include "fs/follow/rotation.h"
#include "fs/input/cells/words.h"
#include "store/base/failure.h"

#define NO_LOGS "tmp temp part partial filepart crdownload swp pid lock lck "

static int cannot_follow(const char *path, int code)
{
    return fail(code, "cannot follow %s: %s", path, strerror(code));
}

int followed_path_parse(const char *given, bool must_exist, struct followed_path *out)
{
    struct stat attributes;
    *out = (struct followed_path){0};
    bool exists = !stat(given, &attributes);
    int code = errno;
    if (exists && S_ISDIR(attributes.st_mode))
        return (out->directory = realpath(given, NULL)) ? 0 : cannot_follow(given, errno);
    if (exists && !S_ISREG(attributes.st_mode))
        return fail(EINVAL, "%s is no ordinary file or directory; give a pipe to seriesfs append",
                    given);
    const char *slash = strrchr(given, '/'), *name = slash ? slash + 1 : given;
    if (!exists && (!*name || (must_exist && !strpbrk(name, "*?["))))
        return cannot_follow(given, code);
    char *directory = slash ? strndup(given, (size_t)(name - given)) : strdup(".");
    if (!directory || !(out->name = strdup(name))) {
        free(directory);
        return -ENOMEM;
    }
    int status = (out->directory = realpath(directory, NULL)) ? 0 : cannot_follow(given, errno);
    free(directory);
    return status;
}

void followed_path_release(struct followed_path *path)
{
    free(path->directory);
    free(path->name);
}

static bool may_be_log(const char *name)
{
    const char *dot = strrchr(name, '.');
    return *name != '.' && name[strlen(name) - 1] != '~' &&
           !(dot && word_is_in(slice_of(dot + 1), NO_LOGS));
}

static bool is_wanted(const struct followed_path *path, const char *name)
{
    if (!path->name || !strcmp(name, path->name))
        return path->name || may_be_log(name);
    char stem[NAME_MAX + 1];
    snprintf(stem, sizeof stem, "%.*s", (int)unrotated(slice_of(name)).length, name);
    return !strcmp(stem, path->name) ||
           (may_be_log(name) && (!fnmatch(path->name, name, 0) || !fnmatch(path->name, stem, 0)));
}

struct listed_file listed_file_of(char *path, const struct stat *attributes)
{
    return (struct listed_file){path,
                                attributes->st_dev,
                                attributes->st_ino,
                                (uint64_t)attributes->st_size,
                                attributes->st_mtim,
                                attributes->st_ctim};
}

static int add_file(struct listing *listing, const char *directory, const char *name,
                    const struct stat *attributes)
{
    char *path;
    if (array_reserve(&listing->items, &listing->capacity, listing->count + 1,
                      sizeof *listing->items) ||
        asprintf(&path, "%s/%s", directory[1] ? directory : "", name) < 0)
        return -ENOMEM;
    listing->items[listing->count++] = listed_file_of(path, attributes);
    return 0;
}

int listing_add(struct listing *listing, const struct followed_path *path)
{
    DIR *directory = opendir(path->directory);
    if (!directory)
        return cannot_follow(path->directory, errno);
    int status = 0;
    for (const struct dirent *entry; !status && (entry = readdir(directory));) {
        struct stat attributes;
        if (!is_wanted(path, entry->d_name))
            continue;
        bool is_there = !fstatat(dirfd(directory), entry->d_name, &attributes, 0);
        if (is_there && S_ISREG(attributes.st_mode))
            status = add_file(listing, path->directory, entry->d_name, &attributes);
        listing->has_changed |= !is_there && errno == ENOENT && entry->d_type == DT_REG;
    }
    closedir(directory);
    return status;
}

int listed_file_compare_ages(const struct listed_file *left, const struct listed_file *right)
{
    if (left->modified.tv_sec != right->modified.tv_sec)
        return left->modified.tv_sec < right->modified.tv_sec ? -1 : 1;
    if (left->modified.tv_nsec != right->modified.tv_nsec)
        return left->modified.tv_nsec < right->modified.tv_nsec ? -1 : 1;
    /* Within one tick of the clock, NAME.2 is older than NAME.1, and that than NAME. */
    int order = slice_compare(unrotated(slice_of(left->path)), unrotated(slice_of(right->path)));
    return order ? order : strverscmp(right->path, left->path);
}

void listing_release(struct listing *listing)
{
    for (size_t i = 0; i < listing->count; i++)
        free(listing->items[i].path);
    free(listing->items);
    *listing = (struct listing){0};
}
