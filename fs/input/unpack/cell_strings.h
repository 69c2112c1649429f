/* The text of a workbook's cells, and the list of strings that its sheets share. */
#pragma once

#include "fs/input/unpack/xml_part.h"
#include "store/base/spill.h"

/* Where a reader is among the elements that make a string. All zeros at first. */
struct string_runs {
    bool is_phonetic; /* a guide to pronouncing it, which is not part of it */
};

/* Call them for each element, to have the reader keep a string's text. */
void string_runs_open(struct string_runs *runs, struct xml_reader *reader, struct slice name);
void string_runs_close(struct string_runs *runs, struct xml_reader *reader, struct slice name);

/* Appends the text as a cell of CSV. */
void cell_string_print(struct slice text, struct buffer *out);

/* All zeros is empty. */
struct shared_strings {
    struct spill cells; /* each as cell_string_print gives it */
    struct spill ends;  /* a uint64_t for each */
};

int shared_strings_read(struct shared_strings *strings, struct stream *part);
int shared_strings_print(const struct shared_strings *strings, int64_t index, struct buffer *out);
void shared_strings_release(struct shared_strings *strings);
