/* Aggregates of random series with rollups, against a plain scan of every row that was ever written
 * and not deleted. An answer is exact or refused, and one that the docs promise is never refused.
 */
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "fs/files/delete.h"
#include "fs/query/result.h"
#include "tests/support/answers.h"
#include "tests/support/question.h"

static const struct {
    const char *setting;
    int64_t finest; /* seconds */
} ROLLUPS[] = {{"10s,1h", 10}, {"1d,1m", 60}, {"5m", 300}, {"1s,1w,1mo", 1}};

struct trial {
    struct world all; /* its array also keeps the rows that have expired */
    int64_t lifetime;
    bool has_own_lifetimes;
    size_t rollups;
    unsigned key;      /* a bit for each of its fields */
    bool was_reshaped; /* so history may be of other settings */
};

static struct {
    unsigned by_rollups, with_expired_rows, refused;
} seen;

static bool has_expired(const void *context, const struct world_row *row)
{
    const struct trial *trial = context;
    number age = (number)(scratch_now - row->time);
    return (trial->lifetime && age >= (number)trial->lifetime) ||
           (trial->has_own_lifetimes && age >= row->cells[WORLD_TTL] * NANOS_PER_SECOND);
}

static bool selects_expired_rows(const struct trial *trial, const struct question *question)
{
    for (size_t i = 0; i < trial->all.count; i++)
        if (has_expired(trial, &trial->all.rows[i]) &&
            span_holds(question->times, trial->all.rows[i].time))
            return true;
    return false;
}

/* `advice` gets the words of a refusal. */
static bool is_refused(struct series *series, const char *path, char advice[FAILURE_MAX])
{
    struct result *result;
    uint64_t size;
    assert_ok(result_open(series, path, &result));
    int status = result_size(result, &size);
    snprintf(advice, FAILURE_MAX, "%s", failure_text(status));
    if (status && (status != -ENOENT || !strstr(advice, "expired")))
        fail_msg("%s: %d", path, status);
    result_close(result);
    return status != 0;
}

static bool is_in_key(const struct trial *trial, int field)
{
    return field < WORLD_FIELDS && trial->key >> field & 1;
}

/* Whether the finest cells know a field. */
static bool cells_know(const struct trial *trial, int field)
{
    return is_in_key(trial, field) || field > PLAIN_MINUTE ||
           (field == PLAIN_MINUTE && 60 % ROLLUPS[trial->rollups].finest == 0);
}

static bool cells_can_test(const struct trial *trial, const struct plain_condition *condition)
{
    bool has_or = false, has_key = false, has_part = false;
    for (const struct plain_term *term = condition->terms;
         term < condition->terms + condition->count; term++) {
        if (!cells_know(trial, term->field))
            return false;
        has_or |= term->follows_or;
        *(is_in_key(trial, term->field) ? &has_key : &has_part) = true;
    }
    return !(has_or && has_key && has_part);
}

/* Changes what docs/rollups.md does not promise an answer to. */
static void make_answerable(struct trial *trial, struct question *question)
{
    struct duration finest = {ROLLUPS[trial->rollups].finest * NANOS_PER_SECOND, DURATION_NANOS};
    for (int i = 0; i < 2; i++)
        if (!cells_can_test(trial, &question->where[i]))
            question->where[i].count = 0;
    if (question->by >= 0 && !cells_know(trial, question->by))
        question->by = __builtin_ffs((int)trial->key) - 1;
    if (!cells_know(trial, question->then_by))
        question->then_by = 0;
    if (question->shift % ROLLUPS[trial->rollups].finest)
        question->shift = 0;
    if (question->width % finest.count) {
        question->every = "1h";
        question->width = 3600 * NANOS_PER_SECOND;
    }
    for (struct plain_measure *at = question->measures;
         at < question->measures + question->measure_count; at++)
        if (strcmp(at->function, "p") == 0 || strcmp(at->function, "median") == 0)
            at->function = "sum";
    question->times = (struct span){bucket_of(NULL, finest, question->times.first).first,
                                    bucket_of(NULL, finest, question->times.last).last};
    question_spell(&trial->all, question);
}

static void check_kept_rows(const struct trial *trial, struct question question)
{
    struct world kept = world_copy(&trial->all);
    world_drop(&kept, has_expired, trial);
    if (question.verb >= ASK_AGG) {
        memmove(question.path + 4, question.path, strlen(question.path) + 1);
        memcpy(question.path, "raw/", 4);
    }
    question_check(&kept, &question);
    free(kept.rows);
}

static bool uses_rollups(struct series *series, const char *path)
{
    char explain[1100];
    snprintf(explain, sizeof explain, "explain/%s", path);
    char *format = strrchr(explain, '.');
    if (format && format_find(format + 1, strlen(format + 1)))
        *format = 0;
    char *text = answer_text(series, explain);
    bool uses = strstr(text, "rollup") != NULL;
    free(text);
    return uses;
}

/* A refusal that names a span to write must be right. */
static void follow_advice(struct trial *trial, struct question *question, const char *advice)
{
    char span[128], path[sizeof span + 8], words[FAILURE_MAX];
    const char *start = strstr(advice, "Write @");
    if (!start || trial->was_reshaped)
        return;
    assert_int_equal(sscanf(start, "Write @%127s", span), 1);
    snprintf(path, sizeof path, "time/%s", span);
    const struct schema no_fields = {0};
    struct query query;
    assert_ok(query_parse(&(struct path_context){.schema = &no_fields}, path, &query));
    question->times = query.times;
    query_release(&query);
    question_spell(&trial->all, question);
    if (!is_refused(trial->all.scratch.series, question->path, words))
        question_check(&trial->all, question);
    else if (strstr(words, "Write @"))
        fail_msg("seed %d: %s: %s", (int)trial->all.seed, question->path, words);
}

static void ask_one(struct trial *trial)
{
    struct world *all = &trial->all;
    struct question question;
    do
        question_draw(all, &question);
    while (question.verb < ASK_AGG && random_chance(&all->random, 0.9));
    if (question.verb < ASK_AGG || random_chance(&all->random, 0.1)) {
        check_kept_rows(trial, question);
        return;
    }
    bool is_promised = random_chance(&all->random, 0.6);
    if (is_promised)
        make_answerable(trial, &question);
    char advice[FAILURE_MAX];
    if (is_refused(all->scratch.series, question.path, advice)) {
        if (is_promised && !trial->was_reshaped)
            fail_msg("seed %d: %s was refused", (int)all->seed, question.path);
        seen.refused++;
        follow_advice(trial, &question, advice);
        return;
    }
    question_check(all, &question);
    seen.with_expired_rows += selects_expired_rows(trial, &question);
    seen.by_rollups += uses_rollups(all->scratch.series, question.path);
}

static void ask(struct trial *trial, int questions)
{
    for (int i = 0; i < questions; i++)
        ask_one(trial);
}

static void pass_time(struct trial *trial)
{
    if (trial->lifetime || trial->has_own_lifetimes)
        world_pass_time(&trial->all);
    if (random_chance(&trial->all.random, 0.7))
        assert_ok(archive_maintain(trial->all.scratch.archive));
}

/* Returns false if the deletion was refused. */
static bool delete_some(struct trial *trial)
{
    struct world *all = &trial->all;
    struct question question;
    question_draw_deletion(all, &question);
    if (random_chance(&all->random, 0.5)) {
        struct duration hour = {3600 * NANOS_PER_SECOND, DURATION_NANOS};
        question.times = (struct span){bucket_of(NULL, hour, question.times.first).first,
                                       bucket_of(NULL, hour, question.times.last).last};
        question_spell(all, &question);
    }
    int status = path_delete(all->scratch.series, question.path);
    if (status) {
        assert_int_equal(status, -EPERM);
        assert_non_null(strstr(failure_text(status), "cannot be split"));
    } else {
        world_drop(all, question_selects, &question);
    }
    return !status;
}

static void delete_and_undo(struct trial *trial)
{
    struct world *all = &trial->all, before = world_copy(all);
    struct undo_record *records;
    size_t count;
    int64_t when = ++scratch_now;
    bool deleted = delete_some(trial) && all->count < before.count;
    pass_time(trial);
    ask(trial, 2);
    assert_ok(archive_deletions(all->scratch.archive, &records, &count));
    if (deleted && count && records[count - 1].when == when) {
        assert_ok(archive_undelete(all->scratch.archive, records[count - 1].id));
        for (all->count = 0; all->count < before.count; all->count++)
            all->rows[all->count] = before.rows[all->count];
    }
    free(records);
    free(before.rows);
}

/* Rows expire under other settings for a while. */
static void reshape(struct trial *trial)
{
    struct series *series = trial->all.scratch.series;
    const char *zone = getenv("TZ");
    trial->was_reshaped = true;
    trial->rollups = (trial->rollups + 1) % COUNT_OF(ROLLUPS);
    scratch_set(series, "rollup", ROLLUPS[trial->rollups].setting);
    if (random_chance(&trial->all.random, 0.5))
        scratch_set(series, "key", "k");
    if (!trial->lifetime && !trial->has_own_lifetimes)
        return;
    scratch_set(series, "timezone", "Asia/Kathmandu");
    pass_time(trial);
    scratch_set(series, "timezone", zone);
}

static void disturb(struct trial *trial)
{
    struct world *all = &trial->all;
    struct random *random = &all->random;
    pass_time(trial);
    if (random_chance(random, 0.25))
        delete_some(trial);
    if (random_chance(random, 0.25))
        delete_and_undo(trial);
    if (random_chance(random, 0.07))
        reshape(trial);
    if (random_chance(random, 0.3))
        assert_ok(archive_compact(all->scratch.archive, random_chance(random, 0.5)));
    if (random_chance(random, 0.2))
        scratch_reopen(&all->scratch);
}

static void try_world(uint64_t seed, int64_t rows, int stages, bool expires)
{
    static const struct {
        const char *setting;
        unsigned fields;
    } KEYS[] = {{NULL, 0},
                {"s,k", 1 << WORLD_S | 1 << WORLD_K},
                {"s", 1 << WORLD_S},
                {"k", 1 << WORLD_K},
                {"k,later,s", 1 << WORLD_S | 1 << WORLD_K}};
    size_t key = seed % COUNT_OF(KEYS);
    struct trial trial = {.rollups = seed % COUNT_OF(ROLLUPS), .key = KEYS[key].fields};
    struct world *all = &trial.all;
    world_open(all, seed);
    if (seed % 3 == 1)
        world_use_small_bands(all, (size_t)rows);
    scratch_set(all->scratch.series, "key", KEYS[key].setting);
    scratch_set(all->scratch.series, "rollup", ROLLUPS[trial.rollups].setting);
    if (expires)
        world_set_lifetimes(all);
    trial.lifetime = all->lifetime;
    trial.has_own_lifetimes = all->has_own_lifetimes;
    all->lifetime = all->has_own_lifetimes = 0;
    for (int stage = 0; stage < stages; stage++) {
        world_grow(all, (size_t)random_between(&all->random, rows / 2, rows));
        if (random_chance(&all->random, 0.7))
            scratch_seal(all->scratch.series);
        disturb(&trial);
        ask(&trial, 5);
    }
    world_close(all);
}

static void rollups_answer_as_rows_do(void **state)
{
    (void)state;
    memset(&seen, 0, sizeof seen);
    for (uint64_t seed = 0; seed < test_rounds(6); seed++)
        try_world(seed, seed % 6 == 2 ? 12000 : 500, 3, false);
    assert_int_equal(seen.refused, 0);
    assert_true(seen.by_rollups >= 10);
}

static void rollups_outlive_rows(void **state)
{
    (void)state;
    memset(&seen, 0, sizeof seen);
    for (uint64_t seed = 0; seed < test_rounds(12); seed++)
        try_world(1000 + seed, seed % 12 == 6 ? 6000 : 400, 5, true);
    assert_true(seen.refused >= 10);
    assert_true(seen.with_expired_rows >= 30);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(rollups_answer_as_rows_do),
        cmocka_unit_test(rollups_outlive_rows),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
