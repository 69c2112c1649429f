#include "fs/input/unpack/members.h"

#include <locale.h>
#include <pthread.h>
#include <stdio.h>

#include "fs/input/unpack/libraries.h"
#include "fs/input/unpack/zip_end.h"
#include "store/base/failure.h"

#define DIRECTORY_MAX_MIB 16

static la_ssize_t give_input(struct archive *handle, void *context, const void **bytes)
{
    (void)handle;
    struct members *members = context;
    struct slice input = {"", 0};
    if (!members->input_status)
        members->input_status = stream_peek_some(members->input, &input);
    if (!members->input_status && input.length > members->allowance)
        members->input_status =
            fail(EINVAL, "its list of members is longer than the limit of %d MiB; unpack it first",
                 DIRECTORY_MAX_MIB);
    if (members->input_status)
        return ARCHIVE_FATAL;
    stream_consume(members->input, input.length);
    members->given += input.length;
    members->allowance -= input.length;
    *bytes = input.text;
    return (la_ssize_t)input.length;
}

static la_int64_t seek_input(struct archive *handle, void *context, la_int64_t offset, int whence)
{
    (void)handle;
    struct file_stream *file = (struct file_stream *)((struct members *)context)->input;
    uint64_t here = file->offset - (file->stream.end - file->stream.start);
    uint64_t target = (uint64_t)offset + (whence == SEEK_SET   ? 0
                                          : whence == SEEK_CUR ? here
                                                               : file->size);
    if (target > INT64_MAX)
        return ARCHIVE_FATAL;
    file_stream_seek(file, target);
    return (la_int64_t)target;
}

static int explain_failure(const struct members *members)
{
    const char *words = LIBRARY->archive_error_string(members->handle);
    if (members->input_status)
        return members->input_status;
    words = words ? words : "it does not decode";
    if (strstr(words, "too much memory"))
        return packing_refuse_window(members->packing);
    if (LIBRARY->archive_errno(members->handle) == ENOMEM)
        return -ENOMEM;
    if (strcasestr(words, "truncated") && members->packing != PACKING_ZIP)
        return packing_refuse_cut(members->packing);
    if (strstr(words, "Unsupported ZIP compression"))
        return fail(EINVAL, "%s; unzip it first", words);
    return packing_refuse_damaged(members->packing, words);
}

/* libarchive passes over whatever follows the end of bzip2 data, such as a damaged second part. */
static int check_end(struct members *members)
{
    struct slice rest;
    int status = stream_peek_some(members->input, &rest);
    if (status || (!rest.length &&
                   (uint64_t)LIBRARY->archive_filter_bytes(members->handle, -1) == members->given))
        return status;
    return packing_refuse_damaged(members->packing, "other bytes follow its end");
}

static bool is_archive(const struct members *members)
{
    return members->packing == PACKING_ZIP || members->packing == PACKING_TAR;
}

static ssize_t read_member(struct stream *stream, char *bytes, size_t size)
{
    struct members *members = (struct members *)stream;
    la_ssize_t count = members->name ? LIBRARY->archive_read_data(members->handle, bytes, size) : 0;
    if (count < 0 || members->input_status)
        return explain_failure(members);
    if ((uint64_t)count > members->most_left)
        return packing_refuse_window(members->packing);
    members->most_left -= (uint64_t)count;
    return count || is_archive(members) ? count : check_end(members);
}

/* One layer only. Left to choose, libarchive would take off dozens, out of sight of the limits. */
static int choose_reader(struct members *members)
{
    struct archive *handle = members->handle;
    if (members->packing == PACKING_ZIP)
        return LIBRARY->archive_read_support_format_zip_seekable(handle) ||
               LIBRARY->archive_read_set_seek_callback(handle, seek_input);
    if (members->packing == PACKING_TAR)
        return LIBRARY->archive_read_support_format_tar(handle) ||
               LIBRARY->archive_read_set_options(handle, "read_concatenated_archives");
    return LIBRARY->archive_read_support_format_raw(handle) ||
           LIBRARY->archive_read_support_format_empty(handle) ||
           LIBRARY->archive_read_append_filter(handle, members->packing == PACKING_ZSTD
                                                           ? ARCHIVE_FILTER_ZSTD
                                                           : ARCHIVE_FILTER_BZIP2);
}

int members_start(struct members *members, struct stream *input, enum packing packing)
{
    *members = (struct members){.input = input, .packing = packing, .allowance = UINT64_MAX};
    int status = stream_start_inside(&members->stream, input, packing, read_member);
    if (status || (packing == PACKING_ZIP &&
                   (status = zip_check_end((struct file_stream *)input, &members->entries_left))))
        return status;
    if (!(members->handle = LIBRARY->archive_read_new()))
        return -ENOMEM;
    if (choose_reader(members))
        return fail(EINVAL, "this system's libarchive cannot read it; unpack it first");
    /* Data that fails at its first byte opens as empty, and only the words show it. */
    bool has_failed =
        LIBRARY->archive_read_open(members->handle, members, NULL, give_input, NULL) ||
        (!is_archive(members) && LIBRARY->archive_error_string(members->handle));
    return has_failed ? explain_failure(members) : 0;
}

static locale_t utf8_locale;

static void make_utf8_locale(void)
{
    utf8_locale = newlocale(LC_CTYPE_MASK, "C.UTF-8", (locale_t)0);
}

/* libarchive gives names in the thread's encoding, and drops those that do not fit it. */
static int read_header(struct members *members, struct archive_entry **entry)
{
    static pthread_once_t once = PTHREAD_ONCE_INIT;
    pthread_once(&once, make_utf8_locale);
    locale_t former = uselocale(utf8_locale);
    members->allowance = members->packing == PACKING_ZIP ? DIRECTORY_MAX_MIB << 20 : UINT64_MAX;
    int result = LIBRARY->archive_read_next_header(members->handle, entry);
    members->allowance = UINT64_MAX;
    members->name = NULL;
    if (result == ARCHIVE_OK || result == ARCHIVE_WARN) {
        const char *name = LIBRARY->archive_entry_pathname(*entry);
        members->name = name && *name ? name : "unnamed";
    }
    uselocale(former);
    return (members->name || result == ARCHIVE_EOF) && !members->input_status
               ? 0
               : explain_failure(members);
}

/* A window takes no more memory than the bytes that have passed through it. */
static uint64_t most_member_bytes(const struct members *members)
{
    const char *method = LIBRARY->archive_format_name(members->handle);
    bool is_unbounded = method && (strstr(method, "lzma") || strstr(method, "xz"));
    return is_unbounded ? (uint64_t)WINDOW_MAX_MIB << 20 : UINT64_MAX;
}

int members_next(struct members *members)
{
    struct archive_entry *entry;
    members->stream.start = members->stream.end = 0;
    members->stream.has_ended = false;
    do {
        int status = read_header(members, &entry);
        if (!status && !members->name && members->packing == PACKING_ZIP && members->entries_left)
            return packing_refuse_damaged(PACKING_ZIP, "some members are not listed");
        if (status || !members->name)
            return status;
        members->entries_left--;
    } while (LIBRARY->archive_entry_filetype(entry) == AE_IFDIR ||
             LIBRARY->archive_entry_filetype(entry) == AE_IFLNK);
    members->most_left = most_member_bytes(members);
    return LIBRARY->archive_entry_is_encrypted(entry)
               ? fail(EINVAL, "it needs a password; unzip it first")
               : 0;
}

void members_release(struct members *members)
{
    if (members->handle)
        LIBRARY->archive_read_free(members->handle);
    stream_release(&members->stream);
}
