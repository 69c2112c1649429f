/* Fitting a field's rows a window at a time. No segment spans two windows, so a window can be
 * fitted again by itself, and memory does not grow with the series. */
#pragma once

#include "index/fit.h"
#include "index/model_links.h"
#include "store/derived/model/source.h"

struct window_request {
    struct span span;            /* the windows tile this */
    struct span rows;            /* fit only the rows within these times */
    const struct linker *linker; /* gives each key's usual time between readings */
    /* If set, gets each key's readings in place of fit_readings. */
    int (*fit)(void *context, struct fitter *fitter, const struct readings *readings,
               struct segment_list *out);
    /* If set, gets each window's segments, with each key's in time order. It may edit the list. */
    int (*receive)(void *context, struct span window, struct segment_list *segments);
    void *context;
};

/* Working memory, kept between requests. */
struct window_fitter;

/* Allocates *kept if it is NULL. Stops at the first result of `receive` other than 0, and returns
 * it. */
int windows_fit(struct window_fitter **kept, const struct model_source *source,
                const struct window_request *request);
/* Accepts NULL. */
void window_fitter_free(struct window_fitter *fitter);
