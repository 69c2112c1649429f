/* JSON values that hold whole tables: rows in nested lists, or laid out by columns. */
#pragma once

#include "fs/input/section/input_format.h"

/* Each takes a value that json_extent_of has found whole. `in_array` says that it is one of a list
 * of such values. */

/* Whether it holds a table with times, rather than being a row itself. Uses the context's scratch
 * space. */
int document_recognise(struct parse_context *context, struct slice value, bool in_array,
                       bool *is_document);

/* Gives each of its rows as a line of JSON. READ_BAD with words, before any row, if it cannot. */
int document_give_rows(struct parse_context *context, struct slice value, bool in_array,
                       struct row_lines *out);
