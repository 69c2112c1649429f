#include "fs/fuse/vacancies.h"

#include <stdlib.h>
#include <string.h>

#include "fs/files/caller.h"
#include "fs/files/tree.h"
#include "fs/path/query.h"

enum { REMEMBERED = 256 };

struct vacancy {
    uint64_t ino; /* the inode_number of the name; 0 for none */
    pid_t remover;
    int64_t when;
    bool is_filled, took_rows;
};

struct vacancies {
    pthread_mutex_t lock;
    struct vacancy ring[REMEMBERED];
    size_t next;
};

int vacancies_new(struct vacancies **out)
{
    if (!(*out = calloc(1, sizeof **out)))
        return -ENOMEM;
    pthread_mutex_init(&(*out)->lock, NULL);
    return 0;
}

void vacancies_free(struct vacancies *vacancies)
{
    if (vacancies)
        pthread_mutex_destroy(&vacancies->lock);
    free(vacancies);
}

/* Takes the lock, which the caller gives up. A name has one record at most. */
static struct vacancy *lock_vacancy(struct vacancies *vacancies, uint64_t entry, const char *path)
{
    uint64_t ino = inode_number(entry, path);
    pthread_mutex_lock(&vacancies->lock);
    for (size_t i = 0; i < REMEMBERED; i++)
        if (vacancies->ring[i].ino == ino)
            return &vacancies->ring[i];
    return NULL;
}

static struct vacancy find_unfilled(const struct place *place)
{
    struct vacancies *vacancies = place->mount->vacancies;
    const struct vacancy *vacancy = lock_vacancy(vacancies, place->entry.id, place->path);
    struct vacancy found = vacancy && !vacancy->is_filled ? *vacancy : (struct vacancy){0};
    pthread_mutex_unlock(&vacancies->lock);
    return found;
}

void vacancy_fill(const struct place *place)
{
    struct vacancies *vacancies = place->mount->vacancies;
    struct vacancy *vacancy = lock_vacancy(vacancies, place->entry.id, place->path);
    if (vacancy)
        vacancy->is_filled = true;
    pthread_mutex_unlock(&vacancies->lock);
}

void vacancy_open(const struct place *place, bool took_rows)
{
    struct vacancies *vacancies = place->mount->vacancies;
    struct vacancy *earlier = lock_vacancy(vacancies, place->entry.id, place->path);
    if (earlier)
        earlier->ino = 0;
    vacancies->ring[vacancies->next++ % REMEMBERED] = (struct vacancy){
        inode_number(place->entry.id, place->path), place->caller, steady_now(), false, took_rows};
    pthread_mutex_unlock(&vacancies->lock);
}

bool vacancy_took_rows(const struct inode *inode, pid_t thread)
{
    struct vacancies *vacancies = inode->mount->vacancies;
    struct vacancy *vacancy = lock_vacancy(vacancies, inode->is.entry, inode->is.path);
    bool took_rows =
        vacancy && vacancy->took_rows && callers_share_process(thread, vacancy->remover);
    if (vacancy)
        vacancy->took_rows = false;
    pthread_mutex_unlock(&vacancies->lock);
    return took_rows;
}

static bool was_made(const struct place *place, enum name_kind kind)
{
    const struct identity identity = place_identity(place, kind);
    struct inode *inode = inode_find(place->mount, &identity);
    bool made = inode && inode->maker;
    inode_release(inode);
    return made;
}

/* A directory is also looked up on the way to a name in it. */
static bool would_make(enum intent intent, enum name_kind kind)
{
    if (kind == NAME_DIRECTORY)
        return intent == INTENT_MAKE_DIRECTORY;
    return intent == INTENT_MAKE_FILE || (kind == NAME_LINK && intent == INTENT_MAKE_LINK);
}

/* Release 1.0 let a series be called view.html or data.parquet, and copiers look before they make
 * one. */
static bool copier_may_make(const struct place *place)
{
    pid_t caller = place->caller;
    return caller_has_habit(caller, HABIT_COPIES_TREES) &&
           (caller_copies_recursively(caller) || !caller_command_reads(caller, place->name, false));
}

/* An undecided directory may get a series named like a result, above all `data`. */
static bool result_gives_way(const struct place *place)
{
    if (!place_takes_entry(place))
        return false;
    enum intent intent = caller_intent(place->caller);
    if (intent != INTENT_READ && copier_may_make(place))
        return true;
    bool makes = intent == INTENT_MAKE_DIRECTORY || intent == INTENT_MOVE;
    return strpbrk(place->name, ".@") ? makes : intent != INTENT_READ;
}

bool place_looks_vacant(const struct place *place, enum name_kind kind)
{
    if (kind == NAME_RESULT)
        return result_gives_way(place);
    if ((kind != NAME_DIRECTORY && kind != NAME_LINK && kind != NAME_OWN) ||
        !name_is_listed(place->path))
        return false;
    /* Until it is a series, a directory may as well get a series of that name. */
    if (place_takes_entry(place))
        return caller_intent(place->caller) != INTENT_READ;
    const struct vacancy removed = find_unfilled(place);
    bool is_filling = place->caller && place->entry_maker && !was_made(place, kind) &&
                      callers_share_process(place->caller, place->entry_maker);
    if (!removed.ino && !is_filling && place->entry.kind != ENTRY_UNDECIDED)
        return false;
    enum intent intent = caller_intent(place->caller);
    if (intent != INTENT_UNKNOWN)
        return would_make(intent, kind);
    /* Without /proc, go by habits: tar makes a name just after removing it, and cp fills a new
     * directory without looking. */
    if (removed.ino && removed.remover == place->caller &&
        steady_now() - removed.when < NANOS_PER_SECOND)
        return true;
    return is_filling && caller_has_habit(place->caller, HABIT_FILLS_BLINDLY);
}

/* Whether a series is so unlikely to get the name that it may start a query unasked. With where/ in
 * front, any program can then ask anything. */
static bool is_unlikely_entry(const char *name)
{
    return strpbrk(name, ".@") || !strcmp(name, "by") || !strcmp(name, "where") ||
           !strcmp(name, "every");
}

bool place_opens_query(const struct place *place)
{
    const char *name = place->name;
    if (!name_opens_query(name))
        return false;
    enum name_use use = caller_use_of(place->caller, name);
    if (use == USE_MAKES || use == USE_PASSES)
        return use == USE_PASSES;
    /* Such a folder may yet turn out to be the copy of a series. */
    if (use != USE_OPENS && place->entry.id != ROOT_ID && place_holds_only_words(place))
        return false;
    if (use != USE_OPENS && !strcmp(name, PAGE_NAME) && copier_may_make(place))
        return false;
    /* Scripts find series by their files, in patterns and with test. */
    if (use != USE_OPENS && own_file_find(name) && caller_is_shell(place->caller))
        return false;
    if (tree_reserves_name(place->entry.id, name))
        return true;
    bool is_directory = !own_file_find(name) && name_is_listed(name);
    if (use == USE_OPENS)
        return !is_directory;
    /* Programs look at data.csv before they open it. */
    if (use == USE_LOOKS && !strpbrk(name, ".@"))
        return is_unlikely_entry(name) && caller_has_habit(place->caller, HABIT_ONLY_LISTS);
    pid_t caller = place->caller;
    if (caller_command_reads(caller, name, is_directory) ||
        caller_has_habit(caller, HABIT_SERVES_FILES))
        return true;
    return is_unlikely_entry(name) && !caller_has_habit(caller, HABIT_COPIES_TREES) &&
           !caller_has_habit(caller, HABIT_ONLY_MAKES);
}
