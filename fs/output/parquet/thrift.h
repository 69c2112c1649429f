/* Writing Thrift's compact protocol, in which Parquet describes its pages and its file. */
#pragma once

#include "store/base/bytes.h"

#define THRIFT_MAX_DEPTH 8

enum thrift_type {
    THRIFT_TRUE = 1,
    THRIFT_FALSE = 2,
    THRIFT_I32 = 5,
    THRIFT_I64 = 6,
    THRIFT_BINARY = 8,
    THRIFT_LIST = 9,
    THRIFT_STRUCT = 12,
};

/* Set `out` and zero the rest. That is the start of the outermost struct, which thrift_end ends.
 * The ids of a struct's fields must rise, by at most 15 each time. */
struct thrift {
    struct buffer *out;
    unsigned depth;
    uint8_t last_ids[THRIFT_MAX_DEPTH];
};

void thrift_bool(struct thrift *thrift, unsigned id, bool value);
void thrift_i32(struct thrift *thrift, unsigned id, size_t value);
void thrift_i64(struct thrift *thrift, unsigned id, uint64_t value);
void thrift_binary(struct thrift *thrift, unsigned id, struct slice bytes);
/* A struct's fields follow, and then thrift_end. */
void thrift_struct(struct thrift *thrift, unsigned id);
void thrift_empty_struct(struct thrift *thrift, unsigned id);
void thrift_end(struct thrift *thrift);
/* A struct that was written on its own, with its end. */
void thrift_copy_struct(struct thrift *thrift, unsigned id, struct slice bytes);

/* The items follow. Numbers are written by buffer_put_signed, and bytes by buffer_put_slice. */
void thrift_list(struct thrift *thrift, unsigned id, enum thrift_type item, uint64_t count);
/* Begins an item that is a struct. */
void thrift_item(struct thrift *thrift);
