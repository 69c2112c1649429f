#include "tests/support/answers.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "fs/input/ingest.h"
#include "fs/query/result.h"
#include "tests/support/testing.h"

#define PROBES 4
#define PROBE_BYTES 300

struct probe {
    uint64_t offset;
    size_t size;
    char bytes[PROBE_BYTES];
};

static void read_exactly(struct result *result, const char *path, uint64_t offset, char *bytes,
                         size_t size, size_t expected)
{
    ssize_t count = result_read(result, offset, bytes, size);
    if (count < 0)
        fail_msg("%s: %s", path, failure_text((int)count));
    assert_int_equal(count, expected);
}

static size_t bytes_left(uint64_t total, uint64_t offset, size_t most)
{
    return total - offset < most ? (size_t)(total - offset) : most;
}

static void take_probe(struct result *result, const char *path, uint64_t total,
                       struct random *random, struct probe *probe)
{
    probe->offset = (uint64_t)random_between(random, 0, (int64_t)total);
    probe->size = bytes_left(total, probe->offset, PROBE_BYTES);
    read_exactly(result, path, probe->offset, probe->bytes, PROBE_BYTES, probe->size);
}

/* `status` is that of opening the result, which this closes. */
static char *read_answer(int status, struct result *result, const char *path)
{
    uint64_t size = 0;
    if (status || (status = result_size(result, &size)))
        fail_msg("%s: %s", path, failure_text(status));
    struct random random = {size};
    struct probe probes[PROBES];
    for (size_t i = 0; i < PROBES / 2; i++)
        take_probe(result, path, size, &random, &probes[i]);
    size_t chunk = (size_t)random_between(&random, 1000, 200000);
    char *text = malloc(size + chunk + 1);
    assert_non_null(text);
    for (uint64_t offset = 0; offset <= size; offset += chunk)
        read_exactly(result, path, offset, text + offset, chunk, bytes_left(size, offset, chunk));
    text[size] = '\0';
    for (size_t i = PROBES / 2; i < PROBES; i++)
        take_probe(result, path, size, &random, &probes[i]);
    for (size_t i = 0; i < PROBES; i++)
        if (memcmp(probes[i].bytes, text + probes[i].offset, probes[i].size) != 0)
            fail_msg("%s reads differently at %llu", path, (unsigned long long)probes[i].offset);
    result_close(result);
    return text;
}

char *answer_of_source(struct row_source source, const char *path)
{
    struct result *result = NULL;
    int status = result_open_source(source, path, &result);
    return read_answer(status, result, path);
}

char *answer_text(struct series *series, const char *path)
{
    struct result *result = NULL;
    int status = result_open(series, path, &result);
    return read_answer(status, result, path);
}

void assert_answer(struct series *series, const char *path, const char *expected)
{
    char *text = answer_text(series, path);
    if (strcmp(text, expected) != 0)
        fail_msg("%s gave\n%.900s\nand not\n%s", path, text, expected);
    free(text);
}

double answer_number(struct series *series, const char *path)
{
    char *text = answer_text(series, path), *end;
    double value = strtod(text, &end);
    if (end == text || strcmp(end, "\n") != 0)
        fail_msg("%s gave '%.200s', which is not one number", path, text);
    free(text);
    return value;
}

uint64_t answer_cost(struct series *series, const char *path, const char *name)
{
    char explained[512], label[64];
    snprintf(explained, sizeof explained, "explain/%s", path);
    snprintf(label, sizeof label, "\n%s = ", name);
    char *text = answer_text(series, explained);
    const char *line = strstr(text, label);
    if (!line)
        fail_msg("%s has no %s", explained, name);
    uint64_t value = strtoull(line + strlen(label), NULL, 10);
    free(text);
    return value;
}

void assert_path_refused(struct series *series, const char *path, int code, const char *words)
{
    struct result *result = NULL;
    uint64_t size;
    int status = result_open(series, path, &result);
    if (!status)
        status = result_size(result, &size);
    const char *message = status ? failure_text(status) : "it was answered";
    if (status != -code || !strstr(message, words))
        fail_msg("%s: expected %d with '%s', but got %d: %s", path, -code, words, status, message);
    result_close(result);
}

void append_text(struct series *series, const char *text)
{
    struct ingest *ingest;
    assert_ok(ingest_open(series, "test", &ingest));
    assert_ok(ingest_write(ingest, text, strlen(text)));
    assert_ok(ingest_close(ingest, NULL));
}

void append_file(struct series *series, const char *path)
{
    FILE *file = fopen(path, "r");
    assert_non_null(file);
    struct ingest *ingest;
    assert_ok(ingest_open(series, path, &ingest));
    char bytes[1 << 16];
    for (size_t count; (count = fread(bytes, 1, sizeof bytes, file)) > 0;)
        assert_ok(ingest_write(ingest, bytes, count));
    assert_ok(ingest_close(ingest, NULL));
    fclose(file);
}
