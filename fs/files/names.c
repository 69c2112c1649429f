#include "fs/files/names.h"

#include <string.h>

#include "fs/files/delete.h"
#include "fs/files/own.h"
#include "fs/path/browse.h"
#include "fs/query/subject/subject.h"
#include "store/base/failure.h"

static const enum name_kind KIND_OF_PATH[] = {
    [PATH_DIRECTORY] = NAME_DIRECTORY,
    [PATH_LINK] = NAME_LINK,
    [PATH_RESULT] = NAME_RESULT,
    [PATH_LIVE] = NAME_LIVE,
};

/* Takes no view, so that writers never pay for one. False if the path can only be a query. */
static bool classify_plain(const char *path, enum name_kind *kind)
{
    const struct own_file *own = own_file_find(path);
    bool in_inbox = !strncmp(path, INBOX_NAME "/", sizeof INBOX_NAME);
    const char *name = in_inbox ? path + sizeof INBOX_NAME : path;
    if (own)
        *kind = own->is_linked && !strcmp(path, own->name) ? NAME_LINK : NAME_OWN;
    else if (!strcmp(path, INBOX_NAME))
        *kind = NAME_DIRECTORY;
    else if (*name == '.')
        *kind = NAME_STAGED;
    else if (in_inbox)
        *kind = NAME_DROP;
    else
        return false;
    return true;
}

/* In a folder, even its own files differ from caller to caller, as results do. */
static bool classify_own(const struct origin *origin, const char *path, enum name_kind *kind)
{
    *kind = NAME_RESULT;
    if (!strcmp(path, PAGE_NAME))
        return true;
    return origin->series ? classify_plain(path, kind) : own_file_at(origin, path) != NULL;
}

int name_classify_at(const struct origin *origin, const char *path, enum name_kind *kind)
{
    if (classify_own(origin, path, kind))
        return 0;
    /* This spares a folder the views of all its series. */
    if (!origin->series && !strchr(path, '/') && path_is_listed(path)) {
        *kind = NAME_DIRECTORY;
        return 0;
    }
    struct subject subject;
    enum path_kind query_kind;
    int status = subject_open(origin, NULL, &subject);
    if (!status && !(status = path_classify(&subject.context, path, &query_kind)))
        *kind = KIND_OF_PATH[query_kind];
    subject_close(&subject);
    return status;
}

int name_classify(struct series *series, const char *path, enum name_kind *kind)
{
    const struct origin origin = origin_of_series(series);
    return name_classify_at(&origin, path, kind);
}

bool name_opens_query(const char *name)
{
    static const struct schema NO_FIELDS;
    const struct path_context words = {.schema = &NO_FIELDS, .main_field = NO_FIELD};
    const struct own_file *own = own_file_find(name);
    if (own || path_is_listed(name))
        return !own || own->is_in_folders;
    enum path_kind kind;
    int status = path_classify(&words, name, &kind);
    if (status)
        failure_text(status);
    /* A bare `data` is far more likely meant as a series. */
    return !status && strpbrk(name, ".@");
}

bool name_hides_folder_file(const char *name)
{
    return (own_file_find(name) || strpbrk(name, ".@")) && name_opens_query(name);
}

struct listing {
    name_visitor *add;
    void *context;
};

static int add_query(void *context, const char *name, enum path_kind kind)
{
    const struct listing *listing = context;
    return listing->add(listing->context, name, KIND_OF_PATH[kind]);
}

static int list_own(name_visitor *add, void *context)
{
    int status = add(context, INBOX_NAME, NAME_DIRECTORY);
    for (const struct own_file *own = OWN_FILES; !status && own < OWN_FILES + OWN_COUNT; own++)
        status = add(context, own->name, own->is_linked ? NAME_LINK : NAME_OWN);
    return status;
}

int name_list(const struct origin *origin, const char *path, name_visitor *add, void *context)
{
    int status = *path ? 0 : list_own(add, context);
    if (status || !strcmp(path, INBOX_NAME))
        return status;
    struct subject subject;
    /* A series too damaged to query still lists `errors`, and can be removed. */
    if ((status = subject_open(origin, NULL, &subject)))
        return status == -EIO && !*path ? 0 : status;
    status = path_list(&subject.context, path, add_query, &(struct listing){add, context});
    subject_close(&subject);
    return status;
}

bool name_is_hidden(const char *path)
{
    enum name_kind kind;
    return classify_plain(path, &kind) && kind == NAME_STAGED;
}

bool name_is_listed(const char *path)
{
    const struct own_file *own = own_file_find(path);
    return own ? !strcmp(path, own->name) : !strcmp(path, INBOX_NAME) || path_is_listed(path);
}

int name_remove(struct series *series, const char *path)
{
    const struct own_file *own = own_file_find(path);
    if (own_file_is(own, OWN_DATA))
        return path_delete(series, path);
    if (name_is_listed(path))
        return 0;
    enum name_kind kind;
    int status = name_classify(series, path, &kind);
    if (!status && kind != NAME_RESULT)
        status = fail(EPERM, "rm deletes rows only as data.csv, time/SPAN or range/COND");
    return status ? status : path_delete(series, path);
}

int name_refuse_writing(void)
{
    return fail(EPERM, "only data.csv, config and files in inbox/ can be written in a series. "
                       "Save other files outside the mount");
}
