/* Tuning the C library's heap. Blocks of rows are allocated and freed all the time, and the first
 * touch of each page that comes from the kernel costs far more than filling it. */
#pragma once

/* For the program's start. Without it the other two do nothing. */
void heap_keep_freed_memory(void);

/* Says that rows are coming in bulk. While they do, the heap grows by huge pages and keeps all that
 * is freed. Safe from any thread, and cheap. */
void heap_note_load(void);
/* Ends that, if there has been no such note for some seconds. */
void heap_relax(void);
