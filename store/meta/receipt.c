#include "store/meta/receipt.h"

void receipt_init(struct receipt *receipt, uint64_t id)
{
    *receipt = (struct receipt){.id = id, .times = SPAN_EMPTY, .loose = -1};
    for (size_t i = 0; i < NOTE_COUNT; i++)
        receipt->notes[i] = slice_of("");
}

void receipt_add_arrivals(struct receipt *receipt, struct span arrivals)
{
    struct span united[RECEIPT_SPANS + 1];
    const struct span *old = receipt->arrivals, *end = old + receipt->span_count;
    size_t count = 0;
    while (old < end && old->last + 1 < arrivals.first)
        united[count++] = *old++;
    while (old < end && old->first - 1 <= arrivals.last)
        arrivals = span_join(arrivals, *old++);
    united[count++] = arrivals;
    while (old < end)
        united[count++] = *old++;
    size_t surplus = count > RECEIPT_SPANS;
    united[surplus].first = united[0].first;
    receipt->span_count = count - surplus;
    memcpy(receipt->arrivals, united + surplus, receipt->span_count * sizeof *united);
}

void receipt_add_rows_of(struct receipt *receipt, const struct receipt *other)
{
    receipt->times = span_join(receipt->times, other->times);
    for (size_t i = 0; i < other->span_count; i++)
        receipt_add_arrivals(receipt, other->arrivals[i]);
}

int64_t receipt_last_arrival(const struct receipt *receipt)
{
    return receipt->span_count ? receipt->arrivals[receipt->span_count - 1].last : -1;
}

void receipt_encode(const struct receipt *receipt, struct buffer *out)
{
    buffer_put_u64(out, receipt->id);
    buffer_put_signed(out, receipt->when);
    buffer_put_span(out, receipt->times);
    buffer_put_varint(out, receipt->span_count);
    for (size_t i = 0; i < receipt->span_count; i++)
        buffer_put_span(out, receipt->arrivals[i]);
    buffer_put_signed(out, receipt->loose);
    for (size_t i = 0; i < NOTE_PREFACE; i++)
        buffer_put_slice(out, receipt->notes[i]);
    buffer_put(out, receipt->notes[NOTE_PREFACE].text, receipt->notes[NOTE_PREFACE].length);
}

int receipt_decode(struct reader in, struct receipt *out)
{
    out->id = reader_u64(&in);
    out->when = reader_signed(&in);
    out->times = reader_span(&in);
    if ((out->span_count = reader_count(&in)) > RECEIPT_SPANS)
        return -EIO;
    for (size_t i = 0; i < out->span_count; i++)
        out->arrivals[i] = reader_span(&in);
    out->loose = reader_signed(&in);
    for (size_t i = 0; i < NOTE_PREFACE; i++)
        out->notes[i] = reader_slice(&in);
    out->notes[NOTE_PREFACE] = (struct slice){in.next, in.left};
    return reader_status(&in);
}
