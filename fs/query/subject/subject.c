#include "fs/query/subject/subject.h"

#include "fs/query/folder/folder_source.h"
#include "fs/query/source/series_source.h"

static int open_subject(const struct origin *origin, struct ledger *ledger, bool is_list,
                        struct subject *out)
{
    *out = (struct subject){0};
    int status = scope_open(origin, &out->scope);
    if (!status)
        status = origin->series ? series_view(origin->series, &out->view)
                 : is_list      ? folder_open_list(origin, &out->folder)
                                : folder_open(origin, ledger, &out->folder);
    if (status) {
        subject_close(out);
        return status;
    }
    out->source = out->view ? series_source(out->view) : folder_source(out->folder);
    out->context = source_context(out->source);
    scope_lend(out->scope, &out->context);
    return 0;
}

int subject_open(const struct origin *origin, struct ledger *ledger, struct subject *out)
{
    return open_subject(origin, ledger, false, out);
}

int subject_open_for(const struct origin *origin, const char *path, struct subject *out)
{
    return open_subject(origin, NULL, !strcmp(path, PAGE_NAME), out);
}

void subject_close(struct subject *subject)
{
    view_release(subject->view);
    folder_close(subject->folder);
    scope_close(subject->scope);
    *subject = (struct subject){0};
}

uint64_t subject_version(const struct subject *subject)
{
    return scope_version(subject->scope,
                         subject->view ? view_version(subject->view) : subject->folder->version);
}

uint64_t subject_config_version(const struct subject *subject)
{
    return subject->view ? view_config_version(subject->view) : subject->folder->config_version;
}

bool subject_has_max_gap(const struct subject *subject)
{
    for (size_t i = 0; subject->folder && i < subject->folder->count; i++)
        if (view_policy(subject->folder->members[i].view)->max_gap)
            return true;
    return subject->view && view_policy(subject->view)->max_gap;
}

void subject_note_left_out(const struct subject *subject, const char *path)
{
    size_t count = subject->folder ? subject->folder->left_out : 0;
    if (count)
        origin_note(scope_origin(subject->scope), path,
                    "%zu series or %s left out, which you may not read", count,
                    count == 1 ? "folder was" : "folders were");
}
