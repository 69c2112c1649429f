/* An ingest that also takes packed files. Text goes straight through. Packed bytes wait in a
 * temporary file until they are whole. The content of a lone compressed file then keeps the
 * source's name, and each member of an archive is an ingest of its own, named SOURCE/MEMBER. */
#pragma once

#include "fs/input/ingest.h"

struct unpacking_ingest;

/* As those of ingest.h. A packed file that is cut, damaged or past a limit counts as binary input,
 * and fails the flush and the close with -EINVAL whether or not the series is strict. After such a
 * flush, more bytes may still complete it. */
int unpacking_ingest_open(struct series *series, const char *source, enum ingest_kind kind,
                          struct unpacking_ingest **out);
int unpacking_ingest_write(struct unpacking_ingest *input, const char *bytes, size_t size);
int unpacking_ingest_flush(struct unpacking_ingest *input);
void unpacking_ingest_break_off(struct unpacking_ingest *input);
int unpacking_ingest_close(struct unpacking_ingest *input, struct ingest_totals *totals);

/* From now on, a file that unpacks to more stores nothing and gives -EMSGSIZE. 0 lifts that. */
void unpacking_ingest_limit(struct unpacking_ingest *input, uint64_t most_bytes);

/* Whether packed bytes wait, so that the last one written ends no line. */
bool unpacking_ingest_waits(const struct unpacking_ingest *input);
/* For fsync: stores their rows if they are whole, and says nothing if not. */
int unpacking_ingest_sync(struct unpacking_ingest *input);
