/* The files of web/, which the assembler copies into the program. Each ends in a NUL. */
#pragma once

/* Has the placeholders {{nonce}}, {{style}}, {{data}} and {{script}}. */
extern const char PAGE_HTML[];
extern const char PAGE_STYLE[];
/* All scripts, as one module. */
extern const char PAGE_SCRIPT[];
