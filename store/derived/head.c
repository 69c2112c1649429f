#include "store/derived/head.h"

#include <stdalign.h>
#include <stdlib.h>

#include "store/disk/frame.h"

struct kept_head {
    const struct head_type *type;
    alignas(max_align_t) char head[];
};

struct head_request {
    const struct head_type *type;
    struct scan_cost *cost;
};

static void free_head(void *parsed)
{
    struct kept_head *kept = parsed;
    kept->type->release(kept->head);
    free(kept);
}

static int parse_head(struct file *file, void *context)
{
    const struct head_request *request = context;
    const struct head_type *type = request->type;
    struct kept_head *kept = calloc(1, sizeof *kept + type->size);
    if (!kept)
        return -ENOMEM;
    kept->type = type;
    struct buffer bytes = {0};
    int status = file_read_head(file, type->kind, request->cost, &bytes);
    if (!status) {
        struct reader in = reader_over(bytes.data, bytes.size);
        status = name_damage(type->decode(frame_take(&in, 0), file->size, kept->head), file->path,
                             type->name);
    }
    buffer_release(&bytes);
    if (status) {
        free_head(kept);
        return status;
    }
    file->free_parsed = free_head;
    file->parsed = kept;
    return 0;
}

int head_of(struct file *file, const struct head_type *type, struct scan_cost *cost,
            const void **out)
{
    void *kept;
    int status = file_parsed(file, parse_head, &(struct head_request){type, cost}, &kept);
    *out = kept ? ((struct kept_head *)kept)->head : NULL;
    return status;
}
