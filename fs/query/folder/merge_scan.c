/* Each member has a cursor, and a heap tells whose row is next. While the scans of all members fit
 * in scan_byte_limit, they stay open. Otherwise a cursor copies its share of that memory, closes
 * its scan, and opens another where it stopped. */
#include "fs/query/folder/merge_scan.h"

#include <stdlib.h>

#include "fs/query/folder/member_scan.h"

#define LEAST_COPIED_ROWS 8
#define NO_PIECE UINT32_MAX

struct cursor {
    const struct member *member;
    struct member_scan *scan;
    size_t share; /* in bytes */
    struct block copied;
    const struct block *rows; /* NULL until it is loaded */
    size_t next;
    bool has_more; /* after those rows, from `resume` on */
    struct row_key resume;
    uint32_t piece; /* that its rows for the next step belong to */
};

struct place {
    struct row_key key; /* of the cursor's next row; until it is loaded, no later */
    struct cursor *cursor;
};

/* Consecutive rows of one cursor that go into a step. */
struct piece {
    struct cursor *cursor; /* NULL once they are gathered */
    uint32_t first;        /* among the cursor's rows */
    uint32_t start;        /* among the gathered ones */
};

struct merge_scan {
    struct selection selection;
    struct scan_cost *cost;
    bool keeps_scans;
    int status; /* a failure is final */
    struct cursor *cursors;
    struct place *heap;
    size_t cursor_count, heap_count;

    size_t most_rows, rows, piece_count; /* of a step */
    struct block gathered, sorted;
    struct piece pieces[BLOCK_ROWS];
    uint32_t row_pieces[BLOCK_ROWS];
    uint32_t order[BLOCK_ROWS]; /* each row's place in its cursor's rows, then in `gathered` */
};

static void sift_down(struct merge_scan *scan, size_t at)
{
    struct place *heap = scan->heap, moved = heap[at];
    for (size_t child; (child = 2 * at + 1) < scan->heap_count; at = child) {
        child +=
            child + 1 < scan->heap_count && row_key_before(heap[child + 1].key, heap[child].key);
        if (!row_key_before(heap[child].key, moved.key))
            break;
        heap[at] = heap[child];
    }
    heap[at] = moved;
}

/* ---- Loading a cursor ---- */

static int open_scan(const struct merge_scan *scan, struct cursor *cursor)
{
    struct selection rest = scan->selection;
    rest.times.first = cursor->resume.time;
    return member_scan_open(cursor->member, &rest, &(struct scan_options){.omits_absent = true},
                            false, scan->cost, &cursor->scan);
}

static void close_scan(struct cursor *cursor)
{
    member_scan_close(cursor->scan);
    cursor->scan = NULL;
}

/* Returns 1 if the cursor has room for more, else 0 or a negative errno. */
static int copy_rows(struct cursor *cursor, const struct block *rows)
{
    size_t first = 0, held = block_bytes(&cursor->copied);
    while (first < rows->rows && row_key_before(block_key(rows, first), cursor->resume))
        first++;
    size_t count =
        held < cursor->share ? (cursor->share - held) * rows->rows / block_bytes(rows) : 0;
    if (cursor->copied.rows + count < LEAST_COPIED_ROWS)
        count = LEAST_COPIED_ROWS - cursor->copied.rows;
    cursor->has_more = count < rows->rows - first;
    if (cursor->has_more)
        cursor->resume = block_key(rows, first + count);
    int status =
        block_append(&cursor->copied, rows, first, cursor->has_more ? count : rows->rows - first);
    return status ? status : !cursor->has_more;
}

static int load_copy(const struct merge_scan *scan, struct cursor *cursor)
{
    struct scan_step step;
    block_clear(&cursor->copied);
    cursor->has_more = false;
    int status = open_scan(scan, cursor);
    while (status >= 0 && !cursor->has_more && (status = member_scan_next(cursor->scan, &step)) > 0)
        status = copy_rows(cursor, step.rows);
    close_scan(cursor);
    cursor->rows = cursor->copied.rows ? &cursor->copied : NULL;
    return status;
}

static int load_step(const struct merge_scan *scan, struct cursor *cursor)
{
    struct scan_step step;
    int status = cursor->scan ? 0 : open_scan(scan, cursor);
    if (!status && (status = member_scan_next(cursor->scan, &step)) > 0)
        cursor->rows = step.rows;
    return status < 0 ? status : 0;
}

static int gather_piece(struct merge_scan *scan, struct cursor *cursor)
{
    if (cursor->piece == NO_PIECE)
        return 0;
    struct piece *piece = &scan->pieces[cursor->piece];
    piece->cursor = NULL;
    piece->start = (uint32_t)scan->gathered.rows;
    cursor->piece = NO_PIECE;
    return block_append(&scan->gathered, cursor->rows, piece->first, cursor->next - piece->first);
}

/* Gives the first cursor of the heap its next rows, or takes it off. */
static int load_first(struct merge_scan *scan)
{
    struct cursor *cursor = scan->heap->cursor;
    int status = gather_piece(scan, cursor);
    cursor->rows = NULL;
    cursor->next = 0;
    if (!status && scan->cost && scan->cost->cancelled)
        status = -EINTR;
    if (!status && cursor->has_more)
        status = scan->keeps_scans ? load_step(scan, cursor) : load_copy(scan, cursor);
    if (cursor->rows) {
        scan->heap->key = block_key(cursor->rows, 0);
    } else {
        close_scan(cursor);
        block_release(&cursor->copied);
        *scan->heap = scan->heap[--scan->heap_count];
    }
    sift_down(scan, 0);
    return status;
}

/* ---- Making a step ---- */

/* Takes rows of the first cursor, for as long as it stays the first. */
static void take_rows(struct merge_scan *scan)
{
    struct cursor *cursor = scan->heap->cursor;
    const struct block *rows = cursor->rows;
    struct row_key limit = {INT64_MAX, INT64_MAX};
    for (size_t child = 1; child <= 2 && child < scan->heap_count; child++)
        if (row_key_before(scan->heap[child].key, limit))
            limit = scan->heap[child].key;
    if (cursor->piece == NO_PIECE) {
        cursor->piece = (uint32_t)scan->piece_count++;
        scan->pieces[cursor->piece] = (struct piece){cursor, (uint32_t)cursor->next, 0};
    }
    do {
        scan->row_pieces[scan->rows] = cursor->piece;
        scan->order[scan->rows++] = (uint32_t)cursor->next++;
    } while (scan->rows < scan->most_rows && cursor->next < rows->rows &&
             row_key_before(block_key(rows, cursor->next), limit));
    if (cursor->next < rows->rows) {
        scan->heap->key = block_key(rows, cursor->next);
        sift_down(scan, 0);
    }
}

static int finish_step(struct merge_scan *scan, struct scan_step *step)
{
    int status = 0;
    for (size_t i = 0; !status && i < scan->piece_count; i++)
        if (scan->pieces[i].cursor)
            status = gather_piece(scan, scan->pieces[i].cursor);
    step->rows = &scan->gathered;
    if (status || scan->piece_count == 1)
        return status;
    for (size_t row = 0; row < scan->rows; row++) {
        const struct piece *piece = &scan->pieces[scan->row_pieces[row]];
        scan->order[row] += piece->start - piece->first;
    }
    block_clear(&scan->sorted);
    step->rows = &scan->sorted;
    return block_gather(&scan->sorted, &scan->gathered, scan->order, scan->rows);
}

int merge_scan_next(struct merge_scan *scan, struct scan_step *step)
{
    *step = (struct scan_step){0};
    scan->rows = scan->piece_count = 0;
    block_clear(&scan->gathered);
    for (bool is_full = false; !scan->status && scan->heap_count && !is_full;) {
        const struct cursor *cursor = scan->heap->cursor;
        if (cursor->rows && cursor->next < cursor->rows->rows) {
            take_rows(scan);
            is_full = scan->rows == scan->most_rows;
        } else {
            scan->status = load_first(scan);
            is_full = block_bytes(&scan->gathered) > BLOCK_BYTES;
        }
    }
    if (!scan->status && scan->rows)
        scan->status = finish_step(scan, step);
    return scan->status ? scan->status : scan->rows > 0;
}

/* ---- Opening ---- */

static void add_cursors(struct merge_scan *scan, const struct member *const *members)
{
    size_t bytes = 0;
    uint64_t blocks = 0;
    for (size_t i = 0; i < scan->cursor_count; i++) {
        blocks += view_block_count(members[i]->view);
        bytes +=
            bytes <= scan_byte_limit ? scan_likely_bytes(members[i]->view, &scan->selection) : 0;
    }
    scan->keeps_scans = bytes <= scan_byte_limit;
    for (size_t i = 0; i < scan->cursor_count; i++) {
        const struct view *view = members[i]->view;
        struct row_key start = {span_intersect(view_time_bounds(view), scan->selection.times).first,
                                INT64_MIN};
        /* Half the limit, since a block grows by doubling. */
        double share =
            (double)scan_byte_limit / 2 * (double)view_block_count(view) / (double)blocks;
        scan->cursors[i] = (struct cursor){members[i], .share = blocks ? (size_t)share : 0,
                                           .has_more = true, .resume = start, .piece = NO_PIECE};
        scan->heap[i] = (struct place){start, &scan->cursors[i]};
    }
    scan->heap_count = scan->cursor_count;
    for (size_t i = scan->heap_count / 2; i--;)
        sift_down(scan, i);
}

int merge_scan_open(const struct member *const *members, size_t count,
                    const struct selection *selection, struct scan_cost *cost,
                    struct merge_scan **out)
{
    struct merge_scan *scan = calloc(1, sizeof *scan);
    if (!scan)
        return -ENOMEM;
    size_t fitting = BLOCK_BYTES / row_bytes(selection->field_count);
    scan->selection = *selection;
    scan->cost = cost;
    scan->most_rows = fitting < BLOCK_ROWS ? fitting : BLOCK_ROWS;
    scan->cursors = calloc(count + 1, sizeof *scan->cursors);
    scan->heap = calloc(count + 1, sizeof *scan->heap);
    int status = scan->cursors && scan->heap ? 0 : -ENOMEM;
    for (size_t i = 0; status >= 0 && i < selection->field_count; i++)
        status = block_add_column(&scan->gathered, selection->fields[i]);
    if (status < 0) {
        merge_scan_close(scan);
        return status;
    }
    scan->cursor_count = count;
    add_cursors(scan, members);
    *out = scan;
    return 0;
}

void merge_scan_close(struct merge_scan *scan)
{
    if (!scan)
        return;
    for (size_t i = 0; scan->cursors && i < scan->cursor_count; i++) {
        close_scan(&scan->cursors[i]);
        block_release(&scan->cursors[i].copied);
    }
    block_release(&scan->gathered);
    block_release(&scan->sorted);
    free(scan->cursors);
    free(scan->heap);
    free(scan);
}
