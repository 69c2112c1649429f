#include "store/remote/ledger.h"

#include <fcntl.h>
#include <inttypes.h>
#include <stdio.h>
#include <string.h>
#include <sys/file.h>
#include <sys/stat.h>
#include <unistd.h>

#include "index/basics.h"
#include "store/base/failure.h"
#include "store/base/ids.h"
#include "store/disk/frame.h"
#include "store/disk/io.h"
#include "store/remote/envelope.h"

#define LEDGER_KIND "PUSH"
#define TOKEN_KIND "TOKN"

enum { SLOT_SIZE = 64 };

static int fail_errno(const char *verb)
{
    int code = errno ? errno : ENOSPC;
    return fail(code, "cannot %s the file " LEDGER_NAME " in the archive: %s", verb,
                strerror(code));
}

static int write_slot(const struct ledger *ledger, uint64_t slot, const struct buffer *contents)
{
    char bytes[SLOT_SIZE] = {0};
    if (contents->failed)
        return -ENOMEM;
    memcpy(bytes, contents->data, contents->size);
    errno = 0;
    if (pwrite(ledger->fd, bytes, SLOT_SIZE, (off_t)(slot * SLOT_SIZE)) != SLOT_SIZE ||
        fdatasync(ledger->fd))
        return fail_errno("write");
    return 0;
}

static int start_file(const struct ledger *ledger, int directory)
{
    struct stat facts;
    /* A push by root must not lock the archive's owner out of the next. */
    if (!geteuid() && (fstat(directory, &facts) || fchown(ledger->fd, facts.st_uid, facts.st_gid)))
        return fail_errno("hand over");
    struct buffer header = {0};
    file_header_put(&header, LEDGER_KIND);
    int status = write_slot(ledger, 0, &header);
    buffer_release(&header);
    return !status && fsync(directory) ? fail_errno("sync") : status;
}

static int lock_file(struct ledger *ledger, int directory, bool wait)
{
    ledger->fd = openat(directory, LEDGER_NAME, O_RDWR | O_CREAT | O_CLOEXEC | O_NOFOLLOW, 0600);
    if (ledger->fd < 0)
        return fail_errno("open");
    if (flock(ledger->fd, LOCK_EX | (wait ? 0 : LOCK_NB)))
        return errno == EWOULDBLOCK ? -EBUSY : fail_errno("lock");
    char bytes[FILE_HEADER_SIZE];
    ssize_t count = pread(ledger->fd, bytes, sizeof bytes, 0);
    if (count < 0)
        return fail_errno("read");
    /* The slots have checksums of their own, so a bad header is simply written again. */
    struct reader in = reader_over(bytes, (size_t)count);
    int status = file_header_take(&in, LEDGER_KIND, LEDGER_NAME);
    return status == -EIO ? start_file(ledger, directory) : status;
}

int ledger_open(const char *archive, struct s3 *s3, bool wait, struct ledger *ledger)
{
    *ledger = (struct ledger){.fd = -1, .s3 = s3};
    int directory = open(archive, O_RDONLY | O_DIRECTORY | O_CLOEXEC);
    if (directory < 0)
        return fail_errno("open");
    int status = lock_file(ledger, directory, wait);
    close(directory);
    if (status)
        ledger_close(ledger);
    return status;
}

void ledger_close(struct ledger *ledger)
{
    if (ledger->fd >= 0)
        close(ledger->fd);
    ledger->fd = -1;
}

/* Leaves `slot` at the prefix's entry, or at the end. */
static int find_entry(struct ledger *ledger, uint64_t prefix_id)
{
    for (ledger->slot = 1;; ledger->slot++) {
        char bytes[SLOT_SIZE];
        ssize_t count = pread(ledger->fd, bytes, SLOT_SIZE, (off_t)(ledger->slot * SLOT_SIZE));
        if (count < SLOT_SIZE)
            return count < 0 ? fail_errno("read") : -ENOENT;
        struct reader slot = reader_over(bytes, SLOT_SIZE), in = frame_take(&slot, 0);
        const char *entry = reader_take(&in, sizeof ledger->entry);
        if (entry && !memcmp(entry, &prefix_id, sizeof prefix_id)) {
            memcpy(&ledger->entry, entry, sizeof ledger->entry);
            return 0;
        }
    }
}

static void token_key(const struct ledger *ledger, char key[IO_PATH_MAX])
{
    snprintf(key, IO_PATH_MAX, "archives/%016" PRIx64, ledger->entry.owner);
}

int ledger_identify(struct ledger *ledger, uint64_t prefix_id)
{
    struct ledger_entry *entry = &ledger->entry;
    int status = find_entry(ledger, prefix_id);
    bool is_new = status == -ENOENT;
    if (!status) {
        char key[IO_PATH_MAX];
        token_key(ledger, key);
        struct buffer bytes = {0};
        status = envelope_get(ledger->s3, key, TOKEN_KIND, &ledger->version, &bytes);
        struct reader in = reader_over(bytes.data, bytes.size);
        uint64_t token = reader_u64(&in);
        buffer_release(&bytes);
        is_new = !status && token != entry->seen && token != entry->next;
        entry->seen = token;
    }
    if (is_new) {
        *entry = (struct ledger_entry){.prefix_id = prefix_id, .owner = random_id()};
        ledger->version = (struct etag){0};
    }
    return status == -ENOENT ? 0 : status;
}

static int put_token(const struct ledger *ledger, uint64_t token, const struct etag *expected)
{
    char key[IO_PATH_MAX];
    token_key(ledger, key);
    struct buffer bytes = {0};
    buffer_put_u64(&bytes, token);
    int status = envelope_put(ledger->s3, key, TOKEN_KIND, &bytes, expected);
    buffer_release(&bytes);
    return status;
}

/* Checks that the service rejects a write with a wrong condition. Some ignore conditions, and two
 * pushes could then overwrite each other unnoticed. */
static int try_conditions(const struct ledger *ledger)
{
    static const struct etag WRONG[] = {{""}, {"00000000000000000000000000000000"}};
    int status = -ESTALE;
    for (size_t i = 0; status == -ESTALE && i < COUNT_OF(WRONG); i++)
        status = put_token(ledger, ledger->entry.seen, &WRONG[i]);
    if (status)
        return status == -ESTALE ? 0 : status;
    char key[IO_PATH_MAX];
    token_key(ledger, key);
    s3_delete(ledger->s3, key);
    return fail(EREMOTEIO,
                "the service that holds %s ignores If-Match or If-None-Match on writes, which "
                "keep pushes from overwriting each other; upgrade it, or use another",
                s3_address(ledger->s3)->name);
}

int ledger_claim(struct ledger *ledger)
{
    if (ledger->claimed)
        return 0;
    ledger->entry.next = random_id();
    struct buffer frame = {0};
    frame_begin(&frame);
    buffer_put(&frame, &ledger->entry, sizeof ledger->entry);
    frame_end(&frame, 0, 0);
    int status = write_slot(ledger, ledger->slot, &frame);
    buffer_release(&frame);
    if (!status)
        status = put_token(ledger, ledger->entry.next, &ledger->version);
    if (!status && !*ledger->version.text)
        status = try_conditions(ledger);
    ledger->claimed = !status;
    /* Not -ESTALE, which callers retry: another claim could lose the token that the remote has. */
    return status == -ESTALE ? fail(EREMOTEIO, "a copy of this archive is pushing to %s just now",
                                    s3_address(ledger->s3)->name)
                             : status;
}
