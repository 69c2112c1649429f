#include "fs/input/cells/encoding.h"

#include <stdio.h>

#include "fs/input/cells/lines.h"
#include "fs/text/utf8.h"

#define WESTERN "WINDOWS-1252"
/* Western words have no longer runs of letters outside ASCII; other scripts have little else. */
#define WESTERN_MAX_RUN 3
/* Stands for a broken character. It is neither UTF-8 nor Windows-1252, so its line is refused. */
#define BROKEN_BYTE 0x81

static const struct {
    const char *name, *mark;
    const char *zeros; /* where they fall in two ASCII characters, or in one of four bytes */
    unsigned width;
    bool big_endian;
} WIDE[] = {
    {"utf-32 utf-32le utf32 ", "\xff\xfe\0\0", "x000", 4, false},
    {"utf-32be ", "\0\0\xfe\xff", "000x", 4, true},
    {"utf-16 utf-16le utf16 ucs-2 ", "\xff\xfe", "x0x0", 2, false},
    {"utf-16be ", "\xfe\xff", "0x0x", 2, true},
};
#define WIDE_COUNT (sizeof WIDE / sizeof *WIDE)

/* Enough for a pattern of zeros. */
#define SHORT_HEAD_BYTES 8

static bool has_utf16_mark(struct slice head)
{
    return slice_starts_with(head, "\xff\xfe") || slice_starts_with(head, "\xfe\xff");
}

/* Noise on a serial line may start as that mark does. Text has ASCII characters after it. */
static size_t count_wide_ascii(struct slice head)
{
    size_t count = 0, low = head.text[0] == '\xfe';
    for (size_t i = 2; i + 1 < head.length; i += 2)
        count += !head.text[i + !low] && (signed char)head.text[i + low] >= '\t';
    return count;
}

/* Whether it ends with a whole line of ASCII, after the line of the noise. */
static bool ends_in_ascii_line(struct slice head)
{
    size_t start = head.length - 1;
    while (start && (signed char)head.text[start - 1] >= ' ')
        start--;
    return is_line_end(head.text[head.length - 1]) && start && start < head.length - 1 &&
           is_line_end(head.text[start - 1]);
}

bool encoding_is_evident(struct slice head)
{
    if (head.length >= ENCODING_HEAD_BYTES)
        return true;
    if (has_utf16_mark(head) && count_wide_ascii(head) < 2)
        return ends_in_ascii_line(head);
    if (head.length >= SHORT_HEAD_BYTES)
        return true;
    for (size_t i = 0; i < head.length && head.text[i] > 0; i++)
        if (is_line_end(head.text[i]))
            return true;
    return false;
}

static bool has_zeros(struct slice head, const char *zeros)
{
    for (size_t i = 0; i < head.length; i++) {
        uint8_t byte = (uint8_t)head.text[i];
        if (zeros[i % 4] == '0' ? byte != 0 : byte < '\t')
            return false;
    }
    return head.length >= 4;
}

static bool is_ascii_text(struct slice head)
{
    for (size_t i = 0; i < head.length; i++)
        if ((signed char)head.text[i] <= 0)
            return false;
    return true;
}

static bool is_noise(struct slice head)
{
    bool has_line_end = memchr(head.text, '\n', head.length) != NULL;
    return has_utf16_mark(head) && has_line_end &&
           count_wide_ascii(head) < (ends_in_ascii_line(head) ? 2 : 1);
}

static size_t find_wide(struct slice head, const char *setting)
{
    if (is_noise(head))
        return WIDE_COUNT;
    if (head.length > SHORT_HEAD_BYTES)
        head.length = SHORT_HEAD_BYTES;
    for (size_t i = 0; i < WIDE_COUNT; i++)
        if (has_zeros(head, WIDE[i].zeros) ||
            (head.length >= WIDE[i].width && !memcmp(head.text, WIDE[i].mark, WIDE[i].width)))
            return i;
    for (size_t i = 0; setting && i < WIDE_COUNT; i++)
        if (word_is_in(slice_of(setting), WIDE[i].name) && !is_ascii_text(head))
            return i;
    return WIDE_COUNT;
}

void transcoder_start(struct transcoder *transcoder, struct slice head, const char *setting)
{
    if (head.length > ENCODING_HEAD_BYTES)
        head.length = ENCODING_HEAD_BYTES;
    size_t wide = find_wide(head, setting);
    transcoder->width = wide < WIDE_COUNT ? WIDE[wide].width : 1;
    transcoder->big_endian = wide < WIDE_COUNT && WIDE[wide].big_endian;
}

static uint32_t unit_at(const struct transcoder *transcoder, const uint8_t *bytes)
{
    if (transcoder->width == 2)
        return (uint32_t)(bytes[transcoder->big_endian] | bytes[!transcoder->big_endian] << 8);
    uint32_t unit;
    memcpy(&unit, bytes, sizeof unit);
    return transcoder->big_endian ? __builtin_bswap32(unit) : unit;
}

static bool is_surrogate(uint32_t unit, uint32_t half)
{
    return (unit & ~0x3ffu) == half;
}

/* Converts whole characters. Returns the bytes used. */
static size_t convert_wide(const struct transcoder *transcoder, const uint8_t *bytes, size_t size,
                           char **next)
{
    const struct transcoder form = *transcoder;
    char *out = *next;
    size_t used = 0;
    for (; size - used >= form.width; used += form.width) {
        uint32_t character = unit_at(&form, bytes + used);
        if (character < 0x80) {
            *out++ = (char)character;
            continue;
        }
        if (form.width == 2 && is_surrogate(character, 0xd800)) {
            if (size - used < 4)
                break;
            uint32_t low = unit_at(&form, bytes + used + 2);
            if (is_surrogate(low, 0xdc00)) {
                character = 0x10000 + ((character & 0x3ff) << 10 | (low & 0x3ff));
                used += 2;
            }
        }
        if (character > 0x10ffff || (character >= 0xd800 && character <= 0xdfff))
            *out++ = (char)BROKEN_BYTE;
        else
            out += utf8_encode(out, character);
    }
    *next = out;
    return used;
}

void transcoder_put(struct transcoder *transcoder, struct slice bytes, struct buffer *out)
{
    if (transcoder->width == 1) {
        buffer_put(out, bytes.text, bytes.length);
        return;
    }
    char *start = buffer_reserve(out, 2 * bytes.length + 8), *next = start;
    if (!start)
        return;
    uint8_t *carry = transcoder->carry;
    for (; transcoder->carried && bytes.length; bytes = slice_from(bytes, 1)) {
        carry[transcoder->carried++] = (uint8_t)bytes.text[0];
        size_t used = convert_wide(transcoder, carry, transcoder->carried, &next);
        memmove(carry, carry + used, transcoder->carried -= (unsigned)used);
    }
    if (bytes.length) {
        size_t used = convert_wide(transcoder, (const uint8_t *)bytes.text, bytes.length, &next);
        transcoder->carried = (unsigned)(bytes.length - used);
        memcpy(carry, bytes.text + used, transcoder->carried);
    }
    out->size += (size_t)(next - start);
}

void transcoder_finish(struct transcoder *transcoder, struct buffer *out)
{
    if (transcoder->carried)
        buffer_put_u8(out, BROKEN_BYTE);
    transcoder->carried = 0;
}

static bool is_utf8(struct slice line)
{
    uint64_t bits = 0, word;
    size_t at = 0;
    for (; at + sizeof word <= line.length; at += sizeof word) {
        memcpy(&word, line.text + at, sizeof word);
        bits |= word;
    }
    for (; at < line.length; at++)
        bits |= (uint8_t)line.text[at];
    return !(bits & EVERY_BYTE(0x80)) || utf8_is_valid(line.text, line.length);
}

/* Saves iconv's cost for each line: from 0xa0 up, Windows-1252 has Unicode's own numbers. */
static bool convert_latin(struct slice line, struct buffer *out)
{
    char *next = out->data;
    for (size_t i = 0; i < line.length; i++) {
        uint8_t byte = (uint8_t)line.text[i];
        if (byte < 0x80)
            *next++ = (char)byte;
        else if (byte >= 0xa0)
            next += utf8_encode(next, byte);
        else
            return false;
    }
    out->size = (size_t)(next - out->data);
    return true;
}

/* Windows-1250 has letters where Windows-1252 has signs such as ¹ and ¿, and DOS has its degree
 * sign where that has ø. */
static bool is_out_of_place(struct slice line, size_t at)
{
    const char *text = line.text + at;
    if (at + 1 >= line.length || !at)
        return false;
    if (*text == '\xf8')
        return is_one_of(text[-1], " ([") && is_one_of(text[1], "CF") &&
               (at + 2 == line.length || !is_letter(text[2]));
    return is_one_of(*text, "\xb3\xb9\xbe\xbf") && at > 1 && is_letter(text[-2]) &&
           is_letter(text[-1]) && text[-1] != 'm' && memcmp(text - 2, "ft", 2) != 0 &&
           ((text[1] >= 'a' && text[1] <= 'z') || text[1] & 0x80);
}

/* False if the line also has whole UTF-8 characters, or bytes that are rare in Western text but
 * start Japanese characters. */
static bool looks_western(struct slice line)
{
    uint32_t character;
    for (size_t i = 0, run = 0; i < line.length; i++) {
        uint8_t byte = (uint8_t)line.text[i];
        run = byte >= 0x80 && byte != 0xa0 ? run + 1 : 0;
        if (run && (run > WESTERN_MAX_RUN || is_out_of_place(line, i) ||
                    is_one_of(line.text[i], "\x82\x83\x88\x98") ||
                    ((byte == 0xc2 || byte == 0xc3 || byte == 0xe2) &&
                     utf8_decode(line.text + i, line.length - i, &character) > 1)))
            return false;
    }
    return true;
}

static void close_converter(struct code_page *page)
{
    if (page->name[0])
        iconv_close(page->converter);
    page->name[0] = '\0';
}

static int open_converter(struct code_page *page, const char *name)
{
    if (!strcmp(page->name, name))
        return 0;
    close_converter(page);
    page->converter = iconv_open("UTF-8", name);
    if ((intptr_t)page->converter == -1)
        return errno == ENOMEM ? -ENOMEM
                               : refuse("this system's iconv cannot read %.60s; save the file as "
                                        "UTF-8",
                                        name);
    snprintf(page->name, sizeof page->name, "%s", name);
    return 0;
}

static bool run_converter(struct code_page *page, struct slice line, size_t room)
{
    char *in = (char *)line.text, *out = page->text.data;
    iconv(page->converter, NULL, NULL, NULL, NULL);
    /* Some converters hold a letter back, in case an accent follows. */
    bool converted = iconv(page->converter, &in, &line.length, &out, &room) != (size_t)-1 &&
                     iconv(page->converter, NULL, NULL, &out, &room) != (size_t)-1;
    page->text.size = (size_t)(out - page->text.data);
    return converted;
}

int code_page_convert(struct code_page *page, const char *setting, struct slice *line)
{
    if (is_utf8(*line))
        return 0;
    const char *name = setting ? setting : WESTERN;
    size_t room = 4 * line->length;
    buffer_clear(&page->text);
    if (!buffer_reserve(&page->text, room + 1))
        return -ENOMEM;
    bool may_be = setting || (!page->is_doubted && looks_western(*line));
    bool is_done = may_be && !setting && convert_latin(*line, &page->text);
    int status = may_be && !is_done ? open_converter(page, name) : 0;
    if (status)
        return status;
    is_done = is_done || (may_be && run_converter(page, *line, room));
    *(is_done ? &page->guessed : &page->refused) += !setting;
    if (!is_done)
        return refuse("the text is neither UTF-8 nor %.60s; set its encoding in config, as in "
                      "encoding = WINDOWS-1251, or WINDOWS-1250, CP437, CP949, GBK or SHIFT_JIS",
                      name);
    status = pad_window(&page->text);
    *line = (struct slice){page->text.data, page->text.size};
    return status;
}

void code_page_release(struct code_page *page)
{
    close_converter(page);
    buffer_release(&page->text);
}
