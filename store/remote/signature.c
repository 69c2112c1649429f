#include "store/remote/signature.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#define ALGORITHM "AWS4-HMAC-SHA256"

typedef unsigned char digest[SHA256_DIGEST_LENGTH];

static void spell_digest(const digest bytes, char out[SHA256_HEX_SIZE])
{
    for (size_t i = 0; i < sizeof(digest); i++)
        snprintf(out + 2 * i, 3, "%02x", bytes[i]);
}

int sha256_hex(const struct library *library, const void *bytes, size_t size,
               char out[SHA256_HEX_SIZE])
{
    digest hash;
    if (!library->sha256(size ? bytes : "", size, hash))
        return -ENOMEM;
    spell_digest(hash, out);
    return 0;
}

static int compare_names(const void *a, const void *b)
{
    return strcmp(((const struct header *)a)->name, ((const struct header *)b)->name);
}

static void put_names(const struct signed_request *request, struct buffer *out)
{
    for (size_t i = 0; i < request->header_count; i++)
        buffer_printf(out, "%s%s", i ? ";" : "", request->headers[i].name);
}

/* With one space between words, and none at the ends. */
static void put_value(const char *value, struct buffer *out)
{
    for (const char *gap = ""; *(value += strspn(value, " \t")); gap = " ") {
        size_t length = strcspn(value, " \t");
        buffer_put_text(out, gap);
        buffer_put(out, value, length);
        value += length;
    }
}

static int hash_request(const struct library *library, const struct signed_request *request,
                        char out[SHA256_HEX_SIZE])
{
    struct buffer text = {0};
    const char *target = request->target, *query = strchrnul(target, '?');
    buffer_printf(&text, "%s\n%.*s\n%s\n", request->method, (int)(query - target), target,
                  *query ? query + 1 : "");
    for (size_t i = 0; i < request->header_count; i++) {
        buffer_printf(&text, "%s:", request->headers[i].name);
        put_value(request->headers[i].value, &text);
        buffer_put_text(&text, "\n");
    }
    buffer_put_text(&text, "\n");
    put_names(request, &text);
    buffer_printf(&text, "\n%s", request->body_hash);
    int status = text.failed ? -ENOMEM : sha256_hex(library, text.data, text.size, out);
    buffer_release(&text);
    return status;
}

static bool hmac(const struct library *library, const void *key, size_t key_size, const char *text,
                 size_t size, digest out)
{
    return library->hmac(library->evp_sha256(), key, (int)key_size, (const unsigned char *)text,
                         size, out, NULL);
}

/* The key is the secret, folded with each part of the scope in turn. */
static int sign(const struct signer *signer, const char *scope, const struct buffer *text,
                char out[SHA256_HEX_SIZE])
{
    struct buffer key = {0};
    buffer_printf(&key, "AWS4%s", signer->secret);
    digest next;
    bool is_sound = !text->failed;
    for (size_t length; is_sound && *scope; scope += length + (scope[length] == '/')) {
        length = strcspn(scope, "/");
        is_sound = !key.failed && hmac(signer->library, key.data, key.size, scope, length, next);
        buffer_clear(&key);
        buffer_put(&key, next, is_sound ? sizeof next : 0);
    }
    is_sound = is_sound && !key.failed &&
               hmac(signer->library, key.data, key.size, text->data, text->size, next);
    if (is_sound)
        spell_digest(next, out);
    buffer_release(&key);
    return is_sound ? 0 : -ENOMEM;
}

int signature_put(const struct signer *signer, const struct signed_request *request,
                  struct buffer *out)
{
    char hash[SHA256_HEX_SIZE], signature[SHA256_HEX_SIZE], scope[128];
    qsort(request->headers, request->header_count, sizeof *request->headers, compare_names);
    int status = hash_request(signer->library, request, hash);
    if (status)
        return status;
    snprintf(scope, sizeof scope, "%.8s/%s/s3/aws4_request", request->time, signer->region);
    struct buffer text = {0};
    buffer_printf(&text, ALGORITHM "\n%s\n%s\n%s", request->time, scope, hash);
    status = sign(signer, scope, &text, signature);
    buffer_release(&text);
    if (status)
        return status;
    buffer_printf(out, ALGORITHM " Credential=%s/%s, SignedHeaders=", signer->key_id, scope);
    put_names(request, out);
    buffer_printf(out, ", Signature=%s", signature);
    return buffer_status(out);
}
