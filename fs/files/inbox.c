#include "fs/files/inbox.h"

#include <stdlib.h>
#include <string.h>

#include "fs/files/caller.h"
#include "fs/files/own.h"
#include "fs/input/ingest.h"
#include "store/base/failure.h"
#include "store/base/thread.h"

/* For how long a closed file shows to a program that is known to check it, and to any other sender
 * whose calls cannot be seen. */
#define CHECKED_NANOS (10 * NANOS_PER_SECOND)
#define UNTRACED_NANOS NANOS_PER_SECOND

/* A download that resumes must find all that its last part sent. */
static void await_earlier(struct passing_table *table, struct passing_name name)
{
    struct passing_file *earlier = passing_find(table, name);
    if (!earlier)
        return;
    inbox_opening(earlier);
    passing_release(earlier);
}

int inbox_create(struct passing_table *table, struct passing_name name,
                 const struct stat *attributes, struct passing_file **out)
{
    await_earlier(table, name);
    int status = passing_create(table, name, NAME_DROP, attributes, out);
    /* The open may yet fail. */
    if (!status)
        inbox_flushed(*out);
    return status;
}

static void remember(struct passing_table *table, struct passing_name name,
                     struct passing_file *source, pid_t sender, bool is_second_name)
{
    struct stat attributes = {0};
    struct passing_file *file;
    passing_describe(source, &attributes);
    if (passing_create(table, name, NAME_DROP, &attributes, &file))
        return;
    pthread_mutex_lock(&file->lock);
    file->size = (uint64_t)attributes.st_size;
    file->changed = attributes.st_mtim;
    file->closed = monotonic_now();
    file->sender = sender;
    file->is_second_name = is_second_name;
    pthread_mutex_unlock(&file->lock);
    passing_release(file);
}

void inbox_remember(struct passing_table *table, struct passing_name name,
                    struct passing_file *source, pid_t sender)
{
    remember(table, name, source, sender, false);
}

void inbox_opening(struct passing_file *file)
{
    pthread_mutex_lock(&file->lock);
    passing_await_release(file);
    pthread_mutex_unlock(&file->lock);
}

void inbox_opened(struct passing_file *file, int flags, pid_t sender)
{
    pthread_mutex_lock(&file->lock);
    if (flags & O_TRUNC)
        passing_touch(file, 0);
    file->writers++;
    file->closed = 0;
    file->sender = sender;
    pthread_mutex_unlock(&file->lock);
}

void inbox_wrote(struct passing_file *file, uint64_t offset, bool appends, size_t size)
{
    pthread_mutex_lock(&file->lock);
    uint64_t end = (appends ? file->size : offset) + size;
    passing_touch(file, end > file->size ? end : file->size);
    file->closed = 0;
    pthread_mutex_unlock(&file->lock);
}

void inbox_resized(struct passing_file *file, uint64_t size)
{
    pthread_mutex_lock(&file->lock);
    passing_touch(file, size);
    pthread_mutex_unlock(&file->lock);
}

void inbox_flushed(struct passing_file *file)
{
    pthread_mutex_lock(&file->lock);
    file->closed = monotonic_now();
    pthread_mutex_unlock(&file->lock);
}

/* A rename counts once the writers, which go by the old name, are gone. */
static int finish_rename(struct passing_file *file, struct series *series)
{
    if (file->writers || !file->sent_as)
        return 0;
    int status = ingest_rename(series, file->sent_as, file->renamed_to);
    note_failure(series, file->renamed_to, status);
    free(file->sent_as);
    free(file->renamed_to);
    file->sent_as = file->renamed_to = NULL;
    return status;
}

void inbox_closed(struct passing_file *file, struct series *series)
{
    pthread_mutex_lock(&file->lock);
    passing_end_writing(file);
    finish_rename(file, series);
    pthread_mutex_unlock(&file->lock);
}

bool inbox_is_open(struct passing_file *file)
{
    pthread_mutex_lock(&file->lock);
    bool is_open = !file->closed;
    pthread_mutex_unlock(&file->lock);
    return is_open;
}

bool inbox_shows(struct passing_file *file, const char *name, pid_t thread, bool is_unfinished)
{
    pthread_mutex_lock(&file->lock);
    int64_t closed = file->closed, age = monotonic_now() - closed;
    pid_t sender = file->sender;
    bool is_second_name = file->is_second_name;
    pthread_mutex_unlock(&file->lock);
    if (!closed)
        return true;
    enum intent intent = caller_intent(thread);
    if (intent == INTENT_ADJUST || (intent == INTENT_REOPEN && is_unfinished) ||
        (intent == INTENT_REMOVE && is_second_name) || caller_moves(thread, name) ||
        caller_has_habit(thread, HABIT_ADJUSTS))
        return true;
    /* It must not be in the way of a new file, or `mv -n` would pass that over. */
    if (intent == INTENT_MOVE || intent == INTENT_MAKE_FILE)
        return false;
    if (intent == INTENT_UNKNOWN && thread == sender && age < UNTRACED_NANOS)
        return true;
    return callers_share_process(thread, sender) &&
           (is_unfinished ||
            (age < CHECKED_NANOS && caller_has_habit(thread, HABIT_CHECKS_UPLOADS)));
}

static int rename_locked(struct passing_table *table, struct passing_file *file,
                         struct passing_name from, struct passing_name to)
{
    passing_await_release(file);
    char *old_name = strdup(file->sent_as ? file->sent_as : from.path), *new_name = strdup(to.path);
    int status = old_name && new_name ? passing_move(table, from, to) : -ENOMEM;
    free(status ? old_name : file->sent_as);
    free(status ? new_name : file->renamed_to);
    if (status)
        return status;
    file->sent_as = old_name;
    file->renamed_to = new_name;
    if (file->closed)
        file->closed = monotonic_now();
    return finish_rename(file, from.series);
}

static int move(struct passing_table *table, struct passing_name from, struct passing_name to,
                bool keeps_name)
{
    enum name_kind kind;
    if (to.series != from.series || name_classify(to.series, to.path, &kind) || kind != NAME_DROP)
        return note_failure(from.series, from.path,
                            fail(EPERM, "its rows are in this series already, so it can only get "
                                        "another name in this inbox/ that is not hidden"));
    struct passing_file *file = passing_find(table, from);
    if (!file)
        return -ENOENT;
    await_earlier(table, to);
    pthread_mutex_lock(&file->lock);
    int status = rename_locked(table, file, from, to);
    pid_t sender = file->sender;
    pthread_mutex_unlock(&file->lock);
    if (!status && keeps_name)
        remember(table, from, file, sender, true);
    passing_release(file);
    /* A careful program believes a file safe once it is renamed. */
    return status ? status : note_failure(to.series, to.path, series_sync(to.series));
}

int inbox_rename(struct passing_table *table, struct passing_name from, struct passing_name to)
{
    return move(table, from, to, false);
}

int inbox_link(struct passing_table *table, struct passing_name from, struct passing_name to)
{
    return move(table, from, to, true);
}
