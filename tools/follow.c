/* `seriesfs follow`: looks at its files whenever they may have changed, and hands each changed one
 * to the archive. It keeps no state that matters, so it may be killed at any moment. */
#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>
#include <time.h>
#include <unistd.h>

#include "fs/follow/waking.h"
#include "fs/follow/watched.h"
#include "store/base/checksum.h"
#include "store/base/failure.h"
#include "store/base/thread.h"
#include "tools/command.h"
#include "tools/mounts.h"

/* With no daemon, it lets go of the archive about this often, so that one can start. */
#define TURN NANOS_PER_SECOND
/* As when a file was rotated meanwhile: it is time to look again. */
#define TURN_IS_OVER (-ESTALE)
#define ONCE_ATTEMPTS 10

struct follower {
    struct call call; /* first, so that its `write` can cast it to this struct */
    struct archive_spec spec;
    const char *series;
    char ownership[OWNERSHIP_MAX];
    bool is_once, shows_progress;
    struct followed_path *paths;
    size_t path_count;
    struct watched_files files;

    struct client client;
    int64_t turn_start, turn_end;
    struct watched_file *current;
    uint64_t rows, bad_lines;
    uint32_t said; /* as in a watched file */
    bool has_failed;
};

static void complain(uint32_t *said, const char *path, const char *words)
{
    uint32_t sum = checksum(words, strlen(words), 0);
    if (sum != *said)
        say("%s%s%s", path, *path ? ": " : "", words);
    *said = sum;
}

static void show_totals(const struct follower *follower)
{
    if (follower->shows_progress)
        say_progress("%zu file%s: %" PRIu64 " rows stored, %" PRIu64 " bad lines",
                     follower->files.count, follower->files.count == 1 ? "" : "s", follower->rows,
                     follower->bad_lines);
}

static int take_progress(struct follower *follower, char *numbers)
{
    double done = (double)strtoull(numbers, &numbers, 10),
           total = (double)strtoull(numbers, NULL, 10);
    if (follower->shows_progress)
        say_progress("%.60s: %.1f MB, %.0f%%", strrchr(follower->current->listed.path, '/') + 1,
                     done / 1e6, 100 * done / total);
    /* A packed file must be unpacked again each turn, so the turn grows with that. */
    int64_t now = monotonic_now();
    if (!follower->turn_end)
        follower->turn_end = now + TURN + 4 * (now - follower->turn_start);
    return follower->client.archive && !follower->is_once && now > follower->turn_end ? TURN_IS_OVER
                                                                                      : 0;
}

static void take_totals(struct follower *follower, char *words)
{
    struct watched_file *watched = follower->current;
    follower->rows += strtoull(words, &words, 10);
    follower->bad_lines += strtoull(words, &words, 10);
    watched->has_waiting = strtoull(words, &words, 10) > 0;
    follower->has_failed |= strtoull(words, &words, 10) > 0;
    char waits[FAILURE_MAX + 64];
    snprintf(waits, sizeof waits, "its last lines wait, since so far %.*s",
             (int)strcspn(words + 1, "\n"), words + 1);
    if (words[1] != '\n')
        complain(&watched->said, watched->listed.path, waits);
    else if (watched->has_waiting && follower->is_once)
        complain(&watched->said, watched->listed.path,
                 "its end waits for a newline or a row, or for the file to rest for an hour");
    /* A setting may settle it at any time. */
    follower->has_failed |= watched->is_due = words[1] != '\n';
}

static int take_answer(struct call *call, enum stream stream, const char *bytes, size_t size)
{
    struct follower *follower = (struct follower *)call;
    char line[2 * FAILURE_MAX];
    if (stream == STREAM_WARNINGS) {
        erase_progress();
        return write_standard(call, stream, bytes, size);
    }
    snprintf(line, sizeof line, "%.*s", (int)size, bytes);
    if (!strncmp(line, "read ", 5))
        return take_progress(follower, line + 5);
    take_totals(follower, line + 5);
    return 0;
}

/* With no file, only makes the series. */
static int ask(struct follower *follower, struct watched_file *watched)
{
    char size[64] = "";
    if (watched)
        snprintf(size, sizeof size, "%" PRIu64 " %" PRIu32 " %" PRIu32, watched->listed.size,
                 watched->start.length, watched->start.sum);
    follower->call = (struct call){{"follow", follower->series, watched ? watched->listed.path : "",
                                    follower->ownership, size},
                                   .write = take_answer,
                                   .has_file = watched != NULL,
                                   .file = watched ? watched->file : -1};
    follower->current = watched;
    follower->turn_end = 0;
    return client_call(&follower->client, &follower->call);
}

/* Fails only for what is no fault of the file. */
static int read_file(struct follower *follower, struct watched_file *watched)
{
    int status = watched_open(watched);
    bool is_own_fault = status && status != TURN_IS_OVER;
    watched->is_due = false;
    if (!status && (status = ask(follower, watched)) == -EINVAL)
        is_own_fault = true;
    watched_rest(&follower->files, watched);
    if (status && !is_own_fault) {
        watched->is_due = true;
        return status;
    }
    /* It may be a compressed file that is still being written. */
    watched->has_waiting |= status != 0;
    bool is_young = time(NULL) - watched->listed.modified.tv_sec < 2;
    if (status && (follower->is_once || status != -EINVAL || !is_young)) {
        complain(&watched->said, watched->listed.path, failure_text(status));
        follower->has_failed = true;
    }
    return 0;
}

static int read_due_files(struct follower *follower)
{
    int status = follower->spec.create ? ask(follower, NULL) : 0;
    /* An archive that vanishes later is a disk that is missing, not one to fill anew. */
    follower->spec.create &= status != 0;
    for (size_t i = 0; !status && i < follower->files.count; i++) {
        if (!follower->files.items[i].is_due)
            continue;
        if (follower->client.archive && !follower->is_once && i &&
            monotonic_now() - follower->turn_start > TURN)
            return TURN_IS_OVER;
        status = read_file(follower, &follower->files.items[i]);
        show_totals(follower);
    }
    if (status || !follower->is_once)
        return status;
    return client_call(&follower->client, &(struct call){{"sync"}, .write = write_standard});
}

static int list_files(struct follower *follower)
{
    int status = watched_list(&follower->files, follower->paths, follower->path_count);
    if (!status || status == -ENOMEM || status == TURN_IS_OVER)
        return status;
    complain(&follower->said, "", failure_text(status));
    follower->has_failed = true;
    return 0;
}

static int look(struct follower *follower)
{
    int status = list_files(follower);
    bool has_work = follower->spec.create || follower->is_once;
    for (size_t i = 0; i < follower->files.count; i++)
        has_work |= follower->files.items[i].is_due;
    if (status || !has_work || (status = open_client(&follower->spec, &follower->client)))
        return status;
    follower->turn_start = monotonic_now();
    status = read_due_files(follower);
    char words[FAILURE_MAX];
    snprintf(words, sizeof words, "%s", failure_text(status));
    int closing = client_close(&follower->client);
    return status ? fail(-status, "%s", words) : closing;
}

static bool daemon_went(int status)
{
    return status == -ECONNRESET || status == -ECONNREFUSED;
}

static enum exit_status follow_once(struct follower *follower)
{
    int status = TURN_IS_OVER;
    for (int attempt = 0;
         attempt < ONCE_ATTEMPTS && (status == TURN_IS_OVER || daemon_went(status)); attempt++)
        status = look(follower);
    erase_progress();
    if (!status && !follower->files.count)
        say("there is no file to follow");
    if (!status && follower->shows_progress)
        say("rows stored: %" PRIu64 "; bad lines: %" PRIu64, follower->rows, follower->bad_lines);
    return report(status) || follower->has_failed ? EXIT_FAILED : EXIT_DONE;
}

static enum exit_status follow_on(struct follower *follower)
{
    struct waking waking;
    waking_start(&waking);
    for (;;) {
        waking_watch(&waking, follower->paths, follower->path_count);
        int status = look(follower);
        bool is_passing = status == TURN_IS_OVER || daemon_went(status);
        /* What fails before anything has worked is likely a wrong name. */
        if (status && !is_passing && status != -EBUSY && follower->spec.create) {
            waking_end(&waking);
            return report(status);
        }
        if (status && !is_passing)
            complain(&follower->said, "", failure_text(status));
        show_totals(follower);
        waking_wait(&waking, status == TURN_IS_OVER ? WAKE_AT_ONCE
                             : status               ? WAKE_SOON
                                                    : WAKE_ON_CHANGE);
    }
}

/* The daemon would wait for itself. */
static int refuse_own_mount(const struct follower *follower, const char *directory)
{
    struct mounted mounted;
    if (!mount_of_archive(follower->spec.name, &mounted))
        return 0;
    size_t length = strlen(mounted.directory);
    if (strncmp(directory, mounted.directory, length) != 0 ||
        (directory[length] && directory[length] != '/'))
        return 0;
    return fail(EINVAL, "%s lies in the archive's own mount; follow an ordinary directory",
                directory);
}

enum exit_status command_follow(const struct arguments *arguments)
{
    struct follower follower = {
        .spec = {.name = arguments->operands[0], .create = true, .threads = true},
        .series = arguments->operands[1],
        .is_once = arguments->has_flag,
        .shows_progress = isatty(STDERR_FILENO),
        .paths = calloc(arguments->count, sizeof *follower.paths)};
    describe_ownership(follower.ownership);
    int status = follower.paths ? 0 : -ENOMEM;
    for (char **given = arguments->operands + 2; !status && *given; given++) {
        struct followed_path *path = &follower.paths[follower.path_count++];
        if (!(status = followed_path_parse(*given, follower.is_once, path)))
            status = refuse_own_mount(&follower, path->directory);
    }
    enum exit_status ending =
        status ? report(status) : (follower.is_once ? follow_once : follow_on)(&follower);
    watched_release(&follower.files);
    for (size_t i = 0; i < follower.path_count; i++)
        followed_path_release(&follower.paths[i]);
    free(follower.paths);
    return ending;
}
