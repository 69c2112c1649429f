/* Any bytes as each part of an HTTP request that the server parses itself: the target, a form, the
 * credentials, and a body in gzip. */
#include <stdlib.h>
#include <string.h>

#include "fs/serve/http/body.h"
#include "fs/serve/http/keyring.h"
#include "fs/serve/http/library.h"
#include "fs/serve/http/target.h"
#include "store/base/url.h"
#include "tests/fuzz/fuzzing.h"

#define WRITES "w+rite"
#define READS "read"
#define BODY_LIMIT ((uint64_t)3 * SMALL_BODY_BYTES)

static void check_target(const char *text, struct slice all)
{
    struct target target = {0};
    int status = target_parse(&target, text);
    assert_true(status == 0 || status == -EINVAL);
    if (!status) {
        const char *path = target.path.data;
        assert_true(*path == '/' && strlen(path) + 1 == target.path.size);
        assert_true(!strstr(path, "/../") && strcmp(strrchr(path, '/'), "/..") != 0);
        status = target_add_parameters(&target, all);
        assert_true(status == 0 || status == -EINVAL);
        const char *value = target_parameter(&target, "p");
        assert_true(!value || strlen(value) < all.length);
    }
    struct buffer escaped = {0};
    buffer_printf(&escaped, "/?a&p=");
    put_url_escaped(&escaped, text, false);
    assert_ok(target_parse(&target, escaped.data));
    assert_string_equal(target_parameter(&target, "p"), text);
    buffer_release(&escaped);
    target_release(&target);
}

/* Only Basic can spell a token in another way. */
static void check_credentials(const char *text, struct slice all)
{
    struct keyring keyring = {0};
    assert_ok(keyring_add_lines(&keyring, slice_of(WRITES), ACCESS_WRITE));
    assert_ok(keyring_add_lines(&keyring, slice_of(READS), ACCESS_READ));
    enum access access = keyring_judge(&keyring, text, NULL);
    assert_true(!access || strcasestr(text, "Basic ") ||
                strstr(text, access == ACCESS_WRITE ? WRITES : READS));
    bool writes = !strcmp(text, WRITES) || !strcmp(text, "w rite");
    assert_int_equal(keyring_judge(&keyring, NULL, text), writes                ? ACCESS_WRITE
                                                          : strcmp(text, READS) ? ACCESS_NONE
                                                                                : ACCESS_READ);
    int status = keyring_add_lines(&keyring, all, ACCESS_READ);
    assert_true(status == 0 || status == -EINVAL);
    assert_int_equal(keyring_judge(&keyring, "Token ", ""), ACCESS_NONE);
    keyring_release(&keyring);
}

static int decode(struct slice bytes, size_t step, struct body_room *room, struct body *body)
{
    int status = body_open(body, "gzip", 0, BODY_LIMIT, room);
    for (size_t at = 0; !status && at < bytes.length; at += step)
        status =
            body_add(body, bytes.text + at, bytes.length - at < step ? bytes.length - at : step);
    assert_true(body->bytes.size <= BODY_LIMIT);
    return status ? status : body_end(body);
}

static void check_body(struct slice bytes)
{
    struct body_room room;
    struct body whole, cut;
    body_room_init(&room, BODY_LIMIT);
    int status = decode(bytes, SIZE_MAX, &room, &whole);
    assert_true(status == 0 || status == -EINVAL || status == -EMSGSIZE);
    assert_int_equal(!decode(bytes, 1 + bytes.length % 7, &room, &cut), !status);
    assert_true(status || buffers_equal(&whole.bytes, &cut.bytes));
    body_release(&whole);
    body_release(&cut);
    assert_int_equal(room.growing.left + room.final.left, 4 * BODY_LIMIT);
    body_room_release(&room);
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    const struct slice all = {(const char *)data, size};
    char *text = strndup(all.text, size);
    assert_ok(http_libraries_load());
    check_target(text, all);
    check_credentials(text, all);
    check_body(all);
    free(text);
    return 0;
}
