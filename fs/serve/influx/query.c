/* /query, as far as a writer needs it. */
#include "fs/serve/influx/database.h"
#include "fs/serve/influx/influx.h"
#include "fs/serve/influx/statements.h"
#include "fs/text/utf8.h"
#include "store/base/failure.h"

enum { MOST_STATEMENTS = 16 };

/* So that nothing runs if any part is wrong. */
static int check_statements(const struct exchange *exchange, const char *text, struct buffer *name)
{
    enum statement statement;
    int status, count = 0;
    while (!(status = statement_take(&text, &statement, name)) && statement) {
        if (++count > MOST_STATEMENTS)
            return fail(EINVAL, "a query may have at most %d statements", MOST_STATEMENTS);
        if (statement == STATEMENT_CREATE_DATABASE && exchange_access(exchange) < ACCESS_WRITE)
            return fail(EPERM, "this token can only read");
    }
    return status || count ? status : fail(EINVAL, "missing required parameter \"q\"");
}

static int create_database(struct exchange *exchange, const char *name)
{
    char folder[ENTRY_NAME_MAX + 1];
    const char *words[] = {"make-database", folder, exchange_ownership(exchange), NULL};
    struct buffer unused = {0};
    int status = database_folder(name, NULL, folder);
    if (!status)
        status = exchange_call(exchange, words, slice_of(""), &unused, &unused);
    buffer_release(&unused);
    return status;
}

/* Leaves out a folder that no name of a database leads to. */
static int show_databases(struct exchange *exchange, struct buffer *out)
{
    struct buffer folders = {0};
    int status = exchange_call(exchange, (const char *[]){"databases", NULL}, slice_of(""),
                               &folders, &folders);
    if (!status)
        status = buffer_status(&folders);
    buffer_put_text(out,
                    ",\"series\":[{\"name\":\"databases\",\"columns\":[\"name\"],\"values\":[");
    for (size_t at = 0, count = 0; !status && at < folders.size;
         at += strlen(folders.data + at) + 1) {
        char name[ENTRY_NAME_MAX + 1];
        size_t length = posted_name_undo(folders.data + at, true, name);
        if (!length || length != strlen(name) || !utf8_is_valid(name, length))
            continue;
        buffer_put_text(out, count++ ? ",[" : "[");
        put_json_string(out, name);
        buffer_put_text(out, "]");
    }
    buffer_put_text(out, "]}]");
    buffer_release(&folders);
    return status;
}

static int run_statements(struct exchange *exchange, const char *text, struct buffer *name,
                          struct buffer *out)
{
    enum statement statement;
    int status = 0;
    buffer_put_text(out, "{\"results\":[");
    for (int id = 0; !status && !(status = statement_take(&text, &statement, name)) && statement;
         id++) {
        buffer_printf(out, "%s{\"statement_id\":%d", id ? "," : "", id);
        status = statement == STATEMENT_CREATE_DATABASE ? create_database(exchange, name->data)
                                                        : show_databases(exchange, out);
        buffer_put_text(out, "}");
    }
    buffer_put_text(out, "]}\n");
    return status ? status : buffer_status(out);
}

void influx_query(struct exchange *exchange)
{
    struct buffer name = {0}, out = {0};
    int status = exchange_parameter(exchange, "q") ? 0 : exchange_read_form(exchange);
    const char *text = exchange_parameter(exchange, "q");
    if (!status && !(status = check_statements(exchange, text ? text : "", &name)))
        status = run_statements(exchange, text, &name, &out);
    if (status)
        exchange_fail(exchange, status, NULL);
    else
        exchange_reply(exchange, 200, "application/json", (struct slice){out.data, out.size});
    buffer_release(&name);
    buffer_release(&out);
}
