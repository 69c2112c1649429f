/* Who may read and write. No message quotes a token. */
#pragma once

#include "store/base/bytes.h"

#define TOKEN_MAX 256
/* Shorter ones could be guessed. */
#define TOKEN_SAFE_LENGTH 16

/* Each allows all that those before it do. */
enum access { ACCESS_NONE, ACCESS_READ, ACCESS_WRITE };

struct access_token {
    char text[TOKEN_MAX + 1]; /* padded with NULs */
    enum access access;
};

/* All zeros is empty. */
struct keyring {
    struct access_token *items;
    size_t count, capacity;
};

/* Adds one for each line that is neither blank nor a comment. There must be one. */
int keyring_add_lines(struct keyring *keyring, struct slice lines, enum access access);
/* Appends a new random token, and a newline. */
int token_make(struct buffer *out);
void keyring_release(struct keyring *keyring);

/* What a request may do, by its Authorization header and its parameter p. Either may be NULL. The
 * time that it takes does not depend on the tokens. */
enum access keyring_judge(const struct keyring *keyring, const char *authorization,
                          const char *parameter);
