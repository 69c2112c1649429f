#include "fs/serve/http/keyring.h"

#include <stdlib.h>
#include <strings.h>
#include <sys/random.h>

#include "store/base/failure.h"

#define MADE_BYTES 24
#define BYTE_ORDER_MARK "\xef\xbb\xbf" /* which editors on Windows add */
/* A user's name and a token. */
#define CREDENTIALS_MAX (4 * TOKEN_MAX)

static enum access access_of(const struct keyring *keyring, struct slice offered)
{
    char padded[TOKEN_MAX] = {0};
    if (offered.length > TOKEN_MAX || memchr(offered.text, '\0', offered.length))
        return ACCESS_NONE;
    memcpy(padded, offered.text, offered.length);
    unsigned access = ACCESS_NONE;
    for (size_t i = 0; i < keyring->count; i++) {
        /* Volatile, so that the compiler cannot stop at the first difference. */
        volatile uint64_t differences = 0;
        for (size_t at = 0; at < TOKEN_MAX; at += sizeof(uint64_t)) {
            uint64_t ours, theirs;
            memcpy(&ours, keyring->items[i].text + at, sizeof ours);
            memcpy(&theirs, padded + at, sizeof theirs);
            differences |= ours ^ theirs;
        }
        access |= (differences == 0) * (unsigned)keyring->items[i].access;
    }
    return (enum access)access;
}

static bool is_blank(char character)
{
    return character == ' ' || character == '\t' || character == '\r';
}

static struct slice trimmed(struct slice text)
{
    while (text.length && is_blank(*text.text))
        text = slice_from(text, 1);
    while (text.length && is_blank(text.text[text.length - 1]))
        text.length--;
    return text;
}

static int add(struct keyring *keyring, struct slice text, enum access access)
{
    bool is_fit = text.length <= TOKEN_MAX;
    for (size_t i = 0; i < text.length; i++)
        is_fit &= text.text[i] > ' ' && text.text[i] < 0x7f;
    if (!is_fit)
        return fail(EINVAL, "a token is up to %d characters of ASCII, with no space", TOKEN_MAX);
    enum access former = access_of(keyring, text);
    if (former && former != access)
        return fail(EINVAL, "a token that only reads must differ from those that write");
    int status = array_reserve(&keyring->items, &keyring->capacity, keyring->count + 1,
                               sizeof *keyring->items);
    if (status)
        return status;
    keyring->items[keyring->count] = (struct access_token){.access = access};
    memcpy(keyring->items[keyring->count++].text, text.text, text.length);
    return 0;
}

int keyring_add_lines(struct keyring *keyring, struct slice lines, enum access access)
{
    size_t former = keyring->count;
    int status = 0;
    if (slice_starts_with(lines, BYTE_ORDER_MARK))
        lines = slice_from(lines, strlen(BYTE_ORDER_MARK));
    for (struct slice line; !status && lines.length;) {
        slice_cut(lines, '\n', &line, &lines);
        line = trimmed(line);
        if (line.length && *line.text != '#')
            status = add(keyring, line, access);
    }
    if (!status && keyring->count == former)
        return fail(EINVAL, "it holds no token; remove it to have one made");
    return status;
}

int token_make(struct buffer *out)
{
    unsigned char bytes[MADE_BYTES];
    if (getrandom(bytes, sizeof bytes, 0) != sizeof bytes)
        return fail(EIO, "the system gives no random bytes for a token");
    for (size_t i = 0; i < sizeof bytes; i++)
        buffer_printf(out, "%02x", bytes[i]);
    buffer_printf(out, "\n");
    return buffer_status(out);
}

void keyring_release(struct keyring *keyring)
{
    free(keyring->items);
    *keyring = (struct keyring){0};
}

/* Empty if it is no base64, or too long. */
static struct slice decode_base64(struct slice text, char out[CREDENTIALS_MAX])
{
    static const char DIGITS[] = "ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789+/";
    size_t length = 0;
    while (text.length && text.text[text.length - 1] == '=')
        text.length--;
    for (unsigned i = 0, bits = 0, count = 0; i < text.length; i++) {
        const char *digit = memchr(DIGITS, text.text[i], sizeof DIGITS - 1);
        if (!digit || length == CREDENTIALS_MAX)
            return slice_of("");
        bits = (bits & 0xff) << 6 | (unsigned)(digit - DIGITS);
        if ((count += 6) >= 8)
            out[length++] = (char)(bits >> (count -= 8));
    }
    return (struct slice){out, length};
}

static enum access access_of_password(const struct keyring *keyring, struct slice credentials)
{
    struct slice user, password;
    return slice_cut(credentials, ':', &user, &password) ? access_of(keyring, password)
                                                         : ACCESS_NONE;
}

static enum access most(enum access a, enum access b)
{
    return a > b ? a : b;
}

static bool names_scheme(struct slice word, const char *scheme)
{
    return word.length == strlen(scheme) && !strncasecmp(word.text, scheme, word.length);
}

static enum access access_of_header(const struct keyring *keyring, const char *header)
{
    char decoded[CREDENTIALS_MAX];
    struct slice scheme, rest;
    slice_cut(trimmed(slice_of(header)), ' ', &scheme, &rest);
    rest = trimmed(rest);
    if (names_scheme(scheme, "Basic"))
        return access_of_password(keyring, decode_base64(rest, decoded));
    if (!names_scheme(scheme, "Token") && !names_scheme(scheme, "Bearer"))
        return ACCESS_NONE;
    /* InfluxDB 1.8 takes "Token USER:PASSWORD". */
    return most(access_of(keyring, rest), access_of_password(keyring, rest));
}

/* No token has a space, so one stands for a '+' that was not escaped. */
static enum access access_of_parameter(const struct keyring *keyring, const char *parameter)
{
    char text[TOKEN_MAX + 1];
    size_t length = strnlen(parameter, sizeof text);
    for (size_t i = 0; i < length; i++)
        text[i] = (char)(parameter[i] == ' ' ? '+' : parameter[i]);
    return access_of(keyring, (struct slice){text, length});
}

enum access keyring_judge(const struct keyring *keyring, const char *authorization,
                          const char *parameter)
{
    return most(authorization ? access_of_header(keyring, authorization) : ACCESS_NONE,
                parameter ? access_of_parameter(keyring, parameter) : ACCESS_NONE);
}
