#include "tools/command.h"

enum exit_status command_compact(const struct arguments *arguments)
{
    const struct archive_spec spec = {.name = arguments->operands[0]};
    return run_request(&spec, (const char *[]){arguments->has_flag ? "purge" : "compact", NULL});
}
