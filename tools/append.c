#include <fcntl.h>
#include <stdio.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#include "store/base/failure.h"
#include "store/base/thread.h"
#include "tools/command.h"

#define PROGRESS_SECONDS 0.2

struct input {
    struct call call; /* first, so that the callbacks can cast it to this struct */
    const char *name;
    int file;
    uint64_t size, done; /* size is 0 where it is unknown */
    bool shows_progress, has_shown;
    double started, shown;
};

static void show_progress(struct input *input)
{
    double now = (double)monotonic_now() / 1e9, megabytes = (double)input->done / 1e6;
    if (input->has_shown && now - input->shown < PROGRESS_SECONDS)
        return;
    char share[32] = "", speed[32] = "";
    if (input->size >= input->done && input->size)
        snprintf(share, sizeof share, ", %.0f%%",
                 100.0 * (double)input->done / (double)input->size);
    if (input->has_shown)
        snprintf(speed, sizeof speed, ", %.0f MB/s", megabytes / (now - input->started));
    say_progress("%.40s: %.1f MB%s%s", input->name, megabytes, share, speed);
    input->shown = now;
    input->has_shown = true;
}

static int cannot_read(const char *name, int code)
{
    return fail(code, "cannot read %s: %s", name, strerror(code));
}

static ssize_t read_input(struct call *call, char *bytes, size_t size)
{
    struct input *input = (struct input *)call;
    ssize_t count;
    do
        count = read(input->file, bytes, size);
    while (count < 0 && errno == EINTR);
    if (count < 0)
        return cannot_read(input->name, errno);
    input->done += (uint64_t)count;
    if (input->shows_progress)
        show_progress(input);
    return count;
}

static bool is_standard_input(const char *path)
{
    return !strcmp(path, "-");
}

static int append_file(struct client *client, const char *series, const char *path,
                       const char *ownership)
{
    const char *name = is_standard_input(path) ? "standard input" : path;
    struct input input = {
        .call = {{"append", series, name, ownership}, .read = read_input, .write = write_standard},
        .name = name,
        .file = is_standard_input(path) ? dup(STDIN_FILENO) : open(path, O_RDONLY | O_CLOEXEC),
        .started = (double)monotonic_now() / 1e9,
    };
    if (input.file < 0)
        return cannot_read(name, errno);
    struct stat attributes;
    if (!fstat(input.file, &attributes) && S_ISREG(attributes.st_mode))
        input.size = (uint64_t)attributes.st_size;
    input.shows_progress = isatty(STDERR_FILENO) && !isatty(input.file);
    int status = client_call(client, &input.call);
    erase_progress();
    close(input.file);
    return status;
}

/* A mistyped name should be found before any row is stored, so that the command can be repeated. */
static int check_files(char *const *paths)
{
    for (; *paths; paths++) {
        struct stat attributes;
        if (is_standard_input(*paths))
            continue;
        if (access(*paths, R_OK) || stat(*paths, &attributes))
            return cannot_read(*paths, errno);
        if (S_ISDIR(attributes.st_mode))
            return cannot_read(*paths, EISDIR);
    }
    return 0;
}

enum exit_status command_append(const struct arguments *arguments)
{
    const struct archive_spec spec = {
        .name = arguments->operands[0], .create = true, .threads = true};
    char *const *paths = arguments->count > 2 ? arguments->operands + 2 : (char *[]){"-", NULL};
    char ownership[64];
    mode_t mask = umask(0);
    umask(mask);
    snprintf(ownership, sizeof ownership, "%u:%u:%o", geteuid(), getegid(), 0777 & ~mask);
    struct client client;
    int status = check_files(paths);
    if (status || (status = open_client(&spec, &client)))
        return report(status);
    bool failed = false;
    /* Bad lines in one file are no reason to leave out the next. */
    for (; *paths && (!status || status == -EINVAL); paths++)
        failed |= report(status = append_file(&client, arguments->operands[1], *paths, ownership));
    return report(client_close(&client)) || failed ? EXIT_FAILED : EXIT_DONE;
}
