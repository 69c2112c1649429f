#include "fs/input/unpack/unpack.h"

#include <sys/stat.h>
#include <unistd.h>

#include "fs/input/cells/words.h"
#include "fs/input/unpack/decompressor.h"
#include "fs/input/unpack/members.h"
#include "fs/input/unpack/workbook.h"
#include "store/base/failure.h"
#include "store/base/temporary_file.h"

static int walk_stream(struct walk *walk, struct stream *stream);

static size_t whole_lines(struct slice bytes)
{
    size_t length = bytes.length;
    while (length && !is_line_end(bytes.text[length - 1]))
        length--;
    return length ? length : bytes.length;
}

static int deliver(struct walk *walk, struct stream *stream)
{
    int status = walk_begin_member(walk);
    if (status)
        return status;
    for (struct slice bytes; !status && !(status = stream_peek(stream, &bytes)) && bytes.length;) {
        if (!stream->has_ended)
            bytes.length = whole_lines(bytes);
        stream_consume(stream, bytes.length);
        status = walk_write(walk, bytes);
    }
    return walk_end_member(walk, status);
}

/* What desktops leave beside a user's files. */
static bool is_litter(const char *path)
{
    const char *slash = strrchr(path, '/');
    struct slice name = slice_of(slash ? slash + 1 : path);
    return !strncmp(path, "__MACOSX/", strlen("__MACOSX/")) || strstr(path, "/__MACOSX/") ||
           slice_starts_with(name, "._") || slice_starts_with(name, "~$") ||
           slice_starts_with(name, ".~lock.") || slice_is(name, ".DS_Store") ||
           slice_is(name, "Thumbs.db") || slice_is(name, "desktop.ini");
}

static int walk_members(struct walk *walk, struct members *members)
{
    int status;
    while (!(status = members_next(members)) && members->name) {
        if (is_litter(members->name))
            continue;
        size_t former = walk_enter(walk, members->name);
        if ((status = walk_leave(walk, former, walk_stream(walk, &members->stream))))
            break;
    }
    return status;
}

static int walk_through_libarchive(struct walk *walk, struct stream *stream, enum packing packing)
{
    struct members members;
    int status = members_start(&members, stream, packing);
    if (!status && (packing == PACKING_ZIP || packing == PACKING_TAR))
        status = walk_members(walk, &members);
    else if (!status && !(status = members_next(&members)))
        status = walk_stream(walk, &members.stream);
    members_release(&members);
    return status;
}

static int walk_decoded(struct walk *walk, struct stream *stream, enum packing packing)
{
    struct decompressor decoder;
    int status = decompressor_start(&decoder, stream, packing);
    if (!status)
        status = walk_stream(walk, &decoder.stream);
    decompressor_release(&decoder);
    return status;
}

static int walk_zip(struct walk *walk, struct file_stream *file)
{
    char main_part[PART_NAME_BYTES];
    int status = workbook_recognise(file, main_part);
    if (status)
        return status;
    return *main_part ? workbook_walk(walk, file, main_part)
                      : walk_through_libarchive(walk, &file->stream, PACKING_ZIP);
}

/* A zip file is read from its end, so one inside another layer needs a file of its own. */
static int walk_inner_zip(struct walk *walk, struct stream *stream)
{
    int file, status = temporary_file_open(&file);
    if (status)
        return status;
    uint64_t size = 0;
    for (struct slice bytes; !status && !(status = stream_peek(stream, &bytes)) && bytes.length;) {
        status = temporary_file_write(file, size, bytes.text, bytes.length);
        stream_consume(stream, bytes.length);
        size += bytes.length;
    }
    struct file_stream copy = {0};
    if (!status &&
        !(status = file_stream_start(&copy, file, size, stream->expansion, stream->depth)))
        status = walk_zip(walk, &copy);
    stream_release(&copy.stream);
    close(file);
    return status;
}

static int walk_stream(struct walk *walk, struct stream *stream)
{
    struct slice head;
    int status = stream_peek(stream, &head);
    if (status || !head.length)
        return status;
    enum packing packing = packing_of(head);
    if (packing == PACKING_NONE)
        return deliver(walk, stream);
    if (packing == PACKING_GZIP || packing == PACKING_XZ)
        return walk_decoded(walk, stream, packing);
    if (packing != PACKING_ZIP)
        return walk_through_libarchive(walk, stream, packing);
    return stream->depth ? walk_inner_zip(walk, stream)
                         : walk_zip(walk, (struct file_stream *)stream);
}

static int walk_file(struct walk *walk, int file, uint64_t size, uint64_t most_bytes)
{
    struct file_stream stream;
    walk->expansion = (struct expansion){.file_size = size, .most_bytes = most_bytes};
    int status = file_stream_start(&stream, file, size, &walk->expansion, 0);
    if (!status)
        status = walk_stream(walk, &stream.stream);
    stream_release(&stream.stream);
    return status;
}

int unpack_file(int file, struct unpack_sink *sink)
{
    struct stat attributes;
    if (fstat(file, &attributes))
        return -errno;
    struct walk walk = {0};
    int status = unpack_libraries_load();
    /* A checksum comes after the bytes that it covers, which must not be rows by then. */
    if (!status)
        status = walk_file(&walk, file, (uint64_t)attributes.st_size, sink->most_bytes);
    if (status == -EINVAL && walk.name.size)
        status =
            fail(EINVAL, "%.*s: %s", SLICE_SHOWN(slice_over(&walk.name)), failure_text(status));
    walk.sink = sink;
    walk.next_layouts = reader_over(walk.layouts.data, walk.layouts.size);
    if (!status)
        status = walk_file(&walk, file, (uint64_t)attributes.st_size, sink->most_bytes);
    buffer_release(&walk.name);
    buffer_release(&walk.layouts);
    buffer_release(&walk.held);
    return status;
}
