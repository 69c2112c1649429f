#include "fs/output/labels.h"

#include <stdlib.h>

#include "fs/output/operations.h"

void column_labels_add(struct column_labels *labels, const char *name)
{
    const struct format_operations *operations = labels->format->operations;
    if (labels->count)
        buffer_put_text(&labels->text, operations->separator);
    operations->name_column(labels, name);
    if (labels->text.failed || labels->header.failed ||
        array_reserve(&labels->ends, &labels->capacity, labels->count + 1, sizeof *labels->ends))
        labels->failed = true;
    else
        labels->ends[labels->count++] = labels->text.size;
}

void column_labels_put_header(const struct column_labels *labels, struct buffer *out)
{
    out->failed |= labels->failed;
    if (!labels->header.size)
        return;
    buffer_put(out, labels->header.data, labels->header.size);
    buffer_put_text(out, labels->format->operations->line_end);
}

void column_labels_release(struct column_labels *labels)
{
    buffer_release(&labels->header);
    buffer_release(&labels->text);
    free(labels->ends);
    *labels = (struct column_labels){0};
}
