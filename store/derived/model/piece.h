/* A model is stored in pieces that tile all time, a file each. A piece holds whole windows.
 *
 *   file header | index by time | index by value | tails | frame(head) | u32 size of that frame
 *
 * docs/format.md has the details. */
#pragma once

#include "store/derived/model/kvi.h"

#define PIECE_KIND "MODL"

/* All zeros is an empty piece. */
struct model_piece {
    struct span span;
    struct segment_list segments; /* each key's in time order */
    struct segment_list tails;    /* each key's last segment, for the next piece's bridges */
    int64_t *windows;             /* where each starts; the first at span.first */
    size_t window_count, window_capacity;
};

/* What a search knows of a stored piece without opening it. */
struct piece_outline {
    struct span span;
    uint64_t segments;
    struct span times, values; /* of the segments and their bridges; values as positions */
    int64_t settled;
};

struct stored_piece {
    struct file *file; /* borrowed; NULL for a span not fitted yet */
    struct piece_outline outline;
    int64_t watermark; /* fitted to rows with arrival numbers below this */
    struct span stale; /* covers the rows deleted or restored since the fit */
};

int piece_add_window(struct model_piece *piece, int64_t start);
struct span piece_window(const struct model_piece *piece, size_t index);
/* Empties the piece, but keeps its memory. */
void piece_clear(struct model_piece *piece);
void piece_release(struct model_piece *piece);

struct piece_outline piece_outline(const struct model_piece *piece);

/* Makes the bytes of the piece's file. Leaves the segments in no useful order. */
int piece_encode(struct model_piece *piece, const struct model_shape *shape,
                 const struct key_set *keys, struct buffer *image);

/* These add the segments' keys to `keys`. piece_load sorts the segments by start. */
int piece_load(const struct stored_piece *stored, struct key_set *keys, struct scan_cost *cost,
               struct model_piece *out);
int piece_load_tails(const struct stored_piece *stored, struct key_set *keys,
                     struct scan_cost *cost, struct segment_list *out);
int piece_search(const struct stored_piece *stored, struct model_search *search,
                 struct segment_list *out);

/* Reads every page of it. */
int piece_verify(const struct stored_piece *stored);
