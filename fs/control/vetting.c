#include "fs/control/vetting.h"

#include <unistd.h>

#include "fs/input/detect/binary.h"
#include "fs/input/unpack/unpack.h"
#include "store/base/failure.h"
#include "store/base/temporary_file.h"

static ssize_t give_again(struct call *call, char *bytes, size_t size)
{
    struct vetted_input *input = (struct vetted_input *)call;
    struct slice rest = slice_from(slice_over(&input->bytes), input->given);
    size = size < rest.length ? size : rest.length;
    memcpy(bytes, rest.text, size);
    input->given += size;
    return (ssize_t)size;
}

/* By the first member, the whole file has been checked. */
static int stop_unpacking(struct unpack_sink *sink, const char *name)
{
    (void)sink, (void)name;
    return -ECANCELED;
}

static int vet_packed(struct slice bytes, uint64_t most_unpacked)
{
    struct unpack_sink sink = {.begin_member = stop_unpacking, .most_bytes = most_unpacked};
    int file, status = temporary_file_open(&file);
    if (status)
        return status;
    if (!(status = temporary_file_write(file, 0, bytes.text, bytes.length)))
        status = unpack_file(file, &sink);
    close(file);
    return status == -EINVAL      ? fail(EINVAL, "nothing was stored: %s", failure_text(status))
           : status == -ECANCELED ? 0
                                  : status;
}

int vet_input(struct call *call, struct vetted_input *out)
{
    *out =
        (struct vetted_input){.call = {.read = give_again, .most_unpacked = call->most_unpacked}};
    int status = call_read_all(call, &out->bytes);
    if (status)
        return status;
    struct slice all = slice_over(&out->bytes), line, rest;
    if (unpack_recognise(all) == UNPACK_PACKED)
        return vet_packed(all, call->most_unpacked);
    slice_cut(all, '\n', &line, &rest);
    slice_cut(line, '\r', &line, &rest);
    return binary_check_start(line) ? -EINVAL : 0;
}
