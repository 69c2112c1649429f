#include "fs/follow/watched.h"

#include <fcntl.h>
#include <stdlib.h>
#include <time.h>
#include <unistd.h>

#define MOST_KEPT_OPEN 256
#define MOST_LISTINGS 5

static int compare_inodes(const void *a, const void *b)
{
    const struct listed_file *left = a, *right = b;
    if (left->device != right->device)
        return left->device < right->device ? -1 : 1;
    return (left->inode > right->inode) - (left->inode < right->inode);
}

static int compare_ages(const void *a, const void *b)
{
    return listed_file_compare_ages(a, b);
}

static bool has_changed(const struct listed_file *a, const struct listed_file *b)
{
    return a->size != b->size || memcmp(&a->modified, &b->modified, sizeof a->modified) != 0 ||
           memcmp(&a->changed, &b->changed, sizeof a->changed) != 0;
}

static bool has_rested(const struct watched_file *watched)
{
    return time(NULL) - watched->listed.modified.tv_sec > FOLLOW_REST_SECONDS;
}

static void close_file(struct watched_file *watched)
{
    if (watched->file >= 0)
        close(watched->file);
    watched->file = -1;
}

static void release(struct watched_file *watched)
{
    close_file(watched);
    free(watched->listed.path);
}

static struct watched_file carry_over(struct watched_file old, struct listed_file now)
{
    old.is_due |= has_changed(&old.listed, &now) || (old.has_waiting && has_rested(&old));
    if (old.listed.path != now.path)
        free(old.listed.path);
    old.listed = now;
    if (has_rested(&old))
        close_file(&old);
    return old;
}

/* It may still be written to, wherever it is now. */
static bool stays_though_gone(struct watched_file *watched)
{
    struct stat attributes;
    if (watched->file < 0 || fstat(watched->file, &attributes))
        return false;
    *watched = carry_over(*watched, listed_file_of(watched->listed.path, &attributes));
    return watched->file >= 0 && (watched->is_due || attributes.st_nlink);
}

static int update(struct watched_files *files, struct listing *listing)
{
    struct watched_file *items = calloc(files->count + listing->count + 1, sizeof *items);
    if (!items)
        return -ENOMEM;
    if (files->count)
        qsort(files->items, files->count, sizeof *files->items, compare_inodes);
    if (listing->count)
        qsort(listing->items, listing->count, sizeof *listing->items, compare_inodes);
    size_t count = 0;
    for (size_t old = 0, now = 0; old < files->count || now < listing->count;) {
        int order = old == files->count ? 1
                    : now == listing->count
                        ? -1
                        : compare_inodes(&files->items[old], &listing->items[now]);
        if (order < 0 && stays_though_gone(&files->items[old]))
            items[count++] = files->items[old++];
        else if (order < 0)
            release(&files->items[old++]);
        else if (!order)
            items[count++] = carry_over(files->items[old++], listing->items[now++]);
        else if (count && !compare_inodes(&items[count - 1], &listing->items[now]))
            free(listing->items[now++].path);
        else
            items[count++] = (struct watched_file){listing->items[now++], -1, .is_due = true};
    }
    listing->count = 0;
    qsort(items, count, sizeof *items, compare_ages);
    for (size_t i = 0; i + MOST_KEPT_OPEN < count; i++)
        if (!items[i].is_due)
            close_file(&items[i]);
    free(files->items);
    *files = (struct watched_files){items, count};
    return 0;
}

int watched_open(struct watched_file *watched)
{
    if (watched->file >= 0)
        return 0;
    struct stat attributes;
    if ((watched->file = open(watched->listed.path, O_RDONLY | O_CLOEXEC | O_NONBLOCK)) < 0)
        return errno == ENOENT ? -ESTALE : fail(errno, "it cannot be read: %s", strerror(errno));
    if (!fstat(watched->file, &attributes) && attributes.st_dev == watched->listed.device &&
        attributes.st_ino == watched->listed.inode)
        return 0;
    close_file(watched);
    return -ESTALE;
}

void watched_rest(const struct watched_files *files, struct watched_file *watched)
{
    if (has_rested(watched) || files->items + files->count - watched > MOST_KEPT_OPEN)
        close_file(watched);
}

/* Rotation copies or renames a file before it empties it. So a listing that is made after a file's
 * start was seen has all the text before that start. False if it saw a new one. */
static bool know_starts(struct watched_files *files)
{
    bool knew_all = true;
    for (struct watched_file *at = files->items; at < files->items + files->count; at++) {
        if (!at->is_due || at->start.length || !at->listed.size || has_rested(at))
            continue;
        /* Any other failure shows when the file is read. */
        int status = watched_open(at);
        knew_all &=
            status ? status != -ESTALE : file_start_read(at->file, SIZE_MAX, &at->start) != 0;
        watched_rest(files, at);
    }
    return knew_all;
}

int watched_list(struct watched_files *files, const struct followed_path *paths, size_t count)
{
    for (size_t i = 0; i < files->count; i++)
        files->items[i].start = (struct file_start){0};
    for (int attempt = 0; attempt < MOST_LISTINGS; attempt++) {
        struct listing listing = {0};
        int failure = 0;
        for (size_t i = 0; failure != -ENOMEM && i < count; i++) {
            int status = listing_add(&listing, &paths[i]);
            failure = status ? status : failure;
        }
        bool is_steady = !listing.has_changed;
        int status = failure == -ENOMEM ? failure : update(files, &listing);
        listing_release(&listing);
        if (status || (know_starts(files) && is_steady))
            return status ? status : failure;
    }
    return -ESTALE;
}

void watched_release(struct watched_files *files)
{
    for (size_t i = 0; i < files->count; i++)
        release(&files->items[i]);
    free(files->items);
}
