/* The files that `seriesfs serve` reads at its start: tokens, and a certificate with its key. */
#pragma once

#include "fs/serve/http/keyring.h"

/* Leaves a NUL after the text. */
int secret_read(const char *path, struct buffer *out);

/* Adds the tokens of a file, which is made with a new one if it is missing. Warns of weak ones. */
int secret_take_tokens(const char *path, enum access access, struct keyring *keyring);
