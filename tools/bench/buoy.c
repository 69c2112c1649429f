/* buoy ROWS [SEED]: the benchmark's workload as CSV. A mooring reports salinity, temperature and
 * oxygen once a second from 2024 on; the readings follow tides, slow drift and sensor noise. */
#include <math.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <time.h>

enum { START = 1704067200, DAY = 86400, LONGEST_LINE = 64, CHUNK = 1 << 17 };

/* A sine wave, advanced by rotation because sin() would take most of the time. */
struct wave {
    double sine, cosine, step_sine, step_cosine;
};

struct mooring {
    struct wave tide, springs, seasons;
    double salt_drift, heat_drift;
    uint64_t random;
};

static struct wave wave_with_period(double seconds)
{
    return (struct wave){0, 1, sin(2 * M_PI / seconds), cos(2 * M_PI / seconds)};
}

static double wave_next(struct wave *wave)
{
    double sine = wave->sine;
    wave->sine = sine * wave->step_cosine + wave->cosine * wave->step_sine;
    wave->cosine = wave->cosine * wave->step_cosine - sine * wave->step_sine;
    return sine;
}

/* Uniform within +-amplitude, from Knuth's 64-bit linear congruential generator. */
static double noise(struct mooring *mooring, double amplitude)
{
    mooring->random =
        mooring->random * UINT64_C(6364136223846793005) + UINT64_C(1442695040888963407);
    return amplitude * ((double)(int64_t)(mooring->random >> 11) * 0x1p-52 - 1);
}

static char *put_digits(char *next, unsigned value, int digits)
{
    for (int place = digits; place--; value /= 10)
        next[place] = (char)('0' + value % 10);
    return next + digits;
}

/* For readings below 100, with two or three decimals. */
static inline char *put_reading(char *next, double reading, int decimals)
{
    unsigned unit = decimals == 2 ? 100 : 1000, scaled = (unsigned)(fabs(reading) * unit + 0.5);
    *next++ = ',';
    if (reading < 0 && scaled)
        *next++ = '-';
    next = put_digits(next, scaled / unit, scaled < 10 * unit ? 1 : 2);
    *next++ = '.';
    return put_digits(next, scaled % unit, decimals);
}

static char *put_time(char *next, const char *date, unsigned second)
{
    next = mempcpy(next, date, sizeof "2024-01-01T" - 1);
    next = put_digits(next, second / 3600, 2);
    *next++ = ':';
    next = put_digits(next, second / 60 % 60, 2);
    *next++ = ':';
    next = put_digits(next, second % 60, 2);
    *next++ = 'Z';
    return next;
}

static char *put_readings(char *next, struct mooring *mooring)
{
    const double memory = 0.99999;
    mooring->salt_drift = mooring->salt_drift * memory + noise(mooring, 0.01);
    mooring->heat_drift = mooring->heat_drift * memory + noise(mooring, 0.004);
    double tide = wave_next(&mooring->tide) * (8 + 3 * wave_next(&mooring->springs));
    double season = 4 * wave_next(&mooring->seasons), heat = mooring->heat_drift;
    next = put_reading(next, 18 + tide + mooring->salt_drift + noise(mooring, 0.02), 2);
    next = put_reading(next, 11 + season - tide / 6 + heat + noise(mooring, 0.003), 3);
    next = put_reading(next, 7 - tide / 5 + heat + noise(mooring, 0.02), 2);
    *next++ = '\n';
    return next;
}

static int write_rows(struct mooring *mooring, uint64_t rows)
{
    static char chunk[CHUNK + LONGEST_LINE];
    char date[32] = "", *next = stpcpy(chunk, "time,salinity,temp,oxygen\n");
    for (uint64_t row = 0; row < rows && !ferror(stdout); row++) {
        if (row % DAY == 0) {
            time_t midnight = (time_t)(START + row);
            strftime(date, sizeof date, "%FT", gmtime(&midnight));
        }
        next = put_readings(put_time(next, date, (unsigned)(row % DAY)), mooring);
        if (next >= chunk + CHUNK) {
            fwrite(chunk, 1, (size_t)(next - chunk), stdout);
            next = chunk;
        }
    }
    fwrite(chunk, 1, (size_t)(next - chunk), stdout);
    return fflush(stdout) || ferror(stdout);
}

static int parse_count(const char *text, uint64_t *count)
{
    *count = strtoull(text, NULL, 10);
    return !*text || text[strspn(text, "0123456789")];
}

int main(int argc, char **argv)
{
    struct mooring mooring = {
        .tide = wave_with_period(44714),
        .springs = wave_with_period(1276000),
        .seasons = wave_with_period(365.25 * DAY),
        .random = 1,
    };
    uint64_t rows;
    if (argc < 2 || argc > 3 || parse_count(argv[1], &rows) ||
        (argc == 3 && parse_count(argv[2], &mooring.random))) {
        fputs("usage: buoy ROWS [SEED]\n", stderr);
        return 2;
    }
    setvbuf(stdout, NULL, _IONBF, 0);
    if (write_rows(&mooring, rows)) {
        perror("buoy");
        return 1;
    }
    return 0;
}
