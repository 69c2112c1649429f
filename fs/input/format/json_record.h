/* Cutting JSON into records: rows, documents, the brackets between them, and what is bad. */
#pragma once

#include "fs/input/section/input_format.h"

/* As input_format.starts_at and input_format.next_record. */
bool json_starts_at(const struct text_window *window, const char *start);
int json_next_record(const struct section *section, struct parse_context *context,
                     const struct text_window *window, struct input_record *record);

/* Whether some cell is an array. */
bool json_has_list(const struct tokens *row);
