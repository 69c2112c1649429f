#include "fs/files/caller_rights.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

/* CAP_DAC_OVERRIDE and CAP_DAC_READ_SEARCH. musl comes without the kernel's headers. */
#define READS_ANYTHING (1u << 1 | 1u << 2)

void rights_of_request(uid_t uid, gid_t gid, struct rights *out)
{
    out->uid = uid;
    out->is_privileged = out->has_all_groups = false;
    out->group_count = 1;
    out->groups[0] = gid;
}

/* The line has the real, effective and saved id, and then the one that files are opened with. */
static unsigned long file_id(char *text)
{
    unsigned long id = 0;
    for (int i = 0; i < 4; i++)
        id = strtoul(text, &text, 10);
    return id;
}

static void take_groups(char *text, struct rights *rights)
{
    for (char *end; rights->group_count < RIGHTS_MAX_GROUPS; text = end) {
        uint32_t group = (uint32_t)strtoul(text, &end, 10);
        if ((rights->has_all_groups = end == text))
            return;
        rights->groups[rights->group_count++] = group;
    }
}

/* What follows the name, or NULL if the line has another. */
static char *value_of(char *line, const char *name)
{
    return strncmp(line, name, strlen(name)) ? NULL : line + strlen(name);
}

/* A thread may act under other ids than its own, as an NFS server's does. Its groups then say
 * nothing. Nor do the capabilities of any user but root, which may be those of a namespace. */
void rights_learn(pid_t thread, struct rights *rights)
{
    char path[64], *line = NULL, *value;
    size_t capacity = 0;
    snprintf(path, sizeof path, "/proc/%d/status", thread);
    rights->is_privileged = rights->uid == 0;
    FILE *status = fopen(path, "re");
    bool is_same = true;
    while (status && is_same && getline(&line, &capacity, status) > 0) {
        if ((value = value_of(line, "Uid:")))
            is_same = file_id(value) == rights->uid;
        else if ((value = value_of(line, "Gid:")))
            is_same = file_id(value) == rights->groups[0];
        else if ((value = value_of(line, "Groups:")))
            take_groups(value, rights);
        else if ((value = value_of(line, "CapEff:")))
            rights->is_privileged &= (strtoull(value, NULL, 16) & READS_ANYTHING) != 0;
    }
    free(line);
    if (status)
        fclose(status);
}
