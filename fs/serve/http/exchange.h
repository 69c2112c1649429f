/* One request and its reply, as a route sees them. A route runs on its connection's own thread and
 * may block. By then the token has been checked, and the whole body has come. */
#pragma once

#include "fs/serve/calls/calls.h"
#include "fs/serve/http/keyring.h"

struct exchange;

enum method { METHOD_GET = 1, METHOD_HEAD = 2, METHOD_POST = 4 };

struct route {
    const char *path; /* one that ends in '*' stands for all that start so */
    unsigned methods;
    enum access needs;
    /* Replies once. With no token needed, it gets no body. */
    void (*answer)(struct exchange *exchange);
    /* Spells every refusal on this path, also of the token and the body. NULL for plain text. */
    void (*refuse)(struct exchange *exchange, unsigned code, const char *words);
    const char *headers; /* for every reply on this path, as "NAME: VALUE\n" each; or NULL */
};

/* The request. Texts are decoded, and NULL if absent. They last until the route returns. */
enum method exchange_method(const struct exchange *exchange);
const char *exchange_path(const struct exchange *exchange);
const char *exchange_parameter(const struct exchange *exchange, const char *name);
/* Other than the token. */
bool exchange_has_parameters(const struct exchange *exchange);
const char *exchange_header(const struct exchange *exchange, const char *name);
enum access exchange_access(const struct exchange *exchange);
/* With gzip undone. */
struct slice exchange_body(const struct exchange *exchange);
uint64_t exchange_body_limit(const struct exchange *exchange);
/* Takes the body as a form, and adds its parameters. Those fetched before are then invalid. */
int exchange_read_form(struct exchange *exchange);
/* For a request's SOURCE: "POST from ADDRESS (port N)", which no other connection has. */
const char *exchange_source(const struct exchange *exchange);
/* For call_make_series: this process as the owner, and the limit on series. */
const char *exchange_ownership(const struct exchange *exchange);

/* Runs a request of fs/control, whose `words` end with NULL, and appends what it prints to the two
 * buffers. Returns its outcome, or fails as calls_open does. One that stores should be brief: see
 * request_is_brief. */
int exchange_call(struct exchange *exchange, const char *const *words, struct slice input,
                  struct buffer *output, struct buffer *warnings);

/* Before replying. A value is made printable. */
void exchange_add_header(struct exchange *exchange, const char *name, const char *value);
/* Copies the body. `type` is NULL for none. */
void exchange_reply(struct exchange *exchange, unsigned code, const char *type, struct slice body);
/* Replies through the route's `refuse`. The words are made printable, and may be several lines. */
void exchange_refuse(struct exchange *exchange, unsigned code, const char *format, ...)
    __attribute__((format(printf, 3, 4)));
/* The same for a negative errno and its words, after `reasons` if that is not NULL. What may pass
 * by itself is a 503 with Retry-After. */
void exchange_fail(struct exchange *exchange, int status, const struct buffer *reasons);
/* Replies with what that path of the mount holds, or with its failure. */
void exchange_reply_file(struct exchange *exchange, const char *path);

/* A route's `refuse`: {"error":WORDS}. */
void refuse_in_json(struct exchange *exchange, unsigned code, const char *words);
/* Appends printable text as a JSON string, with its quotes. */
void put_json_string(struct buffer *out, const char *text);
