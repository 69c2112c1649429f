#include "fs/follow/file_text.h"

#include <stdlib.h>
#include <unistd.h>

#include "fs/input/cells/encoding.h"
#include "fs/input/unpack/unpack.h"
#include "store/base/temporary_file.h"

#define CHUNK_BYTES (256 << 10)

int file_text_read(const struct file_text *text, uint64_t offset, size_t count, struct buffer *out)
{
    uint64_t left = offset < text->size ? text->size - offset : 0;
    for (count = count < left ? count : left; count;) {
        char *room = buffer_reserve(out, count);
        ssize_t done = room ? pread(text->file, room, count, (off_t)(text->base + offset)) : 0;
        if (done < 0 && errno == EINTR)
            continue;
        if (done <= 0)
            return done ? fail(errno, "it cannot be read: %s", strerror(errno))
                        : buffer_status(out);
        out->size += (size_t)done;
        offset += (uint64_t)done;
        count -= (size_t)done;
    }
    return 0;
}

/* A logger that does not append leaves zeros in place of what `copytruncate` took away. Fewer than
 * four may start UTF-32. */
static int skip_zeros(struct file_text *text, struct buffer *chunk)
{
    enum { LEAST = 4 };
    int status = file_text_read(text, 0, LEAST, chunk);
    if (status || chunk->size < LEAST || memcmp(chunk->data, "\0\0\0", LEAST) != 0)
        return status;
    off_t data = lseek(text->file, 0, SEEK_DATA);
    uint64_t start = data > 0 ? (uint64_t)data : 0;
    for (size_t zeros = chunk->size; !status && zeros && zeros == chunk->size; start += zeros) {
        buffer_clear(chunk);
        status = file_text_read(text, start, CHUNK_BYTES, chunk);
        for (zeros = 0; zeros < chunk->size && !chunk->data[zeros];)
            zeros++;
    }
    text->base = start < text->size ? start : text->size;
    text->size -= text->base;
    return status;
}

struct visiting {
    struct unpack_sink sink; /* first, so that its functions can cast it to this struct */
    const char *encoding;
    text_visitor *visit;
    void *context;
    struct file_text member;
};

static int visit_converted(const struct visiting *visiting, const struct file_text *wide,
                           struct transcoder *transcoder, struct buffer *chunk)
{
    struct file_text text = {.member = wide->member, .is_packed = wide->is_packed};
    struct buffer converted = {0};
    int status = temporary_file_open(&text.file);
    if (status)
        return status;
    for (uint64_t offset = 0; !status && offset < wide->size; offset += CHUNK_BYTES) {
        buffer_clear(chunk);
        buffer_clear(&converted);
        status = file_text_read(wide, offset, CHUNK_BYTES, chunk);
        transcoder_put(transcoder, slice_over(chunk), &converted);
        if (!status && !(status = buffer_status(&converted)))
            status = temporary_file_write(text.file, text.size, converted.data, converted.size);
        text.size += converted.size;
    }
    buffer_release(&converted);
    if (!status)
        status = visiting->visit(visiting->context, &text);
    close(text.file);
    return status;
}

static int visit_unpacked(const struct visiting *visiting, struct file_text text)
{
    struct buffer chunk = {0};
    struct transcoder transcoder = {0};
    int status = skip_zeros(&text, &chunk);
    buffer_clear(&chunk);
    if (!status && !(status = file_text_read(&text, 0, ENCODING_HEAD_BYTES, &chunk))) {
        transcoder_start(&transcoder, slice_over(&chunk), visiting->encoding);
        status = transcoder.width > 1 ? visit_converted(visiting, &text, &transcoder, &chunk)
                                      : visiting->visit(visiting->context, &text);
    }
    buffer_release(&chunk);
    return status;
}

static int begin_member(struct unpack_sink *sink, const char *name)
{
    struct file_text *member = &((struct visiting *)sink)->member;
    *member = (struct file_text){.member = strdup(name), .is_packed = true};
    int status = member->member ? temporary_file_open(&member->file) : -ENOMEM;
    if (status)
        free((char *)member->member);
    return status;
}

static int write_member(struct unpack_sink *sink, const char *bytes, size_t size)
{
    struct file_text *member = &((struct visiting *)sink)->member;
    member->size += size;
    return temporary_file_write(member->file, member->size - size, bytes, size);
}

static int end_member(struct unpack_sink *sink, bool is_whole)
{
    const struct visiting *visiting = (struct visiting *)sink;
    int status = is_whole ? visit_unpacked(visiting, visiting->member) : 0;
    close(visiting->member.file);
    free((char *)visiting->member.member);
    return status;
}

int file_visit_texts(int file, uint64_t size, const char *encoding, text_visitor *visit,
                     void *context)
{
    struct visiting visiting = {{begin_member, write_member, .end_member = end_member},
                                encoding,
                                visit,
                                .context = context};
    const struct file_text whole = {file, 0, size, "", false};
    struct buffer head = {0};
    int status = file_text_read(&whole, 0, UNPACK_HEAD_BYTES, &head);
    bool is_packed = head.size && unpack_recognise(slice_over(&head)) == UNPACK_PACKED;
    buffer_release(&head);
    if (status)
        return status;
    return is_packed ? unpack_file(file, &visiting.sink) : visit_unpacked(&visiting, whole);
}
