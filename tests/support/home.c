#include "tests/support/home.h"

#include <stdlib.h>
#include <string.h>

#include "fs/files/tree.h"
#include "fs/query/folder/folder_source.h"

struct scratch home_scratch;

int home_set_up(void **state)
{
    (void)state;
    scratch_open(&home_scratch);
    return 0;
}

int home_tear_down(void **state)
{
    (void)state;
    scratch_close(&home_scratch);
    return 0;
}

struct series *home_series(const char *path)
{
    struct series *series;
    assert_ok(tree_make_series(home_scratch.archive, path, &(struct entry){.mode = 0755}, &series));
    return series;
}

struct series *make_series(const char *path, const char *text)
{
    append_text(home_series(path), text);
    return home_series(path);
}

struct origin home_for(const struct rights *rights)
{
    struct entry entry;
    assert_ok(archive_lookup(home_scratch.archive, ROOT_ID, "home", &entry));
    return (struct origin){.archive = home_scratch.archive, .entry = entry.id, .rights = rights};
}

char *ask_as(const struct rights *rights, const char *path)
{
    const struct origin origin = home_for(rights);
    struct folder *folder;
    assert_ok(folder_open(&origin, NULL, &folder));
    char *text = answer_of_source(folder_source(folder), path);
    folder_close(folder);
    return text;
}

void assert_as(const struct rights *rights, const char *path, const char *expected)
{
    char *text = ask_as(rights, path);
    if (strcmp(text, expected) != 0)
        fail_msg("%s gave\n%.900s\nand not\n%.900s", path, text, expected);
    free(text);
}

void assert_home(const char *path, const char *expected)
{
    assert_as(NULL, path, expected);
}
