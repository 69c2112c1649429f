#include <stdio.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#include "tools/input_file.h"

/* A mistyped name should be found before any row is stored, so that the command can be repeated. */
static int check_files(char *const *paths)
{
    int status = 0;
    while (!status && *paths)
        status = input_file_check(*paths++);
    return status;
}

enum exit_status command_append(const struct arguments *arguments)
{
    const struct archive_spec spec = {
        .name = arguments->operands[0], .create = true, .threads = true};
    char *const *paths = arguments->count > 2 ? arguments->operands + 2 : (char *[]){"-", NULL};
    char ownership[OWNERSHIP_MAX], flagged[2 * OWNERSHIP_MAX];
    describe_ownership(ownership);
    struct client client;
    int status = check_files(paths);
    if (status || (status = open_client(&spec, &client)))
        return report(status);
    bool failed = false;
    /* Bad lines in one file are no reason to leave out the next. */
    for (; *paths && (!status || status == -EINVAL); paths++) {
        struct stat attributes;
        bool is_file =
            strcmp(*paths, "-") != 0 && !stat(*paths, &attributes) && S_ISREG(attributes.st_mode);
        snprintf(flagged, sizeof flagged, "%s%s%s", ownership, is_file ? APPEND_IS_FILE : "",
                 isatty(STDERR_FILENO) ? APPEND_SUMS_UP : "");
        const char *words[] = {"append", arguments->operands[1], input_file_name(*paths), flagged,
                               NULL};
        failed |= report(status = input_file_call(&client, *paths, words, client_call));
    }
    return report(client_close(&client)) || failed ? EXIT_FAILED : EXIT_DONE;
}
