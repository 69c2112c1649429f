#include "fs/files/unfinished.h"

#include <fcntl.h>
#include <stdlib.h>
#include <string.h>

#include "fs/files/caller.h"
#include "fs/files/own.h"
#include "store/base/thread.h"
#include "store/base/ticker.h"

struct kept {
    struct link link;
    struct writer *writer;
    struct series *series;
    int64_t note_due;
    pid_t resumer; /* the thread that may append to it, or 0 */
    char path[];
};

struct unfinished {
    int64_t patience;
    struct ticker ticker;
    pthread_mutex_t lock; /* no writer is called under it */
    struct link files;    /* longest at rest first */
    atomic_size_t count;
};

/* By its writer, or if that is NULL by its name. */
static struct kept *find(struct unfinished *unfinished, const struct writer *writer,
                         struct passing_name name)
{
    const struct link *list = &unfinished->files;
    for (struct link *link = list->previous; link != list; link = link->previous) {
        struct kept *kept = LINKED_ITEM(link, struct kept, link);
        if (writer ? kept->writer == writer
                   : kept->series == name.series && !strcmp(kept->path, name.path))
            return kept;
    }
    return NULL;
}

/* Lets go of the lock, and then of `kept`, which may be NULL. */
static void unlock_and_drop(struct unfinished *unfinished, struct kept *kept)
{
    if (kept) {
        link_remove(&kept->link);
        unfinished->count--;
    }
    pthread_mutex_unlock(&unfinished->lock);
    if (kept)
        writer_close(kept->writer);
    free(kept);
}

static void drop(struct unfinished *unfinished, const struct writer *writer,
                 struct passing_name name)
{
    if (!unfinished->count)
        return;
    pthread_mutex_lock(&unfinished->lock);
    unlock_and_drop(unfinished, find(unfinished, writer, name));
}

static struct kept *longest_at_rest(struct unfinished *unfinished)
{
    return LINKED_ITEM(unfinished->files.next, struct kept, link);
}

/* Notes one file at most. */
static int64_t note_resting(void *context)
{
    struct unfinished *unfinished = context;
    struct writer *writer = NULL;
    int64_t due = TICK_NEVER;
    pthread_mutex_lock(&unfinished->lock);
    const struct link *list = &unfinished->files;
    for (struct link *link = list->next; link != list && due == TICK_NEVER; link = link->next) {
        struct kept *kept = LINKED_ITEM(link, struct kept, link);
        if ((due = kept->note_due) <= monotonic_now()) {
            kept->note_due = TICK_NEVER;
            writer = writer_retain(kept->writer);
        }
    }
    pthread_mutex_unlock(&unfinished->lock);
    if (writer)
        writer_note_missing(writer);
    writer_close(writer);
    return due;
}

int unfinished_new(int64_t patience, struct unfinished **out)
{
    struct unfinished *unfinished = calloc(1, sizeof *unfinished);
    if (!unfinished)
        return -ENOMEM;
    unfinished->patience = patience;
    unfinished->lock = (pthread_mutex_t)PTHREAD_MUTEX_INITIALIZER;
    link_init(&unfinished->files);
    int status = ticker_start(&unfinished->ticker, note_resting, unfinished, TICK_NEVER);
    if (status)
        free(unfinished);
    else
        *out = unfinished;
    return status;
}

void unfinished_free(struct unfinished *unfinished)
{
    if (!unfinished)
        return;
    ticker_stop(&unfinished->ticker);
    const struct link *list = &unfinished->files;
    for (struct link *link = list->next, *next; link != list; link = next) {
        next = link->next;
        struct kept *kept = LINKED_ITEM(link, struct kept, link);
        writer_close(kept->writer);
        free(kept);
    }
    pthread_mutex_destroy(&unfinished->lock);
    free(unfinished);
}

/* The writer of that name, retained, if it is short or was left for `resumer`. */
static struct writer *find_open_ended(struct unfinished *unfinished, struct passing_name name,
                                      pid_t resumer)
{
    if (!unfinished->count)
        return NULL;
    pthread_mutex_lock(&unfinished->lock);
    const struct kept *kept = find(unfinished, NULL, name);
    struct writer *writer = kept && kept->resumer == resumer ? writer_retain(kept->writer) : NULL;
    pthread_mutex_unlock(&unfinished->lock);
    if (writer && (resumer || writer_state(writer) == WRITER_IS_SHORT))
        return writer;
    writer_close(writer);
    return NULL;
}

int unfinished_open_writer(struct unfinished *unfinished, struct passing_name name, int flags,
                           pid_t thread, struct writer **out)
{
    bool reopens = !(flags & (O_CREAT | O_TRUNC | O_APPEND));
    bool resumes = thread && (flags & (O_TRUNC | O_APPEND)) == O_APPEND;
    if ((reopens || resumes) && (*out = find_open_ended(unfinished, name, resumes ? thread : 0)))
        return 0;
    /* data.csv may refuse the open, and appending to it concerns no other writer. */
    bool is_own = own_file_find(name.path);
    if (!is_own)
        unfinished_drop(unfinished, name);
    int status = writer_open(name.series, name.path, flags, out);
    if (!status && is_own && !(flags & O_APPEND))
        unfinished_drop(unfinished, name);
    return status;
}

static struct kept *kept_new(struct passing_name name, struct writer *writer)
{
    size_t path_size = strlen(name.path) + 1;
    struct kept *kept = malloc(sizeof *kept + path_size);
    if (!kept)
        return NULL;
    link_init(&kept->link);
    kept->writer = writer_retain(writer);
    kept->series = name.series;
    memcpy(kept->path, name.path, path_size);
    return kept;
}

static int keep(struct unfinished *unfinished, struct passing_name name, struct writer *writer,
                pid_t resumer)
{
    pthread_mutex_lock(&unfinished->lock);
    struct kept *kept = find(unfinished, writer, name);
    if (!kept && (kept = kept_new(name, writer)))
        unfinished->count++;
    int status = kept ? 0 : -ENOMEM;
    int64_t due = monotonic_now() + unfinished->patience;
    if (kept) {
        kept->note_due = due;
        kept->resumer = resumer;
        link_move_last(&unfinished->files, &kept->link);
    }
    bool is_full = unfinished->count > UNFINISHED_MOST_FILES;
    unlock_and_drop(unfinished, is_full ? longest_at_rest(unfinished) : NULL);
    ticker_wake(&unfinished->ticker, due);
    return status;
}

int unfinished_track(struct unfinished *unfinished, struct passing_name name, struct writer *writer)
{
    if (writer_state(writer) != WRITER_WHOLE)
        return keep(unfinished, name, writer, 0);
    drop(unfinished, writer, name);
    return 0;
}

int unfinished_close_writer(struct unfinished *unfinished, struct passing_name name, pid_t thread,
                            struct writer *writer)
{
    if (!writer || writer_state(writer) == WRITER_IS_SHORT)
        return writer_close(writer);
    /* If it cannot be kept, the next part fails for being no text. */
    if (writer_holds_packed(writer) && caller_has_habit(thread, HABIT_RESUMES))
        keep(unfinished, name, writer, thread);
    else
        drop(unfinished, writer, name);
    return writer_close(writer);
}

bool unfinished_has(struct unfinished *unfinished, struct passing_name name)
{
    struct writer *writer = find_open_ended(unfinished, name, 0);
    bool has = writer;
    writer_close(writer);
    return has;
}

void unfinished_drop(struct unfinished *unfinished, struct passing_name name)
{
    drop(unfinished, NULL, name);
}
