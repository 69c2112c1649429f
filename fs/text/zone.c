#include "fs/text/zone.h"

#include <ctype.h>
#include <limits.h>
#include <pthread.h>
#include <stdio.h>
#include <stdlib.h>
#include <strings.h>

#include "fs/text/digits.h"
#include "fs/text/tzif.h"
#include "store/base/failure.h"

#define ZONE_FOLDER "/usr/share/zoneinfo"
#define ZONE_NAME_MAX 64
#define ZONE_FILE_MAX (64 * 1024)

struct known_zone {
    struct known_zone *next;
    struct zone zone;
    char name[ZONE_NAME_MAX];
};

static pthread_mutex_t known_lock = PTHREAD_MUTEX_INITIALIZER;
static struct known_zone *known_zones;
/* From tzdata.zi: each zone's name, then an older name for it, all with their NULs. */
static struct buffer links;

size_t offset_scan(const char *text, size_t length, int32_t *offset)
{
    if (length && (text[0] == 'Z' || text[0] == 'z')) {
        *offset = 0;
        return 1;
    }
    if (length < 3 || (text[0] != '+' && text[0] != '-'))
        return 0;
    int hours = two_digits(text + 1);
    size_t minutes_at = length > 3 && text[3] == ':' ? 4 : 3;
    int minutes = minutes_at + 2 <= length ? two_digits(text + minutes_at) : -1;
    if (hours < 0 || hours > 23 || minutes > 59)
        return 0;
    int32_t size = hours * 3600 + (minutes < 0 ? 0 : minutes * 60);
    *offset = text[0] == '-' ? -size : size;
    return minutes < 0 ? 3 : minutes_at + 2;
}

static bool parse_fixed_offset(const char *name, int32_t *offset)
{
    if (!strncasecmp(name, "UTC", 3) || !strncasecmp(name, "GMT", 3))
        name += 3;
    *offset = 0;
    size_t length = strlen(name);
    char padded[ZONE_NAME_MAX + 1];
    if (length == 2 || (length > 2 && name[2] == ':')) {
        length = (size_t)snprintf(padded, sizeof padded, "%c0%s", name[0], name + 1);
        name = padded;
    }
    return offset_scan(name, length, offset) == length;
}

/* Every part starts with a capital and has no dot. That keeps a name inside the zone folder, and
 * off "localtime", which differs from machine to machine. */
static bool is_zone_name(const char *name)
{
    for (const char *next = name; *next; next++) {
        unsigned char byte = (unsigned char)*next;
        bool starts_part = next == name || next[-1] == '/';
        if (starts_part ? !isupper(byte) : !isalnum(byte) && !strchr("/_+-", byte))
            return false;
    }
    return true;
}

static FILE *open_in_folder(const char *name)
{
    const char *folder = getenv("TZDIR");
    char path[PATH_MAX];
    snprintf(path, sizeof path, "%s/%s", folder && *folder ? folder : ZONE_FOLDER, name);
    return fopen(path, "rbe");
}

static int load_links(void)
{
    FILE *file = links.size ? NULL : open_in_folder("tzdata.zi");
    if (!file)
        return 0;
    for (char line[256], target[ZONE_NAME_MAX], name[ZONE_NAME_MAX];
         fgets(line, sizeof line, file);)
        if (*line == 'L' && sscanf(line, "L %63s %63s", target, name) == 2 && is_zone_name(target))
            buffer_printf(&links, "%s%c%s%c", target, 0, name, 0);
    fclose(file);
    int status = buffer_status(&links);
    if (status)
        buffer_release(&links);
    return status;
}

/* Debian 13 and Ubuntu 24.04 moved the files of names such as US/Eastern to a package that is
 * seldom installed, but still list what each stands for. */
static FILE *open_linked(const char *name)
{
    int status = load_links();
    for (size_t at = 0; at < links.size;) {
        const char *target = links.data + at, *older = target + strlen(target) + 1;
        if (!strcmp(older, name))
            return open_in_folder(target);
        at = (size_t)(older - links.data) + strlen(older) + 1;
    }
    errno = status ? -status : ENOENT;
    return NULL;
}

static int read_zone_file(const char *name, struct zone_periods *periods)
{
    FILE *file = open_in_folder(name);
    if (!file && errno == ENOENT)
        file = open_linked(name);
    if (!file)
        return errno == ENOENT || errno == ENOTDIR ? -EINVAL : -errno;
    char *bytes = malloc(ZONE_FILE_MAX);
    int status = bytes ? tzif_read(bytes, fread(bytes, 1, ZONE_FILE_MAX, file), periods) : -ENOMEM;
    free(bytes);
    fclose(file);
    return status;
}

static int read_periods(const char *name, struct zone_periods *periods)
{
    int32_t offset;
    if (parse_fixed_offset(name, &offset))
        return zone_periods_add(periods, INT64_MIN, offset);
    return is_zone_name(name) ? read_zone_file(name, periods) : -EINVAL;
}

/* Needs known_lock. */
static int find_or_load(const char *name, bool is_missing, struct known_zone **out)
{
    for (*out = known_zones; *out; *out = (*out)->next)
        if (!strcmp((*out)->name, name) && (*out)->zone.is_missing == is_missing)
            return 0;
    struct known_zone *known = calloc(1, sizeof *known);
    struct zone_periods periods = {0};
    int status = known ? read_periods(is_missing ? "UTC" : name, &periods) : -ENOMEM;
    if (!status && !periods.offsets)
        status = -EINVAL;
    if (status) {
        free(periods.starts);
        free(periods.offsets);
        free(known);
        return status;
    }
    snprintf(known->name, sizeof known->name, "%s", name);
    known->zone =
        (struct zone){known->name, periods.count, periods.starts, periods.offsets, is_missing};
    known->next = known_zones;
    *out = known_zones = known;
    return 0;
}

int zone_find(const char *name, const struct zone **out)
{
    *out = NULL;
    if (!strcmp(name, "UTC"))
        return 0;
    struct known_zone *known = NULL;
    int status = -EINVAL;
    if (*name && strlen(name) < ZONE_NAME_MAX) {
        pthread_mutex_lock(&known_lock);
        status = find_or_load(name, false, &known);
        pthread_mutex_unlock(&known_lock);
    }
    if (status == -EINVAL)
        return fail(EINVAL,
                    "there is no time zone '%.100s'; write UTC, an offset such as +02:00, or a "
                    "name from the tzdata package with its capitals, such as America/New_York",
                    name);
    if (!status && (known->zone.count > 1 || known->zone.offsets[0]))
        *out = &known->zone;
    return status;
}

int zone_find_stored(const char *name, const struct zone **out)
{
    int status = zone_find(name, out);
    if (status != -EINVAL || strlen(name) >= ZONE_NAME_MAX || !is_zone_name(name))
        return status;
    failure_text(status);
    struct known_zone *known;
    pthread_mutex_lock(&known_lock);
    status = find_or_load(name, true, &known);
    pthread_mutex_unlock(&known_lock);
    if (!status)
        *out = &known->zone;
    return status;
}
