/* Each way of finding separators that this processor has, against a plain loop. `make test-ports`
 * runs it for arm64 too, so it uses no library. */
#include <stdio.h>
#include <string.h>

#include "fs/input/bulk/marks.h"
#include "fs/input/cells/lines.h"

enum { ROUNDS = 3000, LONGEST_USUAL = 300 };

static uint64_t next_random(uint64_t *state)
{
    return (*state = *state * UINT64_C(6364136223846793005) + 1) >> 33;
}

static bool agrees(const struct mark_finder *finder, struct slice text, char one, char other)
{
    static uint16_t marks[MARKS_MAX_TEXT + MARKS_SLACK];
    struct mark_counts counts = finder->find(text, one, other, marks), plain = {0};
    for (size_t i = 0; i < text.length; i++) {
        char byte = text.text[i];
        plain.newlines += byte == '\n';
        if ((byte == '\n' || byte == one || byte == other) && marks[plain.marks++] != i + 1)
            return false;
    }
    return counts.marks == plain.marks && counts.newlines == plain.newlines &&
           finder->count_newlines(text) == plain.newlines;
}

static bool passes(const struct mark_finder *finder)
{
    /* With the neighbours of each mark, at which arithmetic on words may carry. */
    static const char BYTES[] = ",; \t\n\n\v-+!\xac\x8a\x80\x7f\xff\1";
    static char text[MARKS_MAX_TEXT + 2 * WINDOW_PADDING];
    for (uint64_t seed = 0; seed < ROUNDS; seed++) {
        uint64_t random = seed;
        size_t start = seed % WINDOW_PADDING, kinds = 1 + seed % sizeof BYTES;
        size_t length = seed < sizeof BYTES ? MARKS_MAX_TEXT : next_random(&random) % LONGEST_USUAL;
        for (size_t i = 0; i < start + length + WINDOW_PADDING; i++)
            text[i] = BYTES[next_random(&random) % kinds];
        if (!agrees(finder, (struct slice){text + start, length}, BYTES[seed % 4],
                    BYTES[seed / 4 % 4])) {
            printf("[  FAILED  ] %s, with seed %d\n", finder->name, (int)seed);
            return false;
        }
    }
    printf("[       OK ] %s\n", finder->name);
    return true;
}

int main(void)
{
    int count = 0;
    for (const struct mark_finder *const *finder = mark_finders(); *finder; finder++, count++)
        if (!passes(*finder))
            return 1;
    printf("[  PASSED  ] %d test(s).\n", count);
    return 0;
}
