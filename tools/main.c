/* Finds the subcommand and checks the form of its command line. */
#include <fcntl.h>
#include <stdio.h>
#include <string.h>
#include <unistd.h>

#include "index/basics.h"
#include "store/base/heap.h"
#include "tools/command.h"
#include "tools/mount_options.h"
#include "tools/version.h"

static const struct command COMMANDS[] = {
    {"mount", "ARCHIVE DIR [-f] [-o OPT,...]",
     "Mount an archive, and make it if need be. -f stays in front.", 2, 2, "-f",
     mount_options_print, .run = command_mount},
    {"unmount", "DIR", "Unmount, and wait until all is on disk.", 1, 1, .run = command_unmount},
    {"append", "ARCHIVE SERIES [FILE...]",
     "Append files or standard input. Makes the archive and the series if need be.", 2, SIZE_MAX,
     .run = command_append},
    {"follow", "ARCHIVE SERIES PATH... [--once]",
     "Store each line of ordinary files or directories once, as they grow. --once then exits.", 3,
     SIZE_MAX, "--once", .run = command_follow},
    {"preview", "FILE [SETTING=VALUE...]",
     "Say how the file would be read into a new series, and why. Stores nothing.", 1, SIZE_MAX,
     .run = command_preview},
    {"cat", "ARCHIVE SERIES/QUERY", "Print what that path holds. A folder may stand for SERIES.", 2,
     2, .run = command_cat},
    {"serve",
     "ARCHIVE [--listen ADDRESS:PORT] [--token-file FILE] [--read-token-file FILE] "
     "[--cert FILE --key FILE] [-o OPT,...]",
     "Answer HTTP on 127.0.0.1:8086, mounted or not: pages, paths, and rows from devices.", 1, 1,
     .print_options = serve_options_print, command_serve, SERVE_VALUED},
    {"snapshot", "ARCHIVE DEST", "Make a consistent archive at DEST, by hard links where possible.",
     2, 2, .run = command_snapshot},
    {"check", "ARCHIVE [--repair]",
     "Verify every checksum and index. --repair keeps all that is intact, and sets the rest aside.",
     1, 1, "--repair", .run = command_check},
    {"compact", "ARCHIVE [--purge]",
     "Seal, merge and reclaim now. --purge also makes every deletion final.", 1, 1, "--purge",
     .run = command_compact},
    {"push", "ARCHIVE s3://BUCKET/PREFIX [--take-over PATH]",
     "Upload what S3 lacks. --take-over claims the series at PATH from a lost archive.", 2, 3,
     "--take-over", .run = command_push},
    {"undelete", "ARCHIVE [ID]", "List the deletions of the last 7 days, or undo one.", 1, 2,
     .run = command_undelete},
    {"clock", "ARCHIVE [--accept]",
     "Say whether the archive trusts the system clock. --accept declares the clock right.", 1, 1,
     "--accept", .run = command_clock},
};

#define COMMANDS_END (COMMANDS + COUNT_OF(COMMANDS))

static void print_help(FILE *out)
{
    fputs("seriesfs: a time-series archive that is a filesystem\n\nUsage:\n", out);
    for (const struct command *command = COMMANDS; command < COMMANDS_END; command++)
        fprintf(out, "  seriesfs %s %s\n      %s\n", command->name, command->usage,
                command->purpose);
    fputs("  seriesfs --help | --version\n", out);
    for (const struct command *command = COMMANDS; command < COMMANDS_END; command++)
        if (command->print_options)
            command->print_options(out);
    fputs("\nA first look:\n"
          "  seriesfs mount archive mnt && cd mnt\n"
          "  mkdir boiler && cat readings.csv >> boiler/data.csv\n"
          "  cat boiler/agg/max@2024-03\n"
          "  cat boiler/help\n"
          "\nExit status: 0 done, 1 failed, 2 wrong usage.\n"
          "More in 'man seriesfs' and 'man 7 seriesfs'.\n",
          out);
}

static bool asks_for_help(const char *word)
{
    return !strcmp(word, "--help") || !strcmp(word, "-h");
}

static const struct command *find_command(const char *name)
{
    for (const struct command *command = COMMANDS; command < COMMANDS_END; command++)
        if (!strcmp(name, command->name))
            return command;
    return NULL;
}

static enum exit_status check_and_run(struct arguments *arguments, struct buffer *options)
{
    const struct command *command = arguments->command;
    if (arguments->count < command->least || arguments->count > command->most)
        return report_usage(command, "too %s arguments",
                            arguments->count < command->least ? "few" : "many");
    arguments->operands[arguments->count] = NULL;
    buffer_put_u8(options, '\0');
    arguments->options = options->data;
    return options->failed ? report(-ENOMEM) : command->run(arguments);
}

/* Where the value of "--NAME" or "--NAME=VALUE" goes. NULL if the command has no such option. */
static const char **value_for(struct arguments *arguments, const char *word)
{
    const char *const *names = arguments->command->valued;
    for (size_t i = 0; names && names[i]; i++)
        if (slice_is((struct slice){word, strcspn(word, "=")}, names[i]))
            return &arguments->values[i];
    return NULL;
}

/* Moves the operands to the front of `words`. */
static enum exit_status parse_and_run(const struct command *command, char **words,
                                      struct buffer *options)
{
    struct arguments arguments = {.command = command, .operands = words};
    bool only_operands = false;
    for (char *word; (word = *words); words++) {
        const char **value;
        if (only_operands || word[0] != '-' || !word[1]) {
            arguments.operands[arguments.count++] = word;
        } else if (!strcmp(word, "--")) {
            only_operands = true;
        } else if (asks_for_help(word)) {
            printf("Usage: seriesfs %s %s\n%s\n", command->name, command->usage, command->purpose);
            if (command->print_options)
                command->print_options(stdout);
            return EXIT_DONE;
        } else if (command->flag && !strcmp(word, command->flag)) {
            arguments.has_flag = true;
        } else if ((value = value_for(&arguments, word))) {
            const char *equals = strchr(word, '=');
            if (!(*value = equals ? equals + 1 : *++words))
                return report_usage(command, "%s needs a value after it", word);
        } else if (!command->print_options || word[1] != 'o') {
            return report_usage(command, "%s is no option of %s", word, command->name);
        } else if (word[2] || words[1]) {
            buffer_printf(options, "%s,", word[2] ? word + 2 : *++words);
        } else {
            return report_usage(command, "-o needs options after it");
        }
    }
    return check_and_run(&arguments, options);
}

static enum exit_status run(const struct command *command, char **words)
{
    struct buffer options = {0};
    enum exit_status status = parse_and_run(command, words, &options);
    buffer_release(&options);
    return status;
}

/* mount(8) runs "seriesfs ARCHIVE DIR -o OPT,...". Without the -o, a mistyped command would make an
 * archive of its own name. */
static bool is_fstab_form(int argc, char **argv)
{
    return argc > 3 && !strncmp(argv[3], "-o", 2);
}

/* Opens /dev/null on closed standard streams. Else a file of the archive could get descriptor 2,
 * and have messages written into it. */
static void fill_closed_streams(void)
{
    int file;
    do
        file = open("/dev/null", O_RDWR);
    while (file >= 0 && file <= STDERR_FILENO);
    if (file >= 0)
        close(file);
}

int main(int argc, char **argv)
{
    fill_closed_streams();
    heap_keep_freed_memory();
    if (argc < 2) {
        print_help(stderr);
        return EXIT_USAGE;
    }
    const struct command *command = find_command(argv[1]);
    if (command)
        return (int)run(command, argv + 2);
    if (is_fstab_form(argc, argv))
        return (int)run(find_command("mount"), argv + 1);
    if (asks_for_help(argv[1]) || !strcmp(argv[1], "help")) {
        print_help(stdout);
    } else if (!strcmp(argv[1], "--version") || !strcmp(argv[1], "-V")) {
        puts("seriesfs " SERIESFS_VERSION);
    } else {
        say("%s is no command; seriesfs --help lists them", argv[1]);
        return EXIT_USAGE;
    }
    return EXIT_DONE;
}
