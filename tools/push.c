#include <inttypes.h>
#include <stdio.h>
#include <string.h>

#include "fs/text/printable.h"
#include "store/backup.h"
#include "store/base/failure.h"
#include "tools/command.h"

static void print_refusal(void *context, uint64_t series, const char *path, const char *reason)
{
    (void)context;
    (void)series;
    say("%s is not pushed: %s", path, reason);
}

static int push(const char *archive, const struct address *address,
                const struct push_options *options, struct push_counts *counts)
{
    struct s3 *s3 = NULL;
    struct pusher *pusher = NULL;
    int status = s3_open(address, &s3);
    if (!status && !(status = pusher_open(archive, s3, &pusher)))
        status = pusher_run(pusher, options, counts);
    pusher_close(pusher);
    s3_close(s3);
    return status;
}

/* The path as the catalog spells it: no slash at the end, and empty for the root. */
static const char *tidy_path(char *path)
{
    size_t length = strlen(path);
    while (length && path[length - 1] == '/')
        path[--length] = '\0';
    return strcmp(path, ".") != 0 ? path : "";
}

enum exit_status command_push(const struct arguments *arguments)
{
    const char *archive = arguments->operands[0], *remote = arguments->operands[1];
    if (is_remote_name(archive) || !is_remote_name(remote))
        return report_usage(arguments->command, "a push goes from a local archive to s3://");
    if (arguments->has_flag != (arguments->count == 3))
        return report_usage(arguments->command, arguments->has_flag
                                                    ? "--take-over needs a series, a folder or ."
                                                    : "too many arguments");
    struct push_options options = {.wait = true, .refused = print_refusal};
    if (arguments->has_flag)
        options.take_over = tidy_path(arguments->operands[2]);
    struct address address;
    struct push_counts counts;
    int status = address_parse(remote, NULL, NULL, &address);
    if (status || (status = push(archive, &address, &options, &counts)))
        return report(status);
    printf("%" PRIu64 " series up to date in %s: %" PRIu64 " changed, %" PRIu64 " bytes sent\n",
           counts.current, printable(address.name), counts.changed, counts.bytes);
    return counts.refused ? EXIT_FAILED : EXIT_DONE;
}
