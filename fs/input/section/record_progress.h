/* How far a format has looked for the end of a record that takes many writes. */
#pragma once

#include <stdbool.h>
#include <stdint.h>

struct record_progress {
    uint64_t offset;       /* of the record in the input */
    uint64_t length;       /* that has been looked at; 0 if there is no such record */
    uint64_t fault_length; /* up to where it went wrong; 0 if it has not */
    uint64_t nesting;      /* a bit for each level, the innermost lowest */
    unsigned depth, state;
    bool wraps;
};
