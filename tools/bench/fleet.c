/* The benchmark's fleet, in the shape of TSBS's cpu-only data. Every 10 seconds from 2024 on, each
 * sensor reports ten whole percentages, which are random walks held between 0 and 100.
 *
 *   --seed N    other walks
 *   --from N    prints STEPS steps from step N on: the rows that a longer run has there
 *   --lines     InfluxDB line protocol with ten tags, in place of CSV with three
 *   --iot       10% of the rows are missing, and 30% of the rest come up to five minutes late */
#include <getopt.h>
#include <math.h>
#include <stdbool.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <time.h>

#include "store/base/bytes.h"
#include "tools/bench/random.h"

enum { START = 1704067200, STEP_SECONDS = 10, FIELDS = 10, MOST_SENSORS = 10000000 };
enum { MISSING_PERCENT = 10, LATE_PERCENT = 30, MOST_LATE_STEPS = 30 };
enum { QUANTILE_BITS = 12, LABEL_SIZE = 255, LONGEST_LINE = 640 };

static const char *const FIELD_NAMES[FIELDS] = {
    "usage_user", "usage_system",  "usage_idle",  "usage_nice",  "usage_iowait",
    "usage_irq",  "usage_softirq", "usage_steal", "usage_guest", "usage_guest_nice"};

struct options {
    uint64_t sensors, steps, seed, from;
    bool is_line_protocol, is_iot;
};

struct sensor {
    double levels[FIELDS];
    uint8_t label_length;
    char label[LABEL_SIZE]; /* its text cells, or its measurement and tags */
};

struct fleet {
    struct options options;
    struct sensor *sensors;
    /* Apart, so that --iot changes no value. */
    uint64_t walk_random, fate_random;
    double normal_quantiles[1 << QUANTILE_BITS];
    struct buffer due[MOST_LATE_STEPS + 1]; /* the lines to print at each step, in a ring */
};

static double normal_quantile(double share)
{
    double low = -8, high = 8;
    while (high - low > 1e-9) {
        double middle = (low + high) / 2;
        *(erfc(-middle / M_SQRT2) / 2 < share ? &low : &high) = middle;
    }
    return low;
}

static int print_tags(char *label, unsigned index, uint64_t bits)
{
    static const char *const REGIONS[] = {"us-east-1",      "us-west-1",      "us-west-2",
                                          "eu-west-1",      "eu-central-1",   "sa-east-1",
                                          "ap-southeast-1", "ap-southeast-2", "ap-northeast-1"};
    static const char *const SYSTEMS[] = {"Ubuntu16.10", "Ubuntu16.04LTS", "Ubuntu15.10"};
    static const char *const TEAMS[] = {"SF", "NYC", "LON", "CHI"};
    static const char *const STAGES[] = {"production", "staging", "test"};
    uint8_t choice[sizeof bits];
    memcpy(choice, &bits, sizeof bits);
    const char *region = REGIONS[index * 7 % 9];
    return snprintf(label, LABEL_SIZE,
                    "cpu,hostname=host_%u,region=%s,datacenter=%s%c,rack=%u,os=%s,arch=%s,team=%s,"
                    "service=%d,service_version=%d,service_environment=%s",
                    index, region, region, 'a' + choice[0] % 3, index * 37 % 100,
                    SYSTEMS[choice[1] % 3], choice[2] % 2 ? "x64" : "x86", TEAMS[choice[3] % 4],
                    choice[4] % 20, choice[5] % 2, STAGES[choice[6] % 3]);
}

static void start_sensor(struct fleet *fleet, unsigned index)
{
    struct sensor *sensor = &fleet->sensors[index];
    uint64_t tag_random = index;
    int length = fleet->options.is_line_protocol
                     ? print_tags(sensor->label, index, next_random(&tag_random))
                     : snprintf(sensor->label, LABEL_SIZE, ",host_%u,region_%u,rack_%u", index,
                                index * 7 % 9, index * 37 % 100);
    sensor->label_length = (uint8_t)length;
    for (int field = 0; field < FIELDS; field++)
        sensor->levels[field] = (double)(next_random(&fleet->walk_random) >> 11) * 0x1p-53 * 100;
}

static void walk(struct fleet *fleet, struct sensor *sensor)
{
    uint64_t bits = 0;
    for (int field = 0; field < FIELDS; field++, bits >>= QUANTILE_BITS) {
        if (field % (64 / QUANTILE_BITS) == 0)
            bits = next_random(&fleet->walk_random);
        double level = sensor->levels[field] + fleet->normal_quantiles[bits % (1 << QUANTILE_BITS)];
        sensor->levels[field] = level < 0 ? 0 : level > 100 ? 100 : level;
    }
}

static char *put_percentage(char *next, double level)
{
    int whole = (int)level;
    *next = '1';
    next += whole == 100;
    *next = (char)('0' + whole / 10 % 10);
    next += whole >= 10;
    *next++ = (char)('0' + whole % 10);
    return next;
}

static char *put_csv(char *next, const struct sensor *sensor, const char *time)
{
    next = mempcpy(stpcpy(next, time), sensor->label, sensor->label_length);
    for (int field = 0; field < FIELDS; field++) {
        *next++ = ',';
        next = put_percentage(next, sensor->levels[field]);
    }
    return next;
}

static char *put_point(char *next, const struct sensor *sensor, const char *time)
{
    next = mempcpy(next, sensor->label, sensor->label_length);
    for (int field = 0; field < FIELDS; field++) {
        *next++ = field ? ',' : ' ';
        next = stpcpy(next, FIELD_NAMES[field]);
        *next++ = '=';
        next = put_percentage(next, sensor->levels[field]);
        *next++ = 'i';
    }
    return stpcpy(next, time);
}

/* By how many steps the next row is late, or -1 if it is missing. */
static int draw_delay(struct fleet *fleet)
{
    if (!fleet->options.is_iot)
        return 0;
    uint64_t bits = next_random(&fleet->fate_random);
    if (bits % 100 < MISSING_PERCENT)
        return -1;
    return bits / 100 % 100 < LATE_PERCENT ? 1 + (int)(bits / 10000 % MOST_LATE_STEPS) : 0;
}

static struct buffer *due_at(struct fleet *fleet, uint64_t step)
{
    return &fleet->due[step % (MOST_LATE_STEPS + 1)];
}

static void take_step(struct fleet *fleet, uint64_t step)
{
    const struct options *options = &fleet->options;
    time_t now = (time_t)(START + STEP_SECONDS * step);
    char time[32], line[LONGEST_LINE];
    if (options->is_line_protocol)
        snprintf(time, sizeof time, " %lld000000000", (long long)now);
    else
        strftime(time, sizeof time, "%FT%TZ", gmtime(&now));
    for (struct sensor *sensor = fleet->sensors; sensor < fleet->sensors + options->sensors;
         sensor++) {
        walk(fleet, sensor);
        int delay = draw_delay(fleet);
        if (delay < 0 || step < options->from)
            continue;
        char *end = (options->is_line_protocol ? put_point : put_csv)(line, sensor, time);
        *end++ = '\n';
        buffer_put(due_at(fleet, step + (uint64_t)delay), line, (size_t)(end - line));
    }
}

static bool print_fleet(struct fleet *fleet)
{
    const struct options *options = &fleet->options;
    fleet->walk_random = options->seed;
    fleet->fate_random = ~options->seed;
    for (int i = 0; i < 1 << QUANTILE_BITS; i++)
        fleet->normal_quantiles[i] = normal_quantile((i + 0.5) / (1 << QUANTILE_BITS));
    for (unsigned index = 0; index < options->sensors; index++)
        start_sensor(fleet, index);
    if (!options->is_line_protocol) {
        fputs("time,host,region,rack", stdout);
        for (int field = 0; field < FIELDS; field++)
            printf(",%s%s", FIELD_NAMES[field], field == FIELDS - 1 ? "\n" : "");
    }
    uint64_t end = options->from + options->steps;
    for (uint64_t step = 0; step < end + MOST_LATE_STEPS; step++) {
        if (step < end)
            take_step(fleet, step);
        struct buffer *lines = due_at(fleet, step);
        if (lines->failed || (lines->size && !fwrite(lines->data, lines->size, 1, stdout)))
            return false;
        buffer_clear(lines);
    }
    return !fflush(stdout);
}

static bool parse_count(const char *text, uint64_t *count)
{
    char *end;
    *count = strtoull(text, &end, 10);
    return *text >= '0' && *text <= '9' && !*end;
}

static bool parse_options(int argc, char **argv, struct options *options)
{
    static const struct option NAMES[] = {{"seed", required_argument, NULL, 's'},
                                          {"from", required_argument, NULL, 'f'},
                                          {"lines", no_argument, NULL, 'l'},
                                          {"iot", no_argument, NULL, 'i'},
                                          {0}};
    *options = (struct options){.seed = 1};
    for (int name; (name = getopt_long(argc, argv, "", NAMES, NULL)) != -1;) {
        if (name == 'l')
            options->is_line_protocol = true;
        else if (name == 'i')
            options->is_iot = true;
        else if (name == '?' || !parse_count(optarg, name == 's' ? &options->seed : &options->from))
            return false;
    }
    return argc == optind + 2 && parse_count(argv[optind], &options->sensors) &&
           parse_count(argv[optind + 1], &options->steps) && options->sensors &&
           options->sensors <= MOST_SENSORS;
}

int main(int argc, char **argv)
{
    static struct fleet fleet;
    if (!parse_options(argc, argv, &fleet.options)) {
        fputs("usage: fleet SENSORS STEPS [--seed N] [--from STEP] [--lines] [--iot]\n", stderr);
        return 2;
    }
    fleet.sensors = calloc(fleet.options.sensors, sizeof *fleet.sensors);
    if (fleet.sensors && print_fleet(&fleet))
        return 0;
    perror("fleet");
    return 1;
}
