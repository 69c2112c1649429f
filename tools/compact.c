#include "tools/command.h"

enum exit_status command_compact(const struct arguments *arguments)
{
    const struct source source = {.name = arguments->operands[0]};
    return run_request(&source, (const char *[]){arguments->has_flag ? "purge" : "compact", NULL});
}
