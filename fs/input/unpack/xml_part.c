#include "fs/input/unpack/xml_part.h"

#include <malloc.h>
#include <stdlib.h>

#include "fs/input/unpack/libraries.h"
#include "fs/text/digits.h"
#include "store/base/failure.h"

/* A cell has at most 32,767 characters, and an escape for one takes seven bytes. */
#define TEXT_MAX_BYTES (256 << 10)
#define PARSER_MAX_BYTES (4 << 20)

struct xml_pass {
    struct xml_reader *reader;
    XML_Parser parser;
    int status;
};

/* Expat has no limits of its own on the length of a tag, the depth or the number of names. */
static _Thread_local size_t parser_bytes;
static _Thread_local bool is_parser_too_large;

static void *resize_within_limit(void *old, size_t size)
{
    size_t others = parser_bytes - malloc_usable_size(old);
    is_parser_too_large |= size > PARSER_MAX_BYTES || others + size > PARSER_MAX_BYTES;
    void *resized = is_parser_too_large ? NULL : realloc(old, size ? size : 1);
    if (resized)
        parser_bytes = others + malloc_usable_size(resized);
    return resized;
}

static void *allocate_within_limit(size_t size)
{
    return resize_within_limit(NULL, size);
}

static void free_within_limit(void *old)
{
    parser_bytes -= malloc_usable_size(old);
    free(old);
}

int workbook_refuse_damaged(const char *how)
{
    return fail(EINVAL, "the workbook is damaged (%s); copy it again, or save the sheet as CSV",
                how);
}

static const char *without_prefix(const char *name)
{
    const char *colon = strchr(name, ':');
    return colon ? colon + 1 : name;
}

const char *xml_attribute(const char **attributes, const char *name)
{
    for (; *attributes; attributes += 2)
        if (!strcmp(without_prefix(*attributes), name) && strncmp(*attributes, "xmlns", 5) != 0)
            return attributes[1];
    return "";
}

int64_t xml_count(struct slice digits)
{
    int64_t count = digits.length ? 0 : -1;
    for (size_t i = 0; i < digits.length; i++)
        if (!is_digit(digits.text[i]) || (count = count * 10 + digits.text[i] - '0') > UINT32_MAX)
            return -1;
    return count;
}

static void stop_if(struct xml_pass *pass, int status)
{
    if ((pass->status = status))
        LIBRARY->XML_StopParser(pass->parser, XML_FALSE);
}

static void on_open(void *context, const char *name, const char **attributes)
{
    struct xml_pass *pass = context;
    if (!pass->status)
        stop_if(pass, pass->reader->open(pass->reader, slice_of(without_prefix(name)), attributes));
}

static void on_close(void *context, const char *name)
{
    struct xml_pass *pass = context;
    if (!pass->status && pass->reader->close)
        stop_if(pass, pass->reader->close(pass->reader, slice_of(without_prefix(name))));
}

static void on_text(void *context, const char *text, int length)
{
    struct xml_pass *pass = context;
    struct buffer *kept = &pass->reader->text;
    if (pass->status || !pass->reader->keeps_text)
        return;
    buffer_put(kept, text, (size_t)length);
    stop_if(pass, kept->size > TEXT_MAX_BYTES ? workbook_refuse_damaged("a cell is too long")
                                              : buffer_status(kept));
}

/* Its entities could expand without bound, and no workbook has one. */
static void on_doctype(void *context, const char *name, const char *system_id,
                       const char *public_id, int has_subset)
{
    (void)name, (void)system_id, (void)public_id, (void)has_subset;
    stop_if(context, workbook_refuse_damaged("it has a DOCTYPE"));
}

static int parse(struct xml_pass *pass, struct slice bytes)
{
    if (LIBRARY->XML_Parse(pass->parser, bytes.text, (int)bytes.length, !bytes.length) ==
            XML_STATUS_OK ||
        pass->status)
        return pass->status;
    enum XML_Error error = LIBRARY->XML_GetErrorCode(pass->parser);
    if (is_parser_too_large)
        return workbook_refuse_damaged("its tags are too long or too deep");
    return error == XML_ERROR_NO_MEMORY ? -ENOMEM
                                        : workbook_refuse_damaged(LIBRARY->XML_ErrorString(error));
}

int xml_part_read(struct stream *part, struct xml_reader *reader)
{
    static const XML_Memory_Handling_Suite MEMORY = {allocate_within_limit, resize_within_limit,
                                                     free_within_limit};
    is_parser_too_large = false;
    struct xml_pass pass = {reader, .parser = LIBRARY->XML_ParserCreate_MM(NULL, &MEMORY, NULL)};
    if (!pass.parser)
        return -ENOMEM;
    LIBRARY->XML_SetUserData(pass.parser, &pass);
    LIBRARY->XML_SetElementHandler(pass.parser, on_open, on_close);
    LIBRARY->XML_SetCharacterDataHandler(pass.parser, on_text);
    LIBRARY->XML_SetStartDoctypeDeclHandler(pass.parser, on_doctype);
    struct slice bytes;
    int status;
    while (!(status = stream_peek(part, &bytes)) && !(status = parse(&pass, bytes)) && bytes.length)
        stream_consume(part, bytes.length);
    LIBRARY->XML_ParserFree(pass.parser);
    buffer_release(&reader->text);
    return status;
}
