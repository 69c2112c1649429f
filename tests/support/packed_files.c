#include "tests/support/packed_files.h"

#include <archive_entry.h>
#include <sys/mman.h>
#include <unistd.h>

#include "fs/input/unpack/unpack.h"
#include "tests/support/testing.h"

static la_ssize_t put_packed(struct archive *writer, void *out, const void *bytes, size_t size)
{
    (void)writer;
    buffer_put(out, bytes, size);
    return (la_ssize_t)size;
}

void pack_members(struct buffer *out, int filter, int format, const struct packed_member *members,
                  size_t count)
{
    struct archive *writer = archive_write_new();
    assert_ok(archive_write_add_filter(writer, filter));
    assert_ok(archive_write_set_format(writer, format));
    if (filter != ARCHIVE_FILTER_NONE)
        assert_ok(archive_write_set_filter_option(writer, NULL, "compression-level", "1"));
    assert_ok(archive_write_set_bytes_in_last_block(writer, 1));
    assert_ok(archive_write_open(writer, out, NULL, put_packed, NULL));
    for (const struct packed_member *member = members; member < members + count; member++) {
        struct archive_entry *entry = archive_entry_new();
        bool is_directory = member->name[strlen(member->name) - 1] == '/';
        archive_entry_set_pathname(entry, member->name);
        archive_entry_set_mode(entry, is_directory ? AE_IFDIR | 0755 : AE_IFREG | 0644);
        archive_entry_set_size(entry, (la_int64_t)member->bytes.length);
        assert_ok(archive_write_header(writer, entry));
        if (member->bytes.length)
            assert_int_equal(archive_write_data(writer, member->bytes.text, member->bytes.length),
                             member->bytes.length);
        archive_entry_free(entry);
    }
    assert_ok(archive_write_free(writer));
}

void pack_alone(struct buffer *out, int filter, struct slice bytes)
{
    pack_members(out, filter, ARCHIVE_FORMAT_RAW, &(struct packed_member){"data", bytes}, 1);
}

#define LINK(id, type, target) "<Relationship Id='" id "' Type='x/" type "' Target='" target "'/>"

void pack_workbook(struct buffer *out, struct workbook_parts parts)
{
    const struct {
        const char *name, *before, *given, *after;
    } PARTS[] = {
        {"xl/two.xml", "<x:worksheet><x:sheetData>", parts.more_rows,
         "</x:sheetData></x:worksheet>"},
        {"xl/sheets/one.xml", "<worksheet><sheetData>", parts.rows, "</sheetData></worksheet>"},
        {"xl/hidden.xml", "<worksheet><row><c><v>1</v></c></row>", NULL, "</worksheet>"},
        {"xl/styles.xml", "<styleSheet>", parts.styles, "</styleSheet>"},
        {"xl/strings.xml", "<sst>", parts.strings, "</sst>"},
        {"xl/workbook.xml", "<workbook>", parts.properties,
         "<sheet name='One' r:id='b'/><sheet name='Hidden' state='hidden' r:id='c'/>"
         "<sheet name='Chart' r:id='d'/><sheet name='Two' r:id='a'/></workbook>"},
        {"xl/_rels/workbook.xml.rels", "<Relationships>",
         LINK("a", "worksheet", "/xl/two.xml") LINK("b", "worksheet", "sheets/one.xml")
             LINK("c", "worksheet", "hidden.xml") LINK("d", "chartsheet", "chart.xml")
                 LINK("e", "styles", "styles.xml") LINK("f", "sharedStrings", "strings.xml"),
         "</Relationships>"},
    };
    struct buffer texts[COUNT_OF(PARTS)] = {0};
    struct packed_member members[COUNT_OF(PARTS)];
    for (size_t i = 0; i < COUNT_OF(PARTS); i++) {
        buffer_put_text(&texts[i], PARTS[i].before);
        buffer_put_text(&texts[i], PARTS[i].given ? PARTS[i].given : "");
        buffer_put_text(&texts[i], PARTS[i].after);
        members[i] = (struct packed_member){PARTS[i].name, {texts[i].data, texts[i].size}};
    }
    pack_members(out, ARCHIVE_FILTER_NONE, ARCHIVE_FORMAT_ZIP, members, COUNT_OF(PARTS));
    for (size_t i = 0; i < COUNT_OF(PARTS); i++)
        buffer_release(&texts[i]);
}

struct watcher {
    struct unpack_sink sink;
    struct buffer *seen;
    bool is_in_member;
};

static int see_begin(struct unpack_sink *sink, const char *name)
{
    struct watcher *watcher = (struct watcher *)sink;
    assert_false(watcher->is_in_member);
    watcher->is_in_member = true;
    buffer_printf(watcher->seen, "[%s]", name);
    return 0;
}

static int see_bytes(struct unpack_sink *sink, const char *bytes, size_t size)
{
    struct watcher *watcher = (struct watcher *)sink;
    assert_true(watcher->is_in_member);
    buffer_put(watcher->seen, bytes, size);
    return 0;
}

static int see_end(struct unpack_sink *sink, bool is_whole)
{
    struct watcher *watcher = (struct watcher *)sink;
    assert_true(watcher->is_in_member && is_whole);
    watcher->is_in_member = false;
    return 0;
}

int unpack_bytes(struct slice packed, struct buffer *seen)
{
    int file = memfd_create("packed", MFD_CLOEXEC);
    assert_int_equal(write(file, packed.text, packed.length), packed.length);
    struct watcher watcher = {{see_begin, see_bytes, .end_member = see_end}, .seen = seen};
    buffer_clear(seen);
    int status = unpack_file(file, &watcher.sink);
    assert_false(watcher.is_in_member);
    assert_int_equal(lseek(file, 0, SEEK_CUR), packed.length);
    close(file);
    buffer_printf(seen, "%s", "");
    return status;
}
