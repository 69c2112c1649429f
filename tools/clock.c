#include "tools/command.h"

enum exit_status command_clock(const struct arguments *arguments)
{
    bool accepts = arguments->has_flag;
    const struct archive_spec spec = {.name = arguments->operands[0], .read_only = !accepts};
    return run_request(&spec, (const char *[]){accepts ? "accept-clock" : "clock", NULL});
}
