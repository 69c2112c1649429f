#include "fs/output/format.h"

#include "fs/output/operations.h"
#include "fs/output/parquet/parquet.h"
#include "fs/output/xlsx/xlsx.h"
#include "store/base/slice.h"

const struct format FORMATS[FORMAT_COUNT] = {
    [FORMAT_CSV] = {"csv", .operations = &CSV_OPERATIONS},
    [FORMAT_TSV] = {"tsv", .operations = &TSV_OPERATIONS},
    [FORMAT_JSON] = {"json", .operations = &JSON_OPERATIONS},
    [FORMAT_JSONL] = {"jsonl", .operations = &JSONL_OPERATIONS},
    [FORMAT_PARQUET] = {"parquet", .typed = &PARQUET_OPERATIONS, .yields_to_names = true},
    [FORMAT_XLSX] = {"xlsx", .typed = &XLSX_OPERATIONS, .yields_to_names = true},
};

const struct format *format_find(const char *name, size_t length)
{
    for (size_t i = 0; i < FORMAT_COUNT; i++)
        if (slice_is((struct slice){name, length}, FORMATS[i].name))
            return &FORMATS[i];
    return NULL;
}

void format_put_tail(const struct format *format, bool has_lines, struct buffer *out)
{
    const char *tail = has_lines ? format->operations->tail : format->operations->tail_if_empty;
    if (*tail)
        buffer_put_text(out, tail);
}

unsigned format_summary_parts(const struct format *format)
{
    return format->operations->summary_parts;
}

size_t format_print_infinity(const struct format *format, char *out, bool negative)
{
    *out = '-';
    return (size_t)(stpcpy(out + negative, format->operations->infinity) - out);
}
