#include "store/derived/model/piece.h"

#include <stdlib.h>
#include <string.h>

#include "index/model_links.h"
#include "store/disk/frame.h"

#define NOT_STORED UINT32_MAX

int piece_add_window(struct model_piece *piece, int64_t start)
{
    if (array_reserve(&piece->windows, &piece->window_capacity, piece->window_count + 1,
                      sizeof *piece->windows))
        return -ENOMEM;
    piece->windows[piece->window_count++] = start;
    return 0;
}

struct span piece_window(const struct model_piece *piece, size_t index)
{
    bool is_last = index + 1 == piece->window_count;
    return (struct span){piece->windows[index],
                         is_last ? piece->span.last : piece->windows[index + 1] - 1};
}

void piece_clear(struct model_piece *piece)
{
    piece->segments.count = piece->tails.count = piece->window_count = 0;
}

void piece_release(struct model_piece *piece)
{
    segment_list_release(&piece->segments);
    segment_list_release(&piece->tails);
    free(piece->windows);
    *piece = (struct model_piece){0};
}

struct piece_outline piece_outline(const struct model_piece *piece)
{
    struct piece_outline outline = {piece->span, piece->segments.count, SPAN_EMPTY, SPAN_EMPTY,
                                    tails_settled(&piece->tails, piece->span.last)};
    for (size_t i = 0; i < piece->segments.count; i++) {
        struct value_range values = segment_values(&piece->segments.items[i]);
        outline.times = span_join(outline.times, segment_extent(&piece->segments.items[i]));
        outline.values = span_join(outline.values, value_positions(values.low, values.high));
    }
    return outline;
}

/* The file numbers only the keys that it uses. */
struct numbering {
    uint32_t *stored_keys;
    uint32_t count;
    struct buffer encoded;
};

static void number_keys(struct numbering *numbering, const struct segment_list *list,
                        const struct key_set *keys)
{
    for (size_t i = 0; i < list->count; i++) {
        uint32_t key = list->items[i].key;
        if (numbering->stored_keys[key] == NOT_STORED) {
            numbering->stored_keys[key] = numbering->count++;
            key_encode(key_set_get(keys, key), &numbering->encoded);
        }
    }
}

static int write_tables(struct model_piece *piece, double scale, const uint32_t *stored_keys,
                        struct buffer *image, struct buffer *head)
{
    for (enum kvi_axis axis = KVI_TIME; axis < KVI_AXES; axis++) {
        struct kvi kvi;
        int status = kvi_write(&piece->segments, axis, scale, stored_keys, image, &kvi);
        if (status)
            return status;
        kvi_encode(&kvi, head);
    }
    struct segment_table tails;
    int status = segment_table_write(&piece->tails, scale, stored_keys, image, &tails);
    if (!status)
        segment_table_encode(&tails, head);
    return status;
}

int piece_encode(struct model_piece *piece, const struct model_shape *shape,
                 const struct key_set *keys, struct buffer *image)
{
    struct numbering numbering = {.stored_keys =
                                      malloc((key_set_count(keys) + 1) * sizeof(uint32_t))};
    if (!numbering.stored_keys)
        return -ENOMEM;
    memset(numbering.stored_keys, 0xff, key_set_count(keys) * sizeof(uint32_t));
    number_keys(&numbering, &piece->segments, keys);
    number_keys(&numbering, &piece->tails, keys);

    struct buffer head = {0};
    frame_begin(&head);
    file_header_put(image, PIECE_KIND);
    int status = write_tables(piece, shape->scale, numbering.stored_keys, image, &head);
    buffer_put_varint(&head, piece->window_count - 1);
    for (size_t i = 1; i < piece->window_count; i++)
        buffer_put_signed(&head, piece->windows[i]);
    buffer_put_varint(&head, numbering.count);
    buffer_put(&head, numbering.encoded.data, numbering.encoded.size);
    frame_end(&head, 0, 0);
    buffer_put(image, head.data, head.size);
    buffer_put_u32(image, (uint32_t)head.size);
    image->failed |= head.failed || numbering.encoded.failed;

    buffer_release(&head);
    buffer_release(&numbering.encoded);
    free(numbering.stored_keys);
    return status ? status : buffer_status(image);
}

/* A stored piece with its head decoded. */
struct open_piece {
    struct keyed_file from;
    struct buffer head;
    struct kvi indexes[KVI_AXES];
    struct segment_table tails;
    struct reader windows; /* positioned at the start time of the second window */
    size_t later_windows;
};

static int take_keys(struct reader *in, struct key_set *keys, struct keyed_file *from)
{
    from->key_count = reader_count(in);
    from->keys = malloc((from->key_count + 1) * sizeof *from->keys);
    int status = from->keys ? 0 : -ENOMEM;
    for (size_t i = 0; !status && i < from->key_count; i++) {
        struct key_value key = key_decode(in);
        status = in->failed ? 0 : key_set_add(keys, key, &from->keys[i]);
    }
    return status;
}

/* Close it whatever this returns. */
static int open_piece(const struct stored_piece *stored, struct key_set *keys,
                      struct scan_cost *cost, struct open_piece *piece)
{
    *piece = (struct open_piece){.from = {.file = stored->file, .cost = cost}};
    int status = file_read_head(stored->file, PIECE_KIND, cost, &piece->head);
    if (status)
        return status;
    struct reader frame = reader_over(piece->head.data, piece->head.size);
    struct reader in = frame_take(&frame, 0);
    for (enum kvi_axis axis = KVI_TIME; axis < KVI_AXES; axis++)
        kvi_decode(&in, &piece->indexes[axis]);
    segment_table_decode(&in, &piece->tails);
    piece->later_windows = reader_count(&in);
    piece->windows = in;
    for (size_t i = 0; i < piece->later_windows; i++)
        reader_signed(&in);
    status = take_keys(&in, keys, &piece->from);
    return in.failed ? fail_damaged(stored->file->path, "the head of a model") : status;
}

static void close_piece(struct open_piece *piece)
{
    free(piece->from.keys);
    buffer_release(&piece->head);
}

int piece_load(const struct stored_piece *stored, struct key_set *keys, struct scan_cost *cost,
               struct model_piece *out)
{
    piece_clear(out);
    out->span = stored->outline.span;
    struct open_piece piece;
    int status = open_piece(stored, keys, cost, &piece);
    for (size_t i = 0; !status && i <= piece.later_windows; i++)
        status = piece_add_window(out, i ? reader_signed(&piece.windows) : out->span.first);
    if (!status)
        status = segment_table_load(&piece.indexes[KVI_TIME].segments, &piece.from, &out->segments);
    if (!status)
        status = segment_table_load(&piece.tails, &piece.from, &out->tails);
    close_piece(&piece);
    return status ? status : segment_list_sort_by_start(&out->segments);
}

int piece_load_tails(const struct stored_piece *stored, struct key_set *keys,
                     struct scan_cost *cost, struct segment_list *out)
{
    struct open_piece piece;
    int status = open_piece(stored, keys, cost, &piece);
    if (!status)
        status = segment_table_load(&piece.tails, &piece.from, out);
    close_piece(&piece);
    return status;
}

int piece_search(const struct stored_piece *stored, struct model_search *search,
                 struct segment_list *out)
{
    struct span values = value_positions(search->values.low, search->values.high);
    if (!span_overlaps(stored->outline.times, search->times) ||
        !span_overlaps(stored->outline.values, values))
        return 0;
    struct open_piece piece;
    int status = open_piece(stored, search->keys, search->cost, &piece);
    if (!status)
        status = kvi_search(piece.indexes, &piece.from, search, out);
    close_piece(&piece);
    return status;
}

int piece_verify(const struct stored_piece *stored)
{
    struct key_set keys = {0};
    struct segment_list segments = {0};
    struct open_piece piece;
    int status = open_piece(stored, &keys, NULL, &piece);
    for (enum kvi_axis axis = KVI_TIME; !status && axis < KVI_AXES; axis++)
        status = kvi_verify(&piece.indexes[axis], &piece.from);
    if (!status)
        status = segment_table_load(&piece.tails, &piece.from, &segments);
    close_piece(&piece);
    segment_list_release(&segments);
    key_set_release(&keys);
    return status;
}
