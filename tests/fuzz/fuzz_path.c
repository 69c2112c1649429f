/* Any text as a query path. One that parses is also answered. */
#include <stdlib.h>
#include <string.h>

#include "fs/query/result.h"
#include "tests/fuzz/fuzzing.h"
#include "tests/support/answers.h"

static struct series *sample_series(void)
{
    static struct series *series;
    if (!series) {
        series = fresh_series(fuzz_archive(false), "timezone = Europe/Paris\nrollup = 1h");
        append_text(series, "time,a,CO(GT),site\n2024-03-31T00:59:59Z,1.5,2,x\n"
                            "2024-03-31T01:00:00Z,,-3,\"y,z\"\n2024-03-31T01:00:07Z,4,,x\n");
    }
    return series;
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    struct series *series = sample_series();
    char *path = strndup((const char *)data, size);
    struct result *result = NULL;
    /* These may rightly make millions of lines. */
    bool generates = strstr(path, "fill/") || strstr(path, "grid/");
    if (!result_open(series, path, &result) && !generates) {
        char bytes[4096];
        uint64_t total;
        if (!result_size(result, &total))
            assert_int_equal(result_read(result, 0, bytes, sizeof bytes),
                             total < sizeof bytes ? total : sizeof bytes);
    }
    result_close(result);
    free(path);
    return 0;
}
