/* An archive's identity at a remote. It pushes under a random owner id, and each push that changes
 * something first writes a new random token to the object archives/OWNER. A copy of the archive,
 * or one that was rolled back, does not know the latest token, and so pushes as a new owner.
 *
 * The archive's file `pushes` has slots of 64 bytes, written in place so that a full disk does not
 * stop a push. The first holds the file header, and each other one a frame:
 *
 *   u64 id of the prefix, u64 owner, u64 token last seen there, u64 token written next
 */
#pragma once

#include "store/remote/s3.h"

#define LEDGER_NAME "pushes"

struct ledger_entry {
    uint64_t prefix_id, owner, seen, next;
};

struct ledger {
    int fd;
    struct s3 *s3;
    uint64_t slot;
    struct ledger_entry entry;
    struct etag version; /* of the token's object */
    bool claimed;
};

/* Takes the archive's lock on pushing. Without `wait`, -EBUSY if another push has it. */
int ledger_open(const char *archive, struct s3 *s3, bool wait, struct ledger *ledger);
/* Sets entry.owner for that prefix: the recorded owner if its token matches, else a new one. */
int ledger_identify(struct ledger *ledger, uint64_t prefix_id);
/* Call before each change to the remote archive. Only the first call does anything. */
int ledger_claim(struct ledger *ledger);
void ledger_close(struct ledger *ledger);
