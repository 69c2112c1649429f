/* The four worked examples in Amazon's S3 API reference, "Signature Calculations for the
 * Authorization Header: Transferring Payload in a Single Chunk". Their keys open nothing. */
#include <stdio.h>
#include <string.h>

#include "store/remote/address.h"
#include "store/remote/signature.h"
#include "tests/support/testing.h"

#define TIME "20130524T000000Z"

struct example {
    const char *method, *target, *body;
    struct header extras[2];
    const char *names, *signature;
};

static void assert_signed(const struct example *example)
{
    struct signer signer = {NULL, "AKIAIOSFODNN7EXAMPLE",
                            "wJalrXUtnFEMI/K7MDENG/bPxRfiCYEXAMPLEKEY", "us-east-1"};
    char hash[SHA256_HEX_SIZE], expected[512];
    assert_ok(library_load(&signer.library));
    assert_ok(sha256_hex(signer.library, example->body, strlen(example->body), hash));
    struct header headers[] = {{"x-amz-date", TIME},
                               {"host", "examplebucket.s3.amazonaws.com"},
                               {"x-amz-content-sha256", hash},
                               example->extras[0],
                               example->extras[1]};
    size_t count = 3;
    while (count < COUNT_OF(headers) && headers[count].name)
        count++;
    struct signed_request request = {example->method, example->target, headers, count, TIME, hash};
    struct buffer found = {0};
    assert_ok(signature_put(&signer, &request, &found));
    snprintf(expected, sizeof expected,
             "AWS4-HMAC-SHA256 Credential=AKIAIOSFODNN7EXAMPLE/20130524/us-east-1/s3/aws4_request, "
             "SignedHeaders=%s, Signature=%s",
             example->names, example->signature);
    assert_string_equal(found.data, expected);
    buffer_release(&found);
}

static const struct example EXAMPLES[] = {
    {"GET",
     "/test.txt",
     "",
     {{"range", "bytes=0-9"}},
     "host;range;x-amz-content-sha256;x-amz-date",
     "f0e8bdb87c964420e857bd35b5d6ed310bd44f0170aba48dd91039c6036bdb41"},
    {"PUT",
     "/test%24file.text",
     "Welcome to Amazon S3.",
     {{"date", "Fri, 24 May 2013 00:00:00 GMT"}, {"x-amz-storage-class", "REDUCED_REDUNDANCY"}},
     "date;host;x-amz-content-sha256;x-amz-date;x-amz-storage-class",
     "98ad721746da40c64f1a55b78f14c238d841ea1380cd77a1b5971af0ece108bd"},
    {"GET",
     "/?lifecycle=",
     "",
     {{0}},
     "host;x-amz-content-sha256;x-amz-date",
     "fea454ca298b7da1c68078a5d1bdbfbbe0d65c699e0f91ac7a200a0136783543"},
    {"GET",
     "/?max-keys=2&prefix=J",
     "",
     {{0}},
     "host;x-amz-content-sha256;x-amz-date",
     "34b48302e7b5fa45bde8084f4b7868a86f0a534bc59db6670ed5711ef69dc6f7"},
};

static void the_published_examples_come_out(void **state)
{
    (void)state;
    for (size_t i = 0; i < COUNT_OF(EXAMPLES); i++)
        assert_signed(&EXAMPLES[i]);
}

static void extra_blanks_in_a_value_do_not_count(void **state)
{
    (void)state;
    struct example example = EXAMPLES[1];
    example.extras[0].value = "  Fri,   24 May 2013 00:00:00 GMT ";
    assert_signed(&example);
}

static void assert_host(const char *url, const char *host, const char *target)
{
    char found[ADDRESS_TEXT_MAX];
    assert_string_equal(url_split(url, found), target);
    assert_string_equal(found, host);
}

static void a_host_keeps_any_port_but_the_default(void **state)
{
    (void)state;
    assert_host("http://127.0.0.1:9000/b/?a=%2B", "127.0.0.1:9000", "/b/?a=%2B");
    assert_host("http://127.0.0.1:443/b", "127.0.0.1:443", "/b");
    assert_host("http://[::1]:80/b", "[::1]", "/b");
    assert_host("https://localhost:443/", "localhost", "/");
    assert_host("https://localhost:8443/", "localhost:8443", "/");
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(the_published_examples_come_out),
        cmocka_unit_test(extra_blanks_in_a_value_do_not_count),
        cmocka_unit_test(a_host_keeps_any_port_but_the_default),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
