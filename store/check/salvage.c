#include "store/check/salvage.h"

#include "store/segment/memory.h"
#include "store/series/edit.h"
#include "store/series/rewrite.h"

#define MOST_WAITING_BYTES ((uint64_t)96 << 20)

int salvage_flush(struct salvage *salvage)
{
    struct view *view;
    int status = view_start(series_view_host(salvage->series), salvage->manifest, &view);
    if (!status)
        status = segments_add_all(&view->segments, &salvage->waiting);
    if ((status = view_finish(view, status, &view)))
        return status;
    status =
        rewrite_rows(view, &(struct rewrite_options){.effort = CODEC_SMALL}, &salvage->written);
    view_release(view);
    segments_release(&salvage->waiting);
    salvage->waiting_bytes = 0;
    return status;
}

int salvage_add(struct salvage *salvage, struct block *block)
{
    if (!block->rows)
        return 0;
    struct describer describer = {series_view_host(salvage->series)->rules,
                                  &salvage->manifest->config->policy};
    struct segment segment;
    int status = memory_segment(describer, block, &segment);
    if (status)
        return status;
    salvage->waiting_bytes += segment.file->size;
    status = segments_add(&salvage->waiting, &segment);
    file_release(segment.file);
    return status || salvage->waiting_bytes < MOST_WAITING_BYTES ? status : salvage_flush(salvage);
}

void salvage_release(struct salvage *salvage)
{
    segments_release(&salvage->waiting);
    segments_release(&salvage->written);
}
