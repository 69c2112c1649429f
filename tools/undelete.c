#include "tools/command.h"

enum exit_status command_undelete(const struct arguments *arguments)
{
    const char *id = arguments->operands[1];
    const struct archive_spec spec = {.name = arguments->operands[0], .read_only = !id};
    return run_request(&spec, (const char *[]){id ? "undelete" : "deletions", id, NULL});
}
