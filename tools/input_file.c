#include "tools/input_file.h"

#include <fcntl.h>
#include <stdio.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#include "store/base/failure.h"
#include "store/base/thread.h"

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

const char *input_file_name(const char *path)
{
    return is_standard_input(path) ? "standard input" : path;
}

int input_file_check(const char *path)
{
    struct stat attributes;
    if (is_standard_input(path))
        return 0;
    if (access(path, R_OK) || stat(path, &attributes))
        return cannot_read(path, errno);
    return S_ISDIR(attributes.st_mode) ? cannot_read(path, EISDIR) : 0;
}

int input_file_call(struct client *client, const char *path, const char *const *words,
                    int (*run)(struct client *client, struct call *call))
{
    struct input input = {
        .call = {.read = read_input, .write = write_standard},
        .name = input_file_name(path),
        .file = is_standard_input(path) ? dup(STDIN_FILENO) : open(path, O_RDONLY | O_CLOEXEC),
        .started = (double)monotonic_now() / 1e9,
    };
    if (input.file < 0)
        return cannot_read(input.name, errno);
    for (size_t i = 0; i < CALL_MAX_WORDS && words[i]; i++)
        input.call.words[i] = words[i];
    struct stat attributes;
    if (!fstat(input.file, &attributes) && S_ISREG(attributes.st_mode))
        input.size = (uint64_t)attributes.st_size;
    input.shows_progress = isatty(STDERR_FILENO) && !isatty(input.file);
    int status = run(client, &input.call);
    erase_progress();
    close(input.file);
    return status;
}
