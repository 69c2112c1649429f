/* The benchmark's trucks, in the shape of TSBS's IoT data. Prints one of its two tables as CSV.
 *
 * Every 10 seconds from 2024 on, each truck reports bounded random walks. A tenth of the rows are
 * missing, a tenth of the rest lack a field, and one truck in 25 has no name. Trucks also park for
 * a while, some far more than others, so that the queries about driving have answers. */
#include <stdbool.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <time.h>

#include "index/basics.h"
#include "tools/bench/random.h"

enum { START = 1704067200, STEP_SECONDS = 10, MOST_FIELDS = 7, MOST_TRUCKS = 1000000 };
enum { VELOCITY = 3, FUEL_STATE = 0, CURRENT_LOAD = 1 };

/* In units of its last decimal. */
struct walk {
    const char *name;
    int decimals;
    int64_t low, high, stride;
};

static const struct walk READINGS[] = {
    {"latitude", 5, 0, 9000000, 500},    {"longitude", 5, 0, 18000000, 500},
    {"elevation", 0, 0, 5000, 10},       {"velocity", 0, 0, 100, 10},
    {"heading", 0, 0, 360, 5},           {"grade", 0, 0, 100, 5},
    {"fuel_consumption", 1, 0, 500, 50},
};
static const struct walk DIAGNOSTICS[] = {
    {"fuel_state", 3, 0, 1000, 0}, {"current_load", 0, 0, 5000, 0}, {"status", 0, 0, 3, 1}};

struct truck {
    char tags[96];
    int64_t levels[MOST_FIELDS];
    int64_t steps_between_stops, parked_steps;
};

static uint64_t chance;

static int64_t draw(int64_t low, int64_t high)
{
    return low + (int64_t)(next_random(&chance) % (uint64_t)(high - low + 1));
}

static void start_truck(struct truck *truck, unsigned index, const struct walk *walks, size_t count)
{
    static const char *const FLEETS[] = {"East", "West", "North", "South"};
    static const char *const DRIVERS[] = {"Ada", "Bo", "Cy", "Dee", "Eli", "Flo"};
    /* Each with its load capacity, fuel capacity and nominal fuel consumption. */
    static const char *const MODELS[] = {"F-150,2000,200,15", "G-2000,5000,300,19",
                                         "H-2,1500,150,12"};
    char name[24] = "";
    if (index % 25 != 24)
        snprintf(name, sizeof name, "truck_%u", index);
    snprintf(truck->tags, sizeof truck->tags, ",%s,%s,%s,v%u.0,%s", name, FLEETS[index % 4],
             DRIVERS[index / 4 % 6], 1 + index / 7 % 2, MODELS[index % 3]);
    truck->steps_between_stops = 60 << index % 5;
    for (size_t i = 0; i < count; i++)
        truck->levels[i] = draw(walks[i].low, walks[i].high);
}

static void take_walks(struct truck *truck, const struct walk *walks, size_t count)
{
    for (size_t i = 0; i < count; i++) {
        int64_t level = truck->levels[i] + draw(-walks[i].stride, walks[i].stride);
        truck->levels[i] = level < walks[i].low    ? walks[i].low
                           : level > walks[i].high ? walks[i].high
                                                   : level;
    }
}

static void drive(struct truck *truck)
{
    if (truck->parked_steps > 0)
        truck->parked_steps--;
    else if (!draw(0, truck->steps_between_stops))
        truck->parked_steps = draw(30, 600);
    if (truck->parked_steps > 0)
        truck->levels[VELOCITY] = 0;
}

static void wear(struct truck *truck)
{
    truck->levels[FUEL_STATE] -= draw(0, 1);
    if (truck->levels[FUEL_STATE] < 0)
        truck->levels[FUEL_STATE] = DIAGNOSTICS[FUEL_STATE].high;
    if (!draw(0, 19))
        truck->levels[CURRENT_LOAD] = draw(0, DIAGNOSTICS[CURRENT_LOAD].high);
}

static char *put_level(char *next, int64_t level, int decimals)
{
    char digits[24];
    int count = 0;
    for (; level > 0 || count <= decimals; level /= 10)
        digits[count++] = (char)('0' + level % 10);
    while (count > 0) {
        if (count == decimals)
            *next++ = '.';
        *next++ = digits[--count];
    }
    return next;
}

static void print_row(const struct truck *truck, const char *time, const struct walk *walks,
                      size_t count)
{
    char line[256], *next = stpcpy(stpcpy(line, time), truck->tags);
    size_t lacking = (size_t)draw(0, 10 * (int64_t)count - 1);
    for (size_t i = 0; i < count; i++) {
        *next++ = ',';
        if (i != lacking)
            next = put_level(next, truck->levels[i], walks[i].decimals);
    }
    *next++ = '\n';
    fwrite(line, 1, (size_t)(next - line), stdout);
}

static void print_table(struct truck *trucks, unsigned truck_count, long steps, bool is_readings)
{
    const struct walk *walks = is_readings ? READINGS : DIAGNOSTICS;
    size_t count = is_readings ? COUNT_OF(READINGS) : COUNT_OF(DIAGNOSTICS);
    fputs("time,name,fleet,driver,device_version,model,load_capacity,fuel_capacity,"
          "nominal_fuel_consumption",
          stdout);
    for (size_t i = 0; i < count; i++)
        printf(",%s%s", walks[i].name, i + 1 == count ? "\n" : "");
    for (unsigned index = 0; index < truck_count; index++)
        start_truck(&trucks[index], index, walks, count);
    for (long step = 0; step < steps; step++) {
        time_t now = START + STEP_SECONDS * step;
        char time[32];
        strftime(time, sizeof time, "%FT%TZ", gmtime(&now));
        for (struct truck *truck = trucks; truck < trucks + truck_count; truck++) {
            take_walks(truck, walks, count);
            (is_readings ? drive : wear)(truck);
            if (draw(0, 9))
                print_row(truck, time, walks, count);
        }
    }
}

int main(int argc, char **argv)
{
    long count = argc == 4 ? strtol(argv[1], NULL, 10) : 0;
    bool is_readings = argc == 4 && strcmp(argv[3], "readings") == 0;
    if (count < 1 || count > MOST_TRUCKS || (!is_readings && strcmp(argv[3], "diagnostics") != 0)) {
        fputs("usage: trucks TRUCKS STEPS readings|diagnostics\n", stderr);
        return 2;
    }
    struct truck *trucks = calloc((size_t)count, sizeof *trucks);
    if (trucks)
        print_table(trucks, (unsigned)count, strtol(argv[2], NULL, 10), is_readings);
    bool has_failed = !trucks || fflush(stdout) || ferror(stdout);
    if (has_failed)
        perror("trucks");
    free(trucks);
    return has_failed;
}
