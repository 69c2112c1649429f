#include "tools/command.h"

enum exit_status command_check(const struct arguments *arguments)
{
    bool repair = arguments->has_flag;
    const struct source source = {
        .name = arguments->operands[0], .read_only = !repair, .salvage = repair};
    tell_of_dropped_files(source.name, "the check needs that service");
    return run_request(&source, (const char *[]){repair ? "repair" : "check", NULL});
}
