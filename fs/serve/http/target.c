#include "fs/serve/http/target.h"

#include <strings.h>

#include "fs/text/field_name.h"
#include "store/base/failure.h"

/* Appends a NUL too. `plus` is what a '+' stands for. */
static int put_decoded(struct buffer *out, struct slice text, char plus)
{
    size_t start = out->size;
    for (bool has_plus = true; has_plus;) {
        struct slice part;
        has_plus = slice_cut(text, '+', &part, &text);
        percent_decode(part.text, part.length, out);
        buffer_put_u8(out, has_plus ? (uint8_t)plus : '\0');
    }
    if (!out->failed && start + strlen(out->data + start) + 1 < out->size)
        return fail(EINVAL, "an address cannot hold a NUL");
    return buffer_status(out);
}

int target_add_parameters(struct target *target, struct slice text)
{
    size_t former = target->parameters.size;
    int status = 0;
    while (!status && text.length) {
        struct slice pair, name, value;
        slice_cut(text, '&', &pair, &text);
        slice_cut(pair, '=', &name, &value);
        if (name.length && !(status = put_decoded(&target->parameters, name, ' ')))
            status = put_decoded(&target->parameters, value, ' ');
    }
    if (status)
        target->parameters.size = former;
    return status;
}

static int check_names(struct slice path)
{
    if (!slice_starts_with(path, "/"))
        return fail(EINVAL, "a path starts with a slash");
    for (struct slice name; path.length;) {
        slice_cut(path, '/', &name, &path);
        if (slice_is(name, ".") || slice_is(name, ".."))
            return fail(EINVAL, "a path cannot hold . or .. as a name");
    }
    return 0;
}

/* A client that takes us for a proxy names the host too. */
static const char *skip_host(const char *text)
{
    size_t scheme = !strncasecmp(text, "http://", 7)    ? 7
                    : !strncasecmp(text, "https://", 8) ? 8
                                                        : 0;
    return scheme ? text + scheme + strcspn(text + scheme, "/?") : text;
}

int target_parse(struct target *target, const char *text)
{
    struct slice path, query;
    buffer_clear(&target->path);
    buffer_clear(&target->parameters);
    slice_cut(slice_of(skip_host(text)), '?', &path, &query);
    int status = put_decoded(&target->path, path, '+');
    if (!status)
        status = check_names(slice_of(target->path.data));
    return status ? status : target_add_parameters(target, query);
}

const char *target_parameter(const struct target *target, const char *name)
{
    const struct buffer *all = &target->parameters;
    for (size_t at = 0; at < all->size;) {
        const char *value = strchr(all->data + at, '\0') + 1;
        if (!strcmp(all->data + at, name))
            return value;
        at = (size_t)(strchr(value, '\0') + 1 - all->data);
    }
    return NULL;
}

void target_release(struct target *target)
{
    buffer_release(&target->path);
    buffer_release(&target->parameters);
}
