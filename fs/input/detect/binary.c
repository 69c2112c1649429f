#include "fs/input/detect/binary.h"

#define MAGIC(bytes)                                                                               \
    {                                                                                              \
        bytes, sizeof(bytes) - 1                                                                   \
    }
#define TAR_MAGIC_AT 257
#define EXPORT "export it as CSV first"

static const struct {
    struct slice magic;
    const char *what, *mend;
} KNOWN[] = {
    {MAGIC("\x1f\x8b"), "gzip data", "unpack it on the way: zcat FILE >> data.csv"},
    {MAGIC("\x28\xb5\x2f\xfd"), "zstd data", "unpack it on the way: zstdcat FILE >> data.csv"},
    {MAGIC("\xfd\x37zXZ"), "xz data", "unpack it on the way: xzcat FILE >> data.csv"},
    {MAGIC("BZh91AY"), "bzip2 data", "unpack it on the way: bzcat FILE >> data.csv"},
    {MAGIC("\x04\x22\x4d\x18"), "LZ4 data", "unpack it on the way: lz4cat FILE >> data.csv"},
    {MAGIC("PK\x03\x04"), "a zip archive or an xlsx or ods spreadsheet",
     "unzip it, or save the sheet as CSV"},
    {MAGIC("7z\xbc\xaf"), "a 7z archive", "unpack it first"},
    {MAGIC("Rar!\x1a"), "a RAR archive", "unpack it first"},
    {MAGIC("\xd0\xcf\x11\xe0"), "an xls spreadsheet", "save the sheet as CSV"},
    {MAGIC("PAR1\x15"), "a Parquet file", EXPORT},
    {MAGIC("ARROW1\0"), "an Arrow file", EXPORT},
    {MAGIC("\x89HDF"), "an HDF5 or netCDF file", EXPORT},
    {MAGIC("CDF\x01"), "a netCDF file", EXPORT},
    {MAGIC("CDF\x02"), "a netCDF file", EXPORT},
    {MAGIC("SQLite format 3\0"), "an SQLite database", "export a table: sqlite3 -csv -header"},
    {MAGIC("MATLAB 5.0 MAT"), "a MATLAB file", EXPORT},
    {MAGIC("\x93NUMPY"), "a NumPy array", EXPORT},
    {MAGIC("TDSm"), "a TDMS file", EXPORT},
    {MAGIC("\"TOB1\""), "a binary logger table", "convert it to TOA5 first"},
    {MAGIC("\"TOB3\""), "a binary logger table", "convert it to TOA5 first"},
    {MAGIC("%PDF-"), "a PDF document", "give the table as CSV"},
    {MAGIC("\x89PNG"), "a PNG image", "give the table as CSV"},
    {MAGIC("\xff\xd8\xff"), "a JPEG image", "give the table as CSV"},
    {MAGIC("\177ELF"), "a program", "give the table as CSV"},
    {MAGIC("<?xml"), "an XML document", EXPORT},
    {MAGIC("<!DOCTYPE"), "a web page", "download the data itself, as CSV"},
    {MAGIC("<!doctype"), "a web page", "download the data itself, as CSV"},
    {MAGIC("<html"), "a web page", "download the data itself, as CSV"},
};

int binary_check_start(struct slice head)
{
    for (size_t i = 0; head.length && i < sizeof KNOWN / sizeof *KNOWN; i++) {
        struct slice magic = KNOWN[i].magic;
        if (head.length >= magic.length && head.text[0] == magic.text[0] &&
            !memcmp(head.text, magic.text, magic.length))
            return refuse("this is %s, not rows of text, so nothing was stored; %s", KNOWN[i].what,
                          KNOWN[i].mend);
    }
    if (head.length > TAR_MAGIC_AT && slice_starts_with(slice_from(head, TAR_MAGIC_AT), "ustar"))
        return refuse(
            "this is a tar archive, not rows of text, so nothing was stored; unpack it first");
    return 0;
}

bool binary_line(struct slice line)
{
    /* Tab, the line ends, form feed, the DOS end of file, and the escape that starts a colour. */
    const uint32_t in_text = 1u << '\t' | 1u << '\n' | 1u << '\r' | 1u << '\f' | 3u << 0x1a;
    bool is_quoted = false;
    for (size_t i = 0; i < line.length; i++) {
        uint8_t byte = (uint8_t)line.text[i];
        is_quoted ^= byte == '"';
        if (byte < ' ' && !(in_text >> byte & 1) && !is_quoted)
            return true;
    }
    return false;
}

int binary_refuse(void)
{
    return refuse("this is binary data, not rows of text, so nothing was stored; unpack it or "
                  "export it as CSV");
}
