/* Times and widths for messages. */
#pragma once

#include "store/read/view_state.h"

struct words {
    char text[WORDS_MAX];
};

static inline struct words time_words(const struct view *view, int64_t time)
{
    struct words words;
    view->host->rules->time_text(words.text, view_policy(view)->zone, time);
    return words;
}

static inline struct words width_words(const struct view *view, struct duration width)
{
    struct words words;
    view->host->rules->duration_text(words.text, width);
    return words;
}
