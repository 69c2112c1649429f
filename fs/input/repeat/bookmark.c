#include "fs/input/repeat/bookmark.h"

#include "store/base/checksum.h"

enum {
    IS_SKIPPING = 1,
    HAS_LAST_TIME = 2,
    IS_BIG_ENDIAN = 4,
    OPEN_LINE_HAS_TIME = 8,
    KNOWS_STORED = 16,
    HAD_LINE_END = 32
};

struct text_mark text_mark_of(uint64_t offset, struct slice text)
{
    return (struct text_mark){offset, text.length, hash64(text.text, text.length, 0)};
}

static void put_mark(struct buffer *out, struct text_mark mark)
{
    buffer_put_varint(out, mark.length);
    if (mark.length) {
        buffer_put_varint(out, mark.offset);
        buffer_put_u64(out, mark.hash);
    }
}

static struct text_mark take_mark(struct reader *in)
{
    struct text_mark mark = {.length = reader_varint(in)};
    if (mark.length) {
        mark.offset = reader_varint(in);
        mark.hash = reader_u64(in);
    }
    return mark;
}

void bookmark_encode(const struct bookmark *bookmark, struct buffer *out)
{
    const struct time_sequence *sequence = &bookmark->sequence;
    const struct transcoder *transcoder = &bookmark->transcoder;
    buffer_clear(out);
    buffer_put_u8(out, (bookmark->is_skipping ? IS_SKIPPING : 0) |
                           (sequence->has_last ? HAS_LAST_TIME : 0) |
                           (transcoder->big_endian ? IS_BIG_ENDIAN : 0) |
                           (bookmark->open_line_has_time ? OPEN_LINE_HAS_TIME : 0) |
                           (bookmark->knows_stored ? KNOWS_STORED : 0) |
                           (bookmark->had_line_end ? HAD_LINE_END : 0));
    buffer_put_varint(out, bookmark->offset);
    buffer_put_varint(out, bookmark->lines);
    buffer_put_varint(out, bookmark->rows_past);
    buffer_put_signed(out, sequence->last);
    buffer_put_signed(out, sequence->step);
    buffer_put_varint(out, sequence->run);
    buffer_put_varint(out, sequence->last_run);
    buffer_put_signed(out, sequence->trend);
    buffer_put_u8(out, (uint8_t)transcoder->width);
    buffer_put_sized(out, transcoder->carry, transcoder->carried);
    buffer_put_signed(out, bookmark->copy_start);
    put_mark(out, bookmark->lead);
    if (bookmark->knows_stored)
        buffer_put_span(out, bookmark->stored);
    put_mark(out, bookmark->open_line);
    buffer_put_signed(out, bookmark->loose.time);
    buffer_put_varint(out, (uint32_t)(bookmark->loose.last_field + 1));
    buffer_put_slice(out, bookmark->identity);
}

static void take_transcoder(struct reader *in, struct transcoder *out)
{
    out->width = reader_u8(in);
    struct slice carry = reader_slice(in);
    in->failed |= carry.length >= sizeof out->carry || out->width == 3 || out->width > 4;
    if (!in->failed)
        memcpy(out->carry, carry.text, out->carried = (unsigned)carry.length);
}

static struct reader note_of(const struct receipt *receipt, enum receipt_note note)
{
    return reader_over(receipt->notes[note].text, receipt->notes[note].length);
}

bool bookmark_of(const struct receipt *receipt, struct bookmark *out)
{
    struct reader in = note_of(receipt, NOTE_PLACE);
    unsigned flags = reader_u8(&in);
    *out = (struct bookmark){.is_skipping = flags & IS_SKIPPING,
                             .sequence.has_last = flags & HAS_LAST_TIME,
                             .transcoder.big_endian = flags & IS_BIG_ENDIAN,
                             .open_line_has_time = flags & OPEN_LINE_HAS_TIME,
                             .had_line_end = flags & HAD_LINE_END};
    out->offset = reader_varint(&in);
    out->lines = reader_varint(&in);
    out->rows_past = reader_varint(&in);
    out->sequence.last = reader_signed(&in);
    out->sequence.step = reader_signed(&in);
    out->sequence.run = reader_varint(&in);
    out->sequence.last_run = reader_varint(&in);
    out->sequence.trend = (int)reader_signed(&in);
    take_transcoder(&in, &out->transcoder);
    out->copy_start = reader_signed(&in);
    out->lead = take_mark(&in);
    if ((out->knows_stored = flags & KNOWS_STORED))
        out->stored = reader_span(&in);
    out->open_line = take_mark(&in);
    out->loose.time = reader_signed(&in);
    out->loose.last_field = (uint32_t)reader_varint(&in) - 1;
    out->identity = reader_slice(&in);
    if (in.failed)
        *out = (struct bookmark){0};
    return !in.failed;
}

struct slice preface_first_text(const struct preface *preface)
{
    struct slice text = preface->openings[preface->openings[0].length ? 0 : 1];
    while (text.length && is_line_end(text.text[text.length - 1]))
        text.length--;
    return text;
}

void preface_encode(const struct preface *preface, struct buffer *out)
{
    buffer_clear(out);
    buffer_put_slice(out, preface->openings[0]);
    buffer_put_slice(out, preface->openings[1]);
    buffer_put_slice(out, preface->rest);
    buffer_put_varint(out, preface->open_length);
    if (preface->is_mid_file)
        buffer_put_u8(out, 1);
}

bool preface_of(const struct receipt *receipt, struct preface *out)
{
    struct reader in = note_of(receipt, NOTE_PREFACE);
    out->openings[0] = reader_slice(&in);
    out->openings[1] = reader_slice(&in);
    out->rest = reader_slice(&in);
    out->open_length = reader_varint(&in);
    out->is_mid_file = in.left && reader_u8(&in);
    if (!in.failed && out->open_length <= out->rest.length)
        return true;
    *out = (struct preface){{slice_of(""), slice_of("")}, .rest = slice_of("")};
    return false;
}
