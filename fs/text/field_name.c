#include "fs/text/field_name.h"

#include <ctype.h>
#include <locale.h>
#include <pthread.h>
#include <string.h>
#include <wctype.h>

#include "fs/text/utf8.h"
#include "store/base/failure.h"

/* How much of a message a list of fields may take. */
#define LIST_MAX_BYTES 700

/* The C library's Unicode tables, whatever the process's own locale. */
static locale_t unicode;
static pthread_once_t unicode_once = PTHREAD_ONCE_INIT;

static void load_unicode(void)
{
    unicode = newlocale(LC_CTYPE_MASK, "C.UTF-8", (locale_t)0);
}

static bool is_plain(char byte)
{
    return isascii(byte) && (isalnum(byte) || byte == '_');
}

/* A letter or digit in lower case, or 0 for any other character. */
static uint32_t slug_character(uint32_t character)
{
    if (character < 0x80)
        return isalnum((int)character) ? (uint32_t)tolower((int)character) : 0;
    if (character == UTF8_INVALID)
        return 0;
    pthread_once(&unicode_once, load_unicode);
    if (!unicode)
        return character;
    return iswalnum_l(character, unicode) ? towlower_l(character, unicode) : 0;
}

/* Yields a slug piece by piece, so that comparing needs no memory. */
struct slugger {
    const char *next, *end;
    bool started;
    char piece[5];
};

static struct slugger slugger_over(const char *name)
{
    return (struct slugger){.next = name, .end = name + strlen(name)};
}

/* Returns the length of the next piece, or 0 at the end. */
static size_t slugger_next(struct slugger *slugger)
{
    size_t gap = 0;
    while (slugger->next < slugger->end) {
        uint32_t character;
        size_t left = (size_t)(slugger->end - slugger->next);
        slugger->next += utf8_decode(slugger->next, left, &character);
        character = slug_character(character);
        if (character) {
            slugger->started = true;
            slugger->piece[0] = '_';
            return gap + utf8_encode(slugger->piece + gap, character);
        }
        gap = slugger->started;
    }
    return 0;
}

bool field_has_slug(const char *name, const char *slug)
{
    struct slugger slugger = slugger_over(name);
    for (size_t length; (length = slugger_next(&slugger)); slug += length)
        if (strncmp(slugger.piece, slug, length) != 0)
            return false;
    return slugger.started && !*slug;
}

static void terminate(struct buffer *out)
{
    char *end = buffer_reserve(out, 1);
    if (end)
        *end = '\0';
}

void field_slug(const char *name, struct buffer *out)
{
    struct slugger slugger = slugger_over(name);
    for (size_t length; (length = slugger_next(&slugger));)
        buffer_put(out, slugger.piece, length);
    terminate(out);
}

static int hex_value(char digit)
{
    if (!isascii(digit) || !isxdigit(digit))
        return -1;
    return isdigit(digit) ? digit - '0' : tolower(digit) - 'a' + 10;
}

void percent_decode(const char *text, size_t length, struct buffer *out)
{
    for (size_t at = 0; at < length; at++) {
        int high = text[at] == '%' && at + 2 < length ? hex_value(text[at + 1]) : -1;
        int low = high >= 0 ? hex_value(text[at + 2]) : -1;
        buffer_put_u8(out, (uint8_t)(low >= 0 ? high * 16 + low : text[at]));
        at += low >= 0 ? 2 : 0;
    }
    terminate(out);
}

void percent_encode(const char *text, size_t length, struct buffer *out)
{
    for (size_t at = 0; at < length; at++) {
        if (is_plain(text[at]))
            buffer_put(out, text + at, 1);
        else
            buffer_printf(out, "%%%02X", (uint8_t)text[at]);
    }
    terminate(out);
}

uint32_t field_lookup(const struct schema *schema, const char *name)
{
    uint32_t found = schema_find(schema, name);
    if (found != NO_FIELD)
        return found;
    for (uint32_t field = 0; field < schema->count; field++) {
        if (!field_has_slug(schema->fields[field].name, name))
            continue;
        if (found != NO_FIELD)
            return NO_FIELD;
        found = field;
    }
    return found;
}

void field_spelling(const struct schema *schema, uint32_t field, struct buffer *out)
{
    const char *name = schema->fields[field].name, *odd = name;
    while (is_plain(*odd))
        odd++;
    if (*odd) {
        size_t start = out->size;
        field_slug(name, out);
        if (out->failed || field_lookup(schema, out->data + start) == field)
            return;
        out->size = start;
    }
    percent_encode(name, strlen(name), out);
}

/* Lists the fields with that slug, or all of them for NULL. Returns how many there are. */
static size_t list_fields(const struct schema *schema, const char *slug, struct buffer *out)
{
    size_t count = 0, listed = 0;
    for (uint32_t field = 0; field < schema->count; field++) {
        if (slug && !field_has_slug(schema->fields[field].name, slug))
            continue;
        count++;
        if (out->size < LIST_MAX_BYTES) {
            buffer_put_text(out, listed++ ? ", " : "");
            field_spelling(schema, field, out);
        }
    }
    if (listed < count)
        buffer_printf(out, " and %zu more, which config lists", count - listed);
    return count;
}

int field_refuse(const struct schema *schema, const char *name, int code)
{
    if (!schema->count)
        return fail(code, "there is no field '%.100s': the series has no fields yet", name);
    struct buffer list = {0};
    bool ambiguous = list_fields(schema, name, &list) > 1;
    if (!ambiguous) {
        list.size = 0;
        list_fields(schema, NULL, &list);
    }
    int status = buffer_status(&list);
    if (!status && ambiguous)
        status =
            fail(code, "'%.100s' is the slug of several fields; write one of %s", name, list.data);
    else if (!status)
        status = fail(code, "there is no field '%.100s'; the fields are %s", name, list.data);
    buffer_release(&list);
    return status;
}

/* The field with exactly these bytes for a name. */
static uint32_t find_verbatim(const struct schema *schema, const char *text, size_t length)
{
    for (uint32_t field = 0; field < schema->count; field++) {
        const char *name = schema->fields[field].name;
        if (strlen(name) == length && !memcmp(name, text, length))
            return field;
    }
    return NO_FIELD;
}

int field_resolve(const struct schema *schema, const char *spelling, size_t length, uint32_t *field)
{
    struct buffer name = {0};
    percent_decode(spelling, length, &name);
    int status = buffer_status(&name);
    if (!status) {
        bool has_nul = strlen(name.data) != name.size;
        *field = has_nul ? NO_FIELD : field_lookup(schema, name.data);
        /* A name such as "RH%25cm" only looks as if it held an escape. */
        if (*field == NO_FIELD)
            *field = find_verbatim(schema, spelling, length);
        if (*field == NO_FIELD)
            status = field_refuse(schema, name.data, ENOENT);
    }
    buffer_release(&name);
    return status;
}
