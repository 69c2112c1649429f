/* The subcommands of seriesfs, and what they share. main.c has their table. */
#pragma once

#include <stdio.h>

#include "fs/control/client.h"
#include "tools/messages.h"

enum exit_status { EXIT_DONE, EXIT_FAILED, EXIT_USAGE };

#define MOST_VALUED 8

/* A command line that has been checked against its struct command. */
struct arguments {
    const struct command *command;
    char **operands; /* ends with NULL */
    size_t count;
    bool has_flag;
    char *options;                   /* of every -o, with commas between; never NULL */
    const char *values[MOST_VALUED]; /* for each of the command's `valued`, or NULL */
};

struct command {
    const char *name;
    const char *usage, *purpose;
    size_t least, most;               /* operands */
    const char *flag;                 /* the one it takes, if any */
    void (*print_options)(FILE *out); /* set if it takes -o */
    enum exit_status (*run)(const struct arguments *arguments);
    const char *const *valued; /* the options that take a value, and then NULL */
};

enum exit_status command_append(const struct arguments *arguments);
enum exit_status command_cat(const struct arguments *arguments);
enum exit_status command_check(const struct arguments *arguments);
enum exit_status command_clock(const struct arguments *arguments);
enum exit_status command_compact(const struct arguments *arguments);
enum exit_status command_preview(const struct arguments *arguments);
enum exit_status command_follow(const struct arguments *arguments);
enum exit_status command_push(const struct arguments *arguments);
enum exit_status command_serve(const struct arguments *arguments);
enum exit_status command_snapshot(const struct arguments *arguments);
enum exit_status command_mount(const struct arguments *arguments);
enum exit_status command_unmount(const struct arguments *arguments);
enum exit_status command_undelete(const struct arguments *arguments);

extern const char *const SERVE_VALUED[];
void serve_options_print(FILE *out);

/* Prints the message for a failure, if `status` is one, and gives the exit status for it. */
enum exit_status report(int status);
/* Prints the complaint and the command's usage. */
enum exit_status report_usage(const struct command *command, const char *format, ...)
    __attribute__((format(printf, 2, 3)));

/* Says so if some of a local archive's rows are only in S3, and what follows from that. */
void tell_of_dropped_files(const char *archive, const char *consequence);

#define OWNERSHIP_MAX 64
/* "UID:GID:MODE" for the series and folders that this command makes. */
void describe_ownership(char out[OWNERSHIP_MAX]);

/* A call's `write`: to standard output and standard error. */
int write_standard(struct call *call, enum stream stream, const char *bytes, size_t size);

/* Passes on the status of opening an archive, with better words if `name` lies in a mount. */
int blame_mount(int status, const char *name);
/* As client_open, but waits a while for another command to let go of the archive. */
int open_client(const struct archive_spec *spec, struct client *client);

/* Opens the archive, runs one request that takes no input, and closes. `words` ends with NULL. */
enum exit_status run_request(const struct archive_spec *spec, const char *const *words);
