#include "fs/input/unpack/workbook.h"

#include <stdio.h>
#include <stdlib.h>
#include <strings.h>

#include "fs/input/unpack/members.h"
#include "fs/input/unpack/sheet.h"
#include "fs/text/digits.h"
#include "store/base/failure.h"

#define SHEETS_MAX 1000

struct sheet_entry {
    char name[PART_NAME_BYTES], id[PART_NAME_BYTES];
    char part[PART_NAME_BYTES]; /* "" for a chart */
    bool is_linked, is_hidden;
};

struct workbook {
    struct xml_reader reader; /* of the list of sheets, and then of the links to parts */
    const char *folder;       /* of the main part, where its links start */
    struct sheet_entry *sheets;
    size_t sheet_count, sheet_capacity;
    char styles_part[PART_NAME_BYTES], strings_part[PART_NAME_BYTES];
    struct cell_styles styles;
    struct shared_strings strings;
};

static const char *base_name(const char *path)
{
    const char *slash = strrchr(path, '/');
    return slash ? slash + 1 : path;
}

/* Nearly always xl/workbook.xml. */
static bool is_main_part(const char *path)
{
    const char *name = base_name(path), *dot = strrchr(name, '.');
    return !strncasecmp(name, "workbook", strlen("workbook")) && dot && !strcasecmp(dot, ".xml") &&
           (name == path || !strncasecmp(path, "xl/", (size_t)(name - path))) &&
           strlen(path) < PART_NAME_BYTES;
}

int workbook_recognise(struct file_stream *zip, char main_part[PART_NAME_BYTES])
{
    struct members members;
    bool is_document = false;
    int status = members_start(&members, &zip->stream, PACKING_ZIP);
    *main_part = '\0';
    while (!status && !(status = members_next(&members)) && members.name) {
        if (is_main_part(members.name))
            stpcpy(main_part, members.name);
        is_document |= !strcasecmp(members.name, "[Content_Types].xml") ||
                       !strcmp(members.name, "META-INF/manifest.xml");
    }
    members_release(&members);
    if (status || *main_part || !is_document)
        return status;
    return fail(EINVAL, "it is an ods or xlsb spreadsheet, or some other document; save the table "
                        "as xlsx or CSV");
}

/* Release `members` even after a failure. */
static int find_part(struct members *members, struct file_stream *zip, const char *name)
{
    int status = members_start(members, &zip->stream, PACKING_ZIP);
    while (!status && !(status = members_next(members)) && members->name)
        if (!strcasecmp(members->name, name))
            return 0;
    return status ? status : workbook_refuse_damaged("a part is missing");
}

static int copy_name(char out[PART_NAME_BYTES], const char *folder, const char *name)
{
    if (strlen(folder) + strlen(name) >= PART_NAME_BYTES)
        return workbook_refuse_damaged("a name is too long");
    stpcpy(stpcpy(out, folder), name);
    return 0;
}

static int take_sheet(struct xml_reader *reader, struct slice name, const char **attributes)
{
    struct workbook *book = (struct workbook *)reader;
    if (slice_is(name, "workbookPr"))
        book->styles.counts_from_1904 |= is_one_of(*xml_attribute(attributes, "date1904"), "1t");
    const char *state = xml_attribute(attributes, "state");
    if (!slice_is(name, "sheet"))
        return 0;
    if (book->sheet_count == SHEETS_MAX)
        return fail(EINVAL, "it has more than the limit of %d sheets; split it", SHEETS_MAX);
    if (array_reserve(&book->sheets, &book->sheet_capacity, book->sheet_count + 1,
                      sizeof *book->sheets))
        return -ENOMEM;
    struct sheet_entry *sheet = &book->sheets[book->sheet_count++];
    *sheet = (struct sheet_entry){.is_hidden = *state && strcmp(state, "visible") != 0};
    int status = copy_name(sheet->name, "", xml_attribute(attributes, "name"));
    return status ? status : copy_name(sheet->id, "", xml_attribute(attributes, "id"));
}

static int copy_part_name(const struct workbook *book, char out[PART_NAME_BYTES],
                          const char *target)
{
    return *target == '/' ? copy_name(out, "", target + 1) : copy_name(out, book->folder, target);
}

static int take_link(struct xml_reader *reader, struct slice name, const char **attributes)
{
    struct workbook *book = (struct workbook *)reader;
    const char *type = strrchr(xml_attribute(attributes, "Type"), '/');
    const char *target = xml_attribute(attributes, "Target"), *id = xml_attribute(attributes, "Id");
    if (!slice_is(name, "Relationship") || !type)
        return 0;
    if (!strcmp(type, "/styles"))
        return copy_part_name(book, book->styles_part, target);
    if (!strcmp(type, "/sharedStrings"))
        return copy_part_name(book, book->strings_part, target);
    for (size_t i = 0; i < book->sheet_count; i++) {
        struct sheet_entry *sheet = &book->sheets[i];
        if (!sheet->is_linked && !strcmp(sheet->id, id)) {
            sheet->is_linked = true;
            return strcmp(type, "/worksheet") ? 0 : copy_part_name(book, sheet->part, target);
        }
    }
    return 0;
}

static int read_sheet_list(struct workbook *book, struct stream *part)
{
    book->reader = (struct xml_reader){.open = take_sheet};
    return xml_part_read(part, &book->reader);
}

static int read_links(struct workbook *book, struct stream *part)
{
    book->reader = (struct xml_reader){.open = take_link};
    return xml_part_read(part, &book->reader);
}

static int read_styles(struct workbook *book, struct stream *part)
{
    return cell_styles_read(&book->styles, part);
}

static int read_strings(struct workbook *book, struct stream *part)
{
    return shared_strings_read(&book->strings, part);
}

static int read_part(struct workbook *book, struct file_stream *zip, const char *name,
                     int (*read)(struct workbook *book, struct stream *part))
{
    struct members members;
    if (!*name)
        return 0;
    int status = find_part(&members, zip, name);
    if (!status)
        status = read(book, &members.stream);
    members_release(&members);
    return status;
}

static int convert_part(struct walk *walk, struct workbook *book, struct file_stream *zip,
                        const char *part, uint32_t *width, struct merged_cells *merged)
{
    struct members members;
    int status = find_part(&members, zip, part);
    if (!status && !(status = walk_begin_member(walk)))
        status = walk_end_member(walk, sheet_convert(walk, &members.stream, &book->styles,
                                                     &book->strings, width, merged));
    members_release(&members);
    return status;
}

static int walk_sheet(struct walk *walk, struct workbook *book, struct file_stream *zip,
                      const struct sheet_entry *sheet)
{
    struct merged_cells merged = {0};
    uint32_t width = walk->sink ? reader_u32(&walk->next_layouts) : 0;
    int status = walk->sink ? merged_cells_load(&merged, &walk->next_layouts, width) : 0;
    if (!status && (width || !walk->sink))
        status = convert_part(walk, book, zip, sheet->part, &width, &merged);
    if (!status && !walk->sink) {
        buffer_put_u32(&walk->layouts, width);
        status = merged_cells_save(&merged, &walk->layouts);
    }
    merged_cells_release(&merged);
    return status;
}

static int walk_sheets(struct walk *walk, struct workbook *book, struct file_stream *zip)
{
    int status = 0;
    for (size_t i = 0; !status && i < book->sheet_count; i++) {
        const struct sheet_entry *sheet = &book->sheets[i];
        size_t former = walk_enter(walk, sheet->name);
        if (sheet->is_hidden)
            status = walk_pass_over(walk, "the sheet is hidden; to read it, unhide it");
        else if (!sheet->is_linked)
            status = workbook_refuse_damaged("a part is missing");
        else if (*sheet->part)
            status = walk_sheet(walk, book, zip, sheet);
        walk_leave(walk, former, status);
    }
    return status;
}

int workbook_walk(struct walk *walk, struct file_stream *zip, const char *main_part)
{
    struct workbook book = {.folder = base_name(main_part) == main_part ? "" : "xl/"};
    char links_part[2 * PART_NAME_BYTES];
    snprintf(links_part, sizeof links_part, "%s_rels/%s.rels", book.folder, base_name(main_part));
    int status = read_part(&book, zip, main_part, read_sheet_list);
    if (!status && !(status = read_part(&book, zip, links_part, read_links)) &&
        !(status = read_part(&book, zip, book.styles_part, read_styles)) &&
        !(status = read_part(&book, zip, book.strings_part, read_strings)))
        status = walk_sheets(walk, &book, zip);
    free(book.sheets);
    buffer_release(&book.styles.shows);
    shared_strings_release(&book.strings);
    return status;
}
