#include "fs/path/range.h"

#include <errno.h>
#include <math.h>

#include "store/base/failure.h"

struct range_splits {
    const struct range_grammar *grammar;
    void *context;
    struct range found;
    size_t count;
    bool saw_reversed;
};

static void try_split(struct range_splits *splits, struct slice low, struct slice high,
                      bool may_be_open)
{
    struct slice texts[2] = {low, high};
    struct range ends[2] = {{-INFINITY, INFINITY}, {-INFINITY, INFINITY}};
    for (size_t i = 0; i < 2; i++) {
        if (texts[i].length == 0 && may_be_open)
            continue;
        if (!splits->grammar->read_value(splits->context, texts[i], &ends[i]))
            return;
    }
    if (ends[0].low > ends[1].high) {
        splits->saw_reversed = true;
        return;
    }
    splits->found = (struct range){ends[0].low, ends[1].high};
    splits->count++;
}

int range_parse(const struct range_grammar *grammar, void *context, struct slice text,
                struct range *out)
{
    struct range_splits splits = {.grammar = grammar, .context = context};
    if (grammar->read_value(context, text, out))
        return 0;
    for (size_t i = 0; i < text.length; i++) {
        if (text.text[i] == '-')
            try_split(&splits, slice_before(text, i), slice_from(text, i + 1), false);
        else if (slice_starts_with(slice_from(text, i), ".."))
            try_split(&splits, slice_before(text, i), slice_from(text, i + 2), true);
    }
    *out = splits.found;
    if (splits.count == 1)
        return 0;
    if (splits.count > 1)
        return fail(ENOENT, "'%.*s' is ambiguous: write LO..HI, with both ends in full",
                    SLICE_SHOWN(text));
    return fail(ENOENT, "'%.*s' %sis not %s", SLICE_SHOWN(text),
                splits.saw_reversed ? "would end before it starts, so it " : "", grammar->expected);
}
