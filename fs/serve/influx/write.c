/* The write calls of both versions, and the checks that a server is there. */
#include <inttypes.h>
#include <stdio.h>

#include "fs/serve/influx/database.h"
#include "fs/serve/influx/influx.h"
#include "index/basics.h"
#include "store/base/failure.h"

/* In nanoseconds, or 0 for no precision. */
static int64_t unit_of(const char *precision)
{
    static const struct {
        const char *name;
        int64_t nanos;
    } UNITS[] = {
        {"", 1},
        {"n", 1},
        {"ns", 1},
        {"u", 1000},
        {"us", 1000},
        {"ms", 1000000},
        {"s", NANOS_PER_SECOND},
        {"m", 60 * NANOS_PER_SECOND},
        {"h", 3600 * NANOS_PER_SECOND},
    };
    for (size_t i = 0; i < COUNT_OF(UNITS); i++)
        if (!strcmp(precision ? precision : "", UNITS[i].name))
            return UNITS[i].nanos;
    return 0;
}

/* `parameter` is the one that names the database. */
static void write_points(struct exchange *exchange, const char *parameter, const char *policy)
{
    const char *database = exchange_parameter(exchange, parameter);
    int64_t unit = unit_of(exchange_parameter(exchange, "precision"));
    char folder[ENTRY_NAME_MAX + 1], nanos[24];
    snprintf(nanos, sizeof nanos, "%" PRId64, unit);
    const char *words[] = {"points", folder, nanos, exchange_ownership(exchange), NULL};
    struct buffer unused = {0};
    int status;
    if (!database || !*database)
        status = fail(EINVAL, "the database is required; name it with ?%s=", parameter);
    else if (!unit)
        status = fail(EINVAL, "the precision must be one of n, ns, u, us, ms, s, m and h");
    else if (!(status = database_folder(database, policy, folder)))
        status = exchange_call(exchange, words, exchange_body(exchange), &unused, &unused);
    buffer_release(&unused);
    if (status)
        exchange_fail(exchange, status, NULL);
    else
        exchange_reply(exchange, 204, NULL, slice_of(""));
}

void influx_write_v1(struct exchange *exchange)
{
    write_points(exchange, "db", exchange_parameter(exchange, "rp"));
}

void influx_write_v2(struct exchange *exchange)
{
    write_points(exchange, "bucket", NULL);
}

void influx_refuse_v2(struct exchange *exchange, unsigned code, const char *words)
{
    static const struct {
        unsigned code;
        const char *name;
    } NAMES[] = {
        {400, "invalid"},
        {401, "unauthorized"},
        {403, "forbidden"},
        {404, "not found"},
        {405, "method not allowed"},
        {413, "request too large"},
        {415, "unsupported media type"},
        {503, "unavailable"},
    };
    const char *name = "internal error";
    for (size_t i = 0; i < COUNT_OF(NAMES); i++)
        name = NAMES[i].code == code ? NAMES[i].name : name;
    struct buffer body = {0};
    buffer_printf(&body, "{\"code\":\"%s\",\"message\":", name);
    put_json_string(&body, words);
    buffer_put_text(&body, "}\n");
    if (!body.failed)
        exchange_reply(exchange, code, "application/json", (struct slice){body.data, body.size});
    buffer_release(&body);
}

void influx_ping(struct exchange *exchange)
{
    const char *verbose = exchange_parameter(exchange, "verbose");
    if (verbose && *verbose && strcmp(verbose, "0") != 0 && strcmp(verbose, "false") != 0)
        exchange_reply(exchange, 200, "application/json",
                       slice_of("{\"version\":\"" INFLUX_VERSION "\"}\n"));
    else
        exchange_reply(exchange, 204, NULL, slice_of(""));
}

void influx_health(struct exchange *exchange)
{
    exchange_reply(exchange, 200, "application/json",
                   slice_of("{\"name\":\"seriesfs\",\"message\":\"ready for queries and writes\","
                            "\"status\":\"pass\",\"checks\":[],\"version\":\"" INFLUX_VERSION
                            "\"}\n"));
}
