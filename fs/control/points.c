#include "fs/control/points.h"

#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>

#include "fs/control/append.h"
#include "fs/files/posted_name.h"
#include "fs/input/post.h"

#define PATH_BYTES (2 * (ENTRY_NAME_MAX + 1))
/* In one batch. A new series costs several syncs, and Telegraf sends 1,000 lines at a time. */
enum { MOST_MEASUREMENTS = 10000, MOST_NEW_SERIES = 1000 };

struct posting {
    struct archive *archive;
    const char *folder, *ownership;
    uint64_t folder_id; /* 0 if it did not exist */
    struct post post;
};

static int find_folder(struct posting *posting)
{
    struct entry entry;
    int status = archive_lookup(posting->archive, ROOT_ID, posting->folder, &entry);
    if (!status && entry.kind == ENTRY_SERIES)
        return fail(EINVAL, "%s is a series, and a database must be a folder; choose another name",
                    posting->folder);
    posting->folder_id = status ? 0 : entry.id;
    return status == -ENOENT ? 0 : status;
}

/* Fills in the entry's name even if there is none. */
static bool find_entry(const struct posting *posting, size_t part, struct entry *entry)
{
    char name[ENTRY_NAME_MAX + 1];
    posted_name(interner_at(&posting->post.names, part), false, name);
    if (posting->folder_id && !archive_lookup(posting->archive, posting->folder_id, name, entry))
        return true;
    memcpy(entry->name, name, sizeof name);
    return false;
}

static int limit_new_series(const struct posting *posting)
{
    size_t count = posting->post.names.count, missing = 0;
    struct entry entry;
    for (size_t part = 0; count > MOST_NEW_SERIES && part < count; part++)
        missing += !find_entry(posting, part, &entry);
    if (missing <= MOST_NEW_SERIES)
        return 0;
    return fail(EMSGSIZE, "a batch may bring at most %d new measurements; send smaller ones",
                MOST_NEW_SERIES);
}

/* Leaves *series NULL if the lines are refused. Lines that are all bad make no series. */
static int make_series(struct posting *posting, size_t part, const char *name,
                       struct series **series)
{
    bool has_point = false;
    char path[PATH_BYTES];
    int status = post_find_point(&posting->post, part, &has_point);
    if (status || !has_point)
        return status;
    snprintf(path, sizeof path, "%s/%s", posting->folder, name);
    if ((status = call_make_series(posting->archive, path, posting->ownership, series)) ==
        -EMLINK) {
        post_refuse(&posting->post, part, failure_text(status));
        return 0;
    }
    const struct property merging = {"duplicates", "merge"};
    return status ? status : series_configure(*series, &merging, 1, NULL, 0);
}

static int store_part(struct posting *posting, size_t part)
{
    struct post *post = &posting->post;
    struct series *series = NULL;
    struct entry entry;
    int status = 0;
    if (!interner_at(&post->names, part).length)
        post_refuse(post, part, "the measurement is missing");
    else if (!find_entry(posting, part, &entry))
        status = make_series(posting, part, entry.name, &series);
    else if (entry.kind == ENTRY_FOLDER)
        post_refuse(post, part, "a folder has the measurement's name; rename one of them");
    else
        status = archive_series(posting->archive, entry.id, &series);
    return status || !series ? status : post_store(post, part, series);
}

/* A series that fails must not keep the others from their rows, since the client will send the same
 * batch again and again. */
static int store_parts(struct posting *posting)
{
    const struct post *post = &posting->post;
    char words[FAILURE_MAX];
    int failure = 0;
    for (size_t part = 0; part < post->names.count; part++) {
        int status = store_part(posting, part);
        if (status && !failure) {
            /* Other codes could tell the client to drop rows that were neither stored nor kept.
             */
            failure = lacks_space(status) || status == -ENOMEM ? -status : EIO;
            snprintf(words, sizeof words, "%.*s: %s", SLICE_SHOWN(interner_at(&post->names, part)),
                     failure_text(status));
        }
    }
    if (failure)
        return fail(failure, "%s", words);
    if (!post->bad_lines)
        return 0;
    return fail(EINVAL, "partial write: unable to store %.900s dropped=%" PRIu64, post->reason,
                post->bad_lines);
}

int request_points(struct archive *archive, struct call *call)
{
    struct posting posting = {archive, call->words[1], call->words[3],
                              .post.unit = strtoll(call->words[2], NULL, 10)};
    struct buffer text = {0};
    int status = posting.post.unit > 0 ? call_read_all(call, &text) : -EPROTO;
    /* As series_info has it. */
    posting.post.now = archive_now(archive) / 1000 * 1000;
    if (!status && !(status = find_folder(&posting)))
        status = post_divide(&posting.post, &text, MOST_MEASUREMENTS);
    buffer_release(&text);
    if (!status && !(status = limit_new_series(&posting)))
        status = store_parts(&posting);
    post_release(&posting.post);
    return status;
}

int request_make_database(struct archive *archive, struct call *call)
{
    struct posting posting = {archive, call->words[1], .ownership = call->words[2]};
    int status = find_folder(&posting);
    return status || posting.folder_id
               ? status
               : call_make_top_folder(archive, posting.folder, posting.ownership);
}

int request_databases(struct archive *archive, struct call *call)
{
    struct entry *entries = NULL;
    struct buffer names = {0};
    size_t count = 0;
    int status = archive_list(archive, ROOT_ID, &entries, &count);
    for (size_t i = 0; !status && i < count; i++)
        if (entries[i].kind != ENTRY_SERIES)
            buffer_put(&names, entries[i].name, strlen(entries[i].name) + 1);
    if (!status && !(status = buffer_status(&names)) && names.size)
        status = call->write(call, STREAM_OUTPUT, names.data, names.size);
    buffer_release(&names);
    free(entries);
    return status;
}
