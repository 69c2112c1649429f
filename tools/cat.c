#include "tools/command.h"

enum exit_status command_cat(const struct arguments *arguments)
{
    const struct archive_spec spec = {.name = arguments->operands[0], .read_only = true};
    return run_request(&spec, (const char *[]){"cat", arguments->operands[1], NULL});
}
