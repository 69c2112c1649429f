#include "tools/command.h"

enum exit_status command_check(const struct arguments *arguments)
{
    bool repair = arguments->has_flag;
    const struct archive_spec spec = {
        .name = arguments->operands[0], .read_only = !repair, .salvage = repair};
    tell_of_dropped_files(spec.name, "the check needs that service");
    return run_request(&spec, (const char *[]){repair ? "repair" : "check", NULL});
}
