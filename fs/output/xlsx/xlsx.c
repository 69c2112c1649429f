#include "fs/output/xlsx/xlsx.h"

#include <stdlib.h>

#include "fs/output/xlsx/parts.h"
#include "fs/output/xlsx/sheet.h"
#include "fs/output/xlsx/zip.h"
#include "store/base/failure.h"

#define DEFLATED_AT_ONCE (64 << 10)

/* Its entry is what the deflater took, and the widths. */
struct group {
    struct buffer text;
    struct deflater deflater;
    uint8_t widths[];
};

static size_t group_size(const struct typed_layout *layout)
{
    return sizeof(struct group) + layout->count;
}

static int group_add(void *state, const struct typed_layout *layout, const struct cell_run *cells,
                     size_t first, size_t end, uint64_t place)
{
    struct group *group = state;
    struct sheet_printer printer = {.layout = layout, .out = &group->text, .widths = group->widths};
    int status = 0;
    for (size_t row = first; !status && row < end; row++)
        if (!(status = sheet_put_row(&printer, cells, row, place++)) &&
            group->text.size >= DEFLATED_AT_ONCE)
            status = deflater_take(&group->deflater, &group->text, false);
    return status ? status : buffer_status(&group->text);
}

static int group_finish(void *state, const struct typed_layout *layout, struct buffer *out,
                        struct buffer *entry)
{
    struct group *group = state;
    int status = deflater_take(&group->deflater, &group->text, true);
    buffer_put(out, group->deflater.out.data, group->deflater.out.size);
    buffer_put_u64(entry, group->deflater.taken.size);
    buffer_put_u32(entry, group->deflater.taken.crc);
    buffer_put(entry, group->widths, layout->count);
    return status;
}

static void group_release(void *state, const struct typed_layout *layout)
{
    struct group *group = state;
    (void)layout;
    buffer_release(&group->text);
    deflater_release(&group->deflater);
}

/* What is known of the groups. The head is first written with none, to keep its room. */
struct workbook {
    const struct typed_layout *layout;
    uint8_t *widths;
    uint64_t rows, deflated_size;
    struct checked content;
    struct zip_member members[FIXED_PART_COUNT + 1];
};

static int take_group(void *context, struct group_place place, struct reader *entry)
{
    struct workbook *book = context;
    struct checked content = {.size = reader_u64(entry)};
    content.crc = reader_u32(entry);
    book->content = checked_join(book->content, content);
    book->rows += place.rows;
    book->deflated_size += place.size;
    for (size_t i = 0; i < book->layout->count; i++) {
        uint8_t width = reader_u8(entry);
        book->widths[i] = width > book->widths[i] ? width : book->widths[i];
    }
    return 0;
}

/* Appends a member's header, and its text as a stored piece. If the member comes with a content and
 * a size, those are of pieces that follow. */
static void put_member(struct zip_member *member, struct slice text, struct buffer *out)
{
    struct buffer piece = {0};
    put_stored_piece(text, !member->deflated_size, &piece);
    member->content = checked_join(check_bytes(text), member->content);
    member->deflated_size += piece.size;
    member->offset = out->size;
    zip_put_header(member, out);
    out->failed |= piece.failed;
    buffer_put(out, piece.data, piece.size);
    buffer_release(&piece);
}

/* `end_size` is of the piece that ends the sheet. */
static int put_members(struct workbook *book, size_t end_size, struct buffer *out)
{
    struct zip_member *member = book->members;
    for (const struct fixed_part *part = FIXED_PARTS; part < FIXED_PARTS + FIXED_PART_COUNT;
         part++) {
        member->name = part->name;
        put_member(member++, slice_of(part->text), out);
    }
    struct buffer start = {0};
    struct sheet_printer printer = {.layout = book->layout, .out = &start, .widths = book->widths};
    int status = sheet_put_start(&printer, book->rows);
    *member = (struct zip_member){SHEET_PART,
                                  checked_join(book->content, check_bytes(slice_of(SHEET_END))),
                                  .deflated_size = book->deflated_size + end_size};
    if (!status)
        put_member(member, (struct slice){start.data, start.size}, out);
    buffer_release(&start);
    return status ? status : buffer_status(out);
}

static int put_head(const struct typed_layout *layout, struct buffer *out)
{
    if (layout->count > SHEET_MOST_COLUMNS)
        return fail(EFBIG,
                    "a sheet of .xlsx holds 16,384 columns. Choose some with fields/, or use "
                    ".parquet or .csv");
    struct workbook book = {.layout = layout, .widths = calloc(layout->count, 1)};
    int status = book.widths ? deflater_load() : -ENOMEM;
    if (!status)
        status = put_members(&book, 0, out);
    free(book.widths);
    return status;
}

static int check_size(uint64_t size)
{
    if (size <= ZIP_MOST_BYTES)
        return 0;
    return fail(EFBIG, "this .xlsx would unpack to more than 4 GiB. Take a shorter @SPAN, choose "
                       "columns with fields/, or use .parquet or .csv");
}

static int check_growth(uint64_t *unpacked, struct reader entry)
{
    return check_size(*unpacked += reader_u64(&entry));
}

static int put_tail(const struct typed_layout *layout, const struct spill *index, struct spill *out)
{
    struct workbook book = {.layout = layout, .widths = calloc(layout->count, 1)};
    struct buffer head = {0};
    uint64_t groups_end = spill_size(out);
    put_stored_piece(slice_of(SHEET_END), true, &out->text);
    int status = book.widths && !out->text.failed ? index_visit(index, take_group, &book) : -ENOMEM;
    if (!status && !(status = put_members(&book, spill_size(out) - groups_end, &head)))
        status = spill_overwrite(out, 0, head.data, head.size);
    if (!status)
        zip_put_directory(book.members, FIXED_PART_COUNT + 1, spill_size(out), &out->text);
    if (!status && !(status = check_size(book.members[FIXED_PART_COUNT].content.size)))
        status = check_size(spill_size(out));
    buffer_release(&head);
    free(book.widths);
    return status;
}

const struct typed_operations XLSX_OPERATIONS = {
    .most_rows = SHEET_MOST_ROWS - 1,
    .too_many_rows = "a sheet of .xlsx holds 1,048,575 rows under its header, and this has more. "
                     "Take a shorter @SPAN, or longer buckets as in every/1h/agg/mean.xlsx, or use "
                     ".parquet or .csv",
    .put_head = put_head,
    .group_size = group_size,
    .group_add = group_add,
    .group_finish = group_finish,
    .group_release = group_release,
    .check_growth = check_growth,
    .put_tail = put_tail,
};
