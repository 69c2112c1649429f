#include "tools/command.h"

#include <poll.h>
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#include "fs/text/printable.h"
#include "store/base/failure.h"
#include "tools/mounts.h"

enum { RETRY_MILLISECONDS = 20, QUIET_MILLISECONDS = 2000, PATIENCE_MILLISECONDS = 60000 };

enum exit_status report(int status)
{
    if (status)
        say("%s", failure_text(status));
    return status ? EXIT_FAILED : EXIT_DONE;
}

enum exit_status report_usage(const struct command *command, const char *format, ...)
{
    va_list arguments;
    va_start(arguments, format);
    say_list(format, arguments);
    va_end(arguments);
    say_usage(command->name, command->usage);
    return EXIT_USAGE;
}

void tell_of_dropped_files(const char *archive, const char *consequence)
{
    char remote[FAILURE_MAX];
    if (!tier_remote_of(archive, remote, sizeof remote))
        say("some rows of %s are only in %s, and are read from there; %s", archive, remote,
            consequence);
}

static int write_all(int file, const char *bytes, size_t size)
{
    while (size) {
        ssize_t count = write(file, bytes, size);
        int code = errno;
        if (count < 0 && code == EINTR)
            continue;
        if (count < 0)
            return fail(code, "cannot write the output: %s", strerror(code));
        bytes += count;
        size -= (size_t)count;
    }
    return 0;
}

void describe_ownership(char out[OWNERSHIP_MAX])
{
    mode_t mask = umask(0);
    umask(mask);
    snprintf(out, OWNERSHIP_MAX, "%u:%u:%o", geteuid(), getegid(), 0777 & ~mask);
}

int write_standard(struct call *call, enum stream stream, const char *bytes, size_t size)
{
    (void)call;
    erase_progress();
    if (stream == STREAM_OUTPUT)
        return write_all(STDOUT_FILENO, bytes, size);
    char *lines = malloc(size + 1);
    if (!lines)
        return -ENOMEM;
    printable_lines(memcpy(lines, bytes, size), size);
    int status = write_all(STDERR_FILENO, lines, size);
    free(lines);
    return status;
}

int blame_mount(int status, const char *name)
{
    if (!status || is_remote_name(name))
        return status;
    char path[PATH_MAX], words[FAILURE_MAX];
    snprintf(words, sizeof words, "%s", failure_text(status));
    struct mounted mounted;
    for (char *end = absolute_path(name, path) ? NULL : strchr(path, '\0'); end && end > path;
         end = strrchr(path, '/')) {
        *end = '\0';
        if (mount_at(path, &mounted))
            return fail(EINVAL, "%s is a mount, not an archive; name its archive, %s", path,
                        mounted.archive);
    }
    return fail(-status, "%s", words);
}

int open_client(const struct archive_spec *spec, struct client *client)
{
    for (int waited = 0;; waited += RETRY_MILLISECONDS) {
        int status = client_open(spec, client);
        if (status != -EBUSY || waited == PATIENCE_MILLISECONDS)
            return blame_mount(status, spec->name);
        if (waited == QUIET_MILLISECONDS)
            say("waiting for another process to finish with %s", spec->name);
        poll(NULL, 0, RETRY_MILLISECONDS);
    }
}

enum exit_status run_request(const struct archive_spec *spec, const char *const *words)
{
    struct call call = {.write = write_standard};
    for (size_t i = 0; i < CALL_MAX_WORDS && words[i]; i++)
        call.words[i] = words[i];
    struct client client;
    int status = open_client(spec, &client);
    if (status)
        return report(status);
    enum exit_status called = report(client_call(&client, &call));
    return report(client_close(&client)) ? EXIT_FAILED : called;
}
