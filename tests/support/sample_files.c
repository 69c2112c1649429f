#include "tests/support/sample_files.h"

#include <stdio.h>
#include <stdlib.h>
#include <time.h>

#include "tests/support/story.h"

struct sample_row {
    time_t epoch;
    char iso[32], temp[16];
    int humidity;
    const char *sensor;
};

static void put_german(const struct sample_row *row, struct buffer *out)
{
    char date[32], temp[16];
    struct tm parts;
    strftime(date, sizeof date, "%d.%m.%Y %T", gmtime_r(&row->epoch, &parts));
    snprintf(temp, sizeof temp, "%s", row->temp);
    *strchr(temp, '.') = ',';
    buffer_printf(out, "%s;%d;%s\n", date, row->humidity, temp);
}

static void put_row(enum sample_form form, const struct sample_row *row, struct buffer *out)
{
    long epoch = (long)row->epoch;
    switch (form) {
    case FORM_ISO_CRLF:
        return buffer_printf(out, "%s,%d,%s\r\n", row->iso, row->humidity, row->temp);
    case FORM_TIME_LAST:
        return buffer_printf(out, "%s,%d,%s\n", row->temp, row->humidity, row->iso);
    case FORM_SENSOR_FIRST:
        return buffer_printf(out, "%s\t%s\t%s\n", row->sensor, row->iso, row->temp);
    case FORM_GERMAN:
        return put_german(row, out);
    case FORM_QUOTED:
        return buffer_printf(out, "\"%s\",%s,\"in the %s,\nsaid \"\"ok\"\"\"\n", row->iso,
                             row->temp, row->sensor);
    case FORM_JSON_LINES:
        return buffer_printf(out, "{\"time\":%ld,\"air\":{\"temp\":%s}}\n", epoch, row->temp);
    case FORM_JSON_ARRAY:
        return buffer_printf(out, " {\n  \"time\": \"%s\",\n  \"temp\": %s\n }", row->iso,
                             row->temp);
    case FORM_LINE_PROTOCOL:
        return buffer_printf(out, "air,at=%s temp=%s %ld000\n", row->sensor, row->temp, epoch);
    default:
        return buffer_printf(out, "%ld,%d,%s\n", epoch, row->humidity, row->temp);
    }
}

static void put_text(enum sample_form form, size_t rows, struct random *random, struct buffer *out)
{
    static const char *const HEADERS[FORM_COUNT] = {
        [FORM_EPOCH] = "time,hum,temp\n",
        [FORM_ISO_CRLF] = "# station 7\r\ntimestamp,hum,temp\r\n",
        [FORM_TIME_LAST] = "temp,hum,time\n",
        [FORM_SENSOR_FIRST] = "room\ttime\ttemp\n",
        [FORM_GERMAN] = "Messwerte Keller\n\nZeit;Feuchte;Temperatur\n",
        [FORM_QUOTED] = "\"time\",\"temp\",\"note\"\n",
        [FORM_JSON_ARRAY] = "[\n",
        [FORM_UTF16] = "time,hum,temp\n",
    };
    struct sample_row row = {.epoch = 1710500000 + random_between(random, 0, 99999)};
    buffer_put_text(out, HEADERS[form] ? HEADERS[form] : "");
    for (size_t i = 0; i < rows; i++) {
        if (i < 2 || !random_chance(random, 0.15)) {
            struct tm parts;
            row.epoch += random_chance(random, 0.2) ? 0 : 60;
            strftime(row.iso, sizeof row.iso, "%FT%TZ", gmtime_r(&row.epoch, &parts));
            snprintf(row.temp, sizeof row.temp, "%.2f",
                     (double)random_between(random, -30, 60) / 20);
            row.humidity = (int)random_between(random, 5, 99);
            row.sensor = random_chance(random, 0.5) ? "hall" : "attic";
        }
        put_row(form, &row, out);
        if (form == FORM_JSON_ARRAY)
            buffer_put_text(out, i + 1 < rows ? ",\n" : "\n]\n");
    }
}

void sample_file(enum sample_form form, size_t rows, struct random *random, struct buffer *out)
{
    struct buffer text = {0};
    put_text(form, rows, random, form == FORM_UTF16 ? &text : out);
    if (text.size)
        buffer_put(out, "\xff\xfe", 2);
    for (size_t i = 0; i < text.size; i++)
        buffer_put(out, (char[]){text.data[i], '\0'}, 2);
    buffer_release(&text);
    assert_ok(buffer_status(out));
}

static int allow_bad_lines(int earlier, int status)
{
    if (status != -EINVAL)
        assert_ok(status);
    return earlier ? earlier : status;
}

int send_as(struct series *series, const char *name, enum ingest_kind kind, struct slice bytes)
{
    struct ingest *ingest;
    assert_ok(ingest_open_as(series, name, kind, &ingest));
    int status = allow_bad_lines(0, ingest_write(ingest, bytes.text, bytes.length));
    status = allow_bad_lines(status, ingest_flush(ingest));
    return allow_bad_lines(status, ingest_close(ingest, NULL));
}

char *all_rows(struct series *series)
{
    struct buffer text = {0};
    assert_ok(story_query(series, "data.csv", &text));
    buffer_put_u8(&text, '\0');
    assert_ok(buffer_status(&text));
    return text.data;
}

void assert_rows(struct series *series, const char *expected)
{
    char *rows = all_rows(series);
    assert_string_equal(rows, expected);
    free(rows);
}

struct series_counts counts_of(struct series *series)
{
    struct series_counts counts;
    assert_ok(series_counts(series, &counts));
    return counts;
}
