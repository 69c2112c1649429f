#include "tools/serve_secrets.h"

#include <fcntl.h>
#include <sys/stat.h>
#include <unistd.h>

#include "store/base/failure.h"
#include "tools/messages.h"

enum { MOST_BYTES = 1 << 20, STEP_BYTES = 4096 };

static int read_rest(int file, struct buffer *out)
{
    for (ssize_t count = 1; count;) {
        char *room = buffer_reserve(out, STEP_BYTES);
        if (!room || out->size > MOST_BYTES)
            return room ? -EFBIG : -ENOMEM;
        if ((count = read(file, room, STEP_BYTES - 1)) < 0)
            return -errno;
        out->size += (size_t)count;
        room[count] = '\0';
    }
    return 0;
}

int secret_read(const char *path, struct buffer *out)
{
    int file = open(path, O_RDONLY | O_CLOEXEC);
    int status = file < 0 ? -errno : read_rest(file, out);
    if (file >= 0)
        close(file);
    return status ? fail(-status, "cannot read %s: %s", path, strerror(-status)) : 0;
}

static int make_token_file(const char *path, struct buffer *text)
{
    int status = token_make(text);
    if (status)
        return status;
    int file = open(path, O_WRONLY | O_CREAT | O_EXCL | O_CLOEXEC, 0600);
    errno = file < 0 ? errno : ENOSPC; /* for a short write */
    bool is_made =
        file >= 0 && write(file, text->data, text->size) == (ssize_t)text->size && !fsync(file);
    int code = errno;
    if (file >= 0)
        close(file);
    if (file >= 0 && !is_made)
        unlink(path);
    if (!is_made)
        return fail(code, "cannot make %s: %s", path, strerror(code));
    say("made a token in %s", path);
    return 0;
}

static void warn_of_weakness(const char *path, const struct access_token *tokens, size_t count)
{
    struct stat attributes;
    if (!stat(path, &attributes) && S_ISREG(attributes.st_mode) && attributes.st_mode & S_IROTH)
        say("warning: every user can read %s; chmod 600 it", path);
    while (count && strlen(tokens[count - 1].text) >= TOKEN_SAFE_LENGTH)
        count--;
    if (count)
        say("warning: %s has a token of under %d characters, which could be guessed", path,
            TOKEN_SAFE_LENGTH);
}

int secret_take_tokens(const char *path, enum access access, struct keyring *keyring)
{
    struct buffer text = {0};
    size_t former = keyring->count;
    int status = secret_read(path, &text);
    if (status == -ENOENT)
        status = make_token_file(path, &text);
    if (!status &&
        (status = keyring_add_lines(keyring, (struct slice){text.data, text.size}, access)))
        status = fail(-status, "%s: %s", path, failure_text(status));
    if (!status)
        warn_of_weakness(path, keyring->items + former, keyring->count - former);
    buffer_release(&text);
    return status;
}
