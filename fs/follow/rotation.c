#include "fs/follow/rotation.h"

#include "fs/input/cells/words.h"

#define DATE_DIGITS 6

static struct slice without_packing(struct slice name)
{
    const char *dot = memrchr(name.text, '.', name.length);
    size_t stem = dot ? (size_t)(dot - name.text) : 0;
    return stem && word_is_in(slice_from(name, stem + 1), "gz zst xz bz2 zip ")
               ? slice_before(name, stem)
               : name;
}

struct slice unrotated(struct slice name)
{
    name = without_packing(name);
    size_t stem = name.length, digits = 0;
    for (size_t at = name.length; at > 1 && is_one_of(name.text[at - 1], "0123456789.-_"); at--) {
        char byte = name.text[at - 1];
        digits += is_digit(byte);
        /* "sensor-2" is no date. */
        bool starts_suffix = byte == '.' ? digits > 0 : byte == '-' && digits >= DATE_DIGITS;
        if (starts_suffix && name.text[at - 2] != '/')
            stem = at - 1;
    }
    return slice_before(name, stem);
}

bool has_rotation_number(const char *name)
{
    return unrotated(slice_of(name)).length < without_packing(slice_of(name)).length;
}
