/* Rollups keep no course of a computed field, so following one needs rows that are still kept. */
#pragma once

#include "fs/query/lasting/field_reader.h"

/* -ENOENT, with words, if a value that left with the `history` might last into the span. `view` is
 * the one behind the reader's source. */
int require_kept_values(const struct field_reader *reader, struct view *view, struct span history);
