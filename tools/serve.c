/* `seriesfs serve`: a keeper for the archive, a listener for HTTP, and the wait for a signal. */
#include <inttypes.h>
#include <signal.h>
#include <sys/resource.h>
#include <unistd.h>

#include "fs/control/keeper.h"
#include "fs/serve/address.h"
#include "fs/serve/files.h"
#include "fs/serve/http/listener.h"
#include "fs/serve/routes.h"
#include "index/basics.h"
#include "store/base/failure.h"
#include "tools/command.h"
#include "tools/serve_secrets.h"

enum { LISTEN, TOKEN_FILE, READ_TOKEN_FILE, CERTIFICATE, KEY };
const char *const SERVE_VALUED[] = {[LISTEN] = "--listen",
                                    [TOKEN_FILE] = "--token-file",
                                    [READ_TOKEN_FILE] = "--read-token-file",
                                    [CERTIFICATE] = "--cert",
                                    [KEY] = "--key",
                                    NULL};

/* Descriptors for the archive, and for the calls that are no streams. */
enum { SPARE_FILES = 384 };

struct serve_job {
    const char *const *values;
    struct archive_spec spec;
    struct serve_limits limits;
    struct keyring keyring;
    struct buffer made_token, certificate, key;
    struct listening place;
    char ownership[2 * OWNERSHIP_MAX];
};

void serve_options_print(FILE *out)
{
    fputs("\nOptions of serve, besides the mount's sync_interval=, remote= and their like:\n", out);
    for (size_t i = 0; limits_option(i); i++)
        fprintf(out, "  %-26s %s\n", limits_option(i)->usage, limits_option(i)->purpose);
}

static int take_options(char *options, struct serve_job *job)
{
    for (const char *option; (option = strsep(&options, ","));) {
        int status = *option ? limits_take_option(&job->limits, option) : 0;
        if (status > 0 && (status = archive_spec_take_option(&job->spec, option)) > 0)
            return fail(EINVAL, "%s is no option of serve; 'seriesfs serve --help' lists them",
                        option);
        if (status)
            return status;
    }
    if (job->spec.read_only || is_remote_name(job->spec.name))
        return fail(EINVAL, "serve needs a local archive that it can write; to let clients only "
                            "read, give them a token of --read-token-file");
    if (!job->values[CERTIFICATE] != !job->values[KEY])
        return fail(EINVAL, "--cert and --key go together");
    return 0;
}

static int take_secrets(struct serve_job *job)
{
    const char *const *values = job->values;
    int status;
    if (values[TOKEN_FILE])
        status = secret_take_tokens(values[TOKEN_FILE], ACCESS_WRITE, &job->keyring);
    else if (!(status = token_make(&job->made_token)))
        status = keyring_add_lines(&job->keyring, slice_of(job->made_token.data), ACCESS_WRITE);
    if (!status && values[READ_TOKEN_FILE])
        status = secret_take_tokens(values[READ_TOKEN_FILE], ACCESS_READ, &job->keyring);
    if (!status && values[KEY] && !(status = secret_read(values[KEY], &job->key)))
        status = secret_read(values[CERTIFICATE], &job->certificate);
    return status;
}

/* An eighth of the connections may be long answers, and as many live. Each takes two more
 * descriptors. */
static uint64_t streams_of(uint64_t connections)
{
    return connections / 8 + 1;
}

static void claim_files(struct serve_limits *limits)
{
    struct rlimit files;
    if (getrlimit(RLIMIT_NOFILE, &files))
        return;
    rlim_t wanted = limits->connections + 4 * streams_of(limits->connections) + SPARE_FILES;
    struct rlimit raised = {wanted < files.rlim_max ? wanted : files.rlim_max, files.rlim_max};
    if (raised.rlim_cur > files.rlim_cur && !setrlimit(RLIMIT_NOFILE, &raised))
        files = raised;
    if (files.rlim_cur >= wanted)
        return;
    limits->connections = files.rlim_cur > 2 * (rlim_t)SPARE_FILES
                              ? (files.rlim_cur - SPARE_FILES) * 2 / 3
                              : files.rlim_cur / 4 + 1;
    say("warning: ulimit -Hn leaves room for only %" PRIu64 " connections", limits->connections);
}

/* A token from a file is never printed, since this output may be a log. */
static void announce(const struct serve_job *job)
{
    bool has_tls = job->values[KEY];
    if (!job->place.is_loopback && !has_tls)
        say("warning: listening beyond loopback without TLS, so the network can read tokens and "
            "rows; give --cert and --key");
    if (job->made_token.size)
        say("this link's token lasts until serve stops; --token-file FILE keeps one");
    else
        say("in this link, write a token of %s for TOKEN", job->values[TOKEN_FILE]);
    printf("http%s://%s/" ROOT_PAGE "?p=%s", has_tls ? "s" : "", job->place.name,
           job->made_token.size ? job->made_token.data : "TOKEN\n");
    fflush(stdout);
}

static void complain(const char *words)
{
    say("%s", words);
}

static int listen_until(struct serve_job *job, struct calls *calls, const sigset_t *signals)
{
    const struct listener_options options = {.socket = job->place.socket,
                                             .certificate = job->certificate.data,
                                             .key = job->key.data,
                                             .keyring = &job->keyring,
                                             .routes = ROUTES,
                                             .route_count = ROUTE_COUNT,
                                             .calls = calls,
                                             .ownership = job->ownership,
                                             .limits = job->limits};
    struct listener *listener;
    job->place.socket = -1;
    int status = listener_start(&options, &listener);
    if (status)
        return status;
    announce(job);
    sigwait(signals, &(int){0});
    listener_stop(listener);
    return 0;
}

static enum exit_status serve(struct serve_job *job)
{
    static const int ENDING[] = {SIGINT, SIGTERM};
    sigset_t signals;
    sigemptyset(&signals);
    for (size_t i = 0; i < COUNT_OF(ENDING); i++)
        sigaddset(&signals, ENDING[i]);
    if (signal(SIGHUP, SIG_IGN) != SIG_IGN) /* as under nohup */
        sigaddset(&signals, SIGHUP);
    signal(SIGPIPE, SIG_IGN);
    pthread_sigmask(SIG_BLOCK, &signals, NULL);
    struct keeper *keeper;
    struct calls *calls = NULL;
    int status = keeper_start(&job->spec, complain, &keeper);
    if (status)
        return report(blame_mount(status, job->spec.name));
    if (!(status = calls_new(job->spec.name, streams_of(job->limits.connections), &calls)))
        status = listen_until(job, calls, &signals);
    calls_free(calls);
    enum exit_status outcome = report(status);
    return report(keeper_stop(keeper)) ? EXIT_FAILED : outcome;
}

static enum exit_status prepare_and_serve(const struct arguments *arguments, struct serve_job *job)
{
    const char *where = job->values[LISTEN] ? job->values[LISTEN] : DEFAULT_LISTEN;
    int status = take_options(arguments->options, job);
    if (status || (status = address_listen(where, &job->place)) == -EINVAL)
        return report_usage(arguments->command, "%s", failure_text(status));
    if (status || (status = take_secrets(job)))
        return report(status);
    char owner[OWNERSHIP_MAX];
    describe_ownership(owner);
    snprintf(job->ownership, sizeof job->ownership, "%s" APPEND_MOST_NAMES "%" PRIu64, owner,
             job->limits.series);
    claim_files(&job->limits);
    return serve(job);
}

enum exit_status command_serve(const struct arguments *arguments)
{
    struct serve_job job = {
        .values = arguments->values,
        .spec = {.name = arguments->operands[0], .create = true, .threads = true},
        .limits = DEFAULT_LIMITS,
        .place.socket = -1,
    };
    enum exit_status outcome = prepare_and_serve(arguments, &job);
    if (job.place.socket >= 0)
        close(job.place.socket);
    keyring_release(&job.keyring);
    buffer_release(&job.made_token);
    buffer_release(&job.certificate);
    buffer_release(&job.key);
    return outcome;
}
