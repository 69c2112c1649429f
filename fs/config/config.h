/* A series' `config` file. */
#pragma once

#include "store/scan.h"
#include "store/series.h"

/* The most text that config_write takes. */
#define CONFIG_MAX_BYTES (4 << 20)

/* Appends the file's text. */
int config_render(const struct view *view, struct buffer *out);

/* Applies whole lines, all or none; the last needs no newline. Changes only the settings they name.
 * -EINVAL for a bad line, with words that give its number and the mend; the caller notes them. */
int config_write(struct series *series, const char *text, size_t size);

/* Fails as config_write would, but changes nothing. With `partial`, more lines may follow, so a
 * setting may name a field that is not declared yet. */
int config_check(struct series *series, const char *text, size_t size, bool partial);
