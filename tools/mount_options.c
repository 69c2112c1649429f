#include "tools/mount_options.h"

#include <string.h>
#include <strings.h>

#include "index/basics.h"
#include "store/base/failure.h"

/* Those with no purpose are mount(8)'s own, and --help does not list them. */
static const struct option_help KERNEL_OPTIONS[] = {
    {"allow_other", "Let all users in, as far as each series' mode allows."},
    {"allow_root", "Let root in."},
    {"sync", "Sync each write before it returns."},
    {.usage = "dirsync"},
    {.usage = "dev"},
    {.usage = "nodev"},
    {.usage = "suid"},
    {.usage = "nosuid"},
    {.usage = "exec"},
    {.usage = "noexec"},
    {.usage = "noatime"},
};

/* These are for mount(8) and systemd, which may pass them on, or about times that a series does not
 * keep. Few versions of libfuse would take them. */
static const char *const IGNORED_OPTIONS[] = {
    "",
    "defaults",
    "auto",
    "noauto",
    "nofail",
    "_netdev",
    "user",
    "user=",
    "users",
    "nouser",
    "owner",
    "noowner",
    "group",
    "nogroup",
    "comment=",
    "async",
    "silent",
    "loud",
    "nomand",
    "atime",
    "diratime",
    "nodiratime",
    "relatime",
    "norelatime",
    "strictatime",
    "nostrictatime",
    "lazytime",
    "nolazytime",
    "iversion",
    "noiversion",
    "default_permissions",
};

static bool is_for_kernel(const char *option)
{
    for (size_t i = 0; i < COUNT_OF(KERNEL_OPTIONS); i++)
        if (option_value(option, KERNEL_OPTIONS[i].usage))
            return true;
    return false;
}

static bool is_ignored(const char *option)
{
    for (size_t i = 0; i < COUNT_OF(IGNORED_OPTIONS); i++)
        if (option_value(option, IGNORED_OPTIONS[i]))
            return true;
    return !strncasecmp(option, "x-", 2);
}

/* As strsep at commas, but not those in quotes, as in comment="a, b". */
static char *take_option(char **list)
{
    char *option = *list, *end = option;
    if (!option)
        return NULL;
    for (bool is_quoted = false; *end && (is_quoted || *end != ','); end++)
        is_quoted ^= *end == '"' && (is_quoted || strchr(end + 1, '"'));
    *list = *end ? end + 1 : NULL;
    *end = '\0';
    return option;
}

int mount_options_take(char *options, struct archive_spec *spec, struct buffer *for_kernel)
{
    buffer_printf(for_kernel, "%s", "");
    for (const char *option; (option = take_option(&options));) {
        int status = archive_spec_take_option(spec, option);
        if (status < 0)
            return status;
        if (is_for_kernel(option))
            buffer_printf(for_kernel, "%s,", option);
        else if (status && !is_ignored(option))
            return fail(EINVAL, "%s is no mount option; 'seriesfs mount --help' lists them",
                        option);
    }
    return buffer_status(for_kernel);
}

static void print_option(const struct option_help *option, FILE *out)
{
    if (option->purpose)
        fprintf(out, "  %-26s %s\n", option->usage, option->purpose);
}

void mount_options_print(FILE *out)
{
    fputs("\nMount options, besides the usual ones of fstab:\n", out);
    for (size_t i = 0; archive_spec_option(i); i++)
        print_option(archive_spec_option(i), out);
    for (size_t i = 0; i < COUNT_OF(KERNEL_OPTIONS); i++)
        print_option(&KERNEL_OPTIONS[i], out);
}
