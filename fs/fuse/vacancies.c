#include "fs/fuse/vacancies.h"

#include <stdlib.h>

#include "fs/files/caller.h"

enum { REMEMBERED = 256 };

struct vacancy {
    uint64_t ino; /* the inode_number of the name; 0 for none */
    pid_t remover;
    int64_t when;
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

static struct vacancy find_vacancy(const struct place *place, bool fills)
{
    struct vacancies *vacancies = place->mount->vacancies;
    uint64_t ino = inode_number(place->entry.id, place->path);
    struct vacancy found = {0};
    pthread_mutex_lock(&vacancies->lock);
    for (struct vacancy *vacancy = vacancies->ring; vacancy < vacancies->ring + REMEMBERED;
         vacancy++) {
        if (vacancy->ino == ino) {
            found = *vacancy;
            vacancy->ino = fills ? 0 : ino;
        }
    }
    pthread_mutex_unlock(&vacancies->lock);
    return found;
}

void vacancy_fill(const struct place *place)
{
    find_vacancy(place, true);
}

void vacancy_open(const struct place *place)
{
    struct vacancies *vacancies = place->mount->vacancies;
    vacancy_fill(place);
    pthread_mutex_lock(&vacancies->lock);
    vacancies->ring[vacancies->next++ % REMEMBERED] =
        (struct vacancy){inode_number(place->entry.id, place->path), place->caller, steady_now()};
    pthread_mutex_unlock(&vacancies->lock);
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

bool place_looks_vacant(const struct place *place, enum name_kind kind)
{
    if (kind != NAME_DIRECTORY && kind != NAME_LINK && kind != NAME_OWN)
        return false;
    const struct vacancy removed = find_vacancy(place, false);
    bool is_filling =
        place->caller && place->caller == place->entry_maker && !was_made(place, kind);
    if ((!removed.ino && !is_filling && place->entry.kind != ENTRY_UNDECIDED) ||
        !name_is_listed(place->path))
        return false;
    enum intent intent = caller_intent(place->caller);
    if (intent != INTENT_UNKNOWN)
        return would_make(intent, kind);
    /* Without /proc, go by habits: tar makes a name just after removing it, and cp fills a new
     * directory without looking. */
    if (removed.ino && removed.remover == place->caller &&
        steady_now() - removed.when < NANOS_PER_SECOND)
        return true;
    return is_filling && caller_copies_blindly(place->caller);
}
