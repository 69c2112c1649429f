#include "fs/input/unpack/packing.h"

#include "index/basics.h"
#include "store/base/failure.h"

#define TAR_SIGNATURE_AT 257

/* Deflate cannot shrink anything much more than 1,000 times, so it needs a lower limit. */
static const struct {
    const char *name, *command;
    unsigned most_ratio;
} PACKINGS[] = {
    [PACKING_NONE] = {"plain", "cat", 1},       [PACKING_GZIP] = {"gzip", "zcat", 200},
    [PACKING_ZSTD] = {"zstd", "zstdcat", 2000}, [PACKING_XZ] = {"xz", "xzcat", 2000},
    [PACKING_BZIP2] = {"bzip2", "bzcat", 2000}, [PACKING_ZIP] = {"zip", "unzip -p", 200},
    [PACKING_TAR] = {"tar", "tar -xOf", 200},
};

/* A '?' stands for any byte but a line end. */
static const struct {
    const char *bytes;
    enum packing packing;
} SIGNATURES[] = {
    {"\x1f\x8b", PACKING_GZIP},          {"\x28\xb5\x2f\xfd", PACKING_ZSTD},
    {"\x50\x2a\x4d\x18", PACKING_ZSTD}, /* the frame that pzstd puts first */
    {"\xfd\x37zXZ", PACKING_XZ},         {"BZh?1AY&SY", PACKING_BZIP2},
    {"BZh?\x17rE8P\x90", PACKING_BZIP2}, /* of nothing */
    {"PK\x03\x04", PACKING_ZIP},         {"PK\x05\x06", PACKING_ZIP},
};

static bool agrees_with(struct slice head, const char *signature)
{
    for (size_t i = 0; i < head.length && signature[i]; i++)
        if (signature[i] == '?' ? head.text[i] == '\n' : head.text[i] != signature[i])
            return false;
    return true;
}

enum packing packing_of(struct slice head)
{
    for (size_t i = 0; i < COUNT_OF(SIGNATURES); i++)
        if (head.length >= strlen(SIGNATURES[i].bytes) && agrees_with(head, SIGNATURES[i].bytes))
            return SIGNATURES[i].packing;
    if (head.length < TAR_SIGNATURE_AT + 8)
        return PACKING_NONE;
    /* With the NULs, which keep a text about mustard from passing. */
    const char *signature = head.text + TAR_SIGNATURE_AT;
    bool is_tar = !memcmp(signature, "ustar", 6) || !memcmp(signature, "ustar  ", 8);
    return is_tar ? PACKING_TAR : PACKING_NONE;
}

enum unpack_verdict unpack_recognise(struct slice head)
{
    if (packing_of(head))
        return UNPACK_PACKED;
    for (size_t i = 0; i < COUNT_OF(SIGNATURES); i++)
        if (agrees_with(head, SIGNATURES[i].bytes))
            return UNPACK_UNDECIDED;
    return UNPACK_PLAIN;
}

unsigned packing_most_ratio(enum packing packing)
{
    return PACKINGS[packing].most_ratio;
}

int packing_refuse_cut(enum packing packing)
{
    if (packing == PACKING_ZIP)
        return fail(EINVAL, "the zip file or workbook is cut short; copy it again");
    return fail(EINVAL,
                "the %s data is cut short; copy it again, or save its whole lines with "
                "%s FILE | head -n -1 >> data.csv",
                PACKINGS[packing].name, PACKINGS[packing].command);
}

int packing_refuse_damaged(enum packing packing, const char *how)
{
    return fail(EINVAL, "the %s data is damaged (%.*s); copy it again", PACKINGS[packing].name,
                (int)strcspn(how, "\n"), how);
}

int packing_refuse_window(enum packing packing)
{
    return fail(EINVAL,
                "the %s data needs more than the limit of %d MiB of memory to unpack; unpack it "
                "first",
                PACKINGS[packing].name, WINDOW_MAX_MIB);
}

int packing_refuse_expansion(enum packing packing, unsigned free_mib)
{
    return fail(EINVAL,
                "it unpacks to more than %u MiB and %u times its size, which is the limit for %s; "
                "if you trust it, unpack it first, as with %s FILE >> data.csv",
                free_mib, PACKINGS[packing].most_ratio, PACKINGS[packing].name,
                PACKINGS[packing].command);
}
