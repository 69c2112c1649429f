#include "fs/query/page/assets.h"

__asm__(".pushsection .rodata\n"

        ".globl PAGE_HTML\n"
        "PAGE_HTML:\n"
        ".incbin \"fs/query/page/web/page.html\"\n"
        ".byte 0\n"

        ".globl PAGE_STYLE\n"
        "PAGE_STYLE:\n"
        ".incbin \"fs/query/page/web/page.css\"\n"
        ".byte 0\n"

        ".globl PAGE_SCRIPT\n"
        "PAGE_SCRIPT:\n"
        ".incbin \"fs/query/page/web/dom.js\"\n"
        ".incbin \"fs/query/page/web/paths.js\"\n"
        ".incbin \"fs/query/page/web/times.js\"\n"
        ".incbin \"fs/query/page/web/grammar.js\"\n"
        ".incbin \"fs/query/page/web/spans.js\"\n"
        ".incbin \"fs/query/page/web/reading.js\"\n"
        ".incbin \"fs/query/page/web/pictures.js\"\n"
        ".incbin \"fs/query/page/web/zoom.js\"\n"
        ".incbin \"fs/query/page/web/parts.js\"\n"
        ".incbin \"fs/query/page/web/downloads.js\"\n"
        ".incbin \"fs/query/page/web/sensors.js\"\n"
        ".incbin \"fs/query/page/web/series.js\"\n"
        ".incbin \"fs/query/page/web/folder.js\"\n"
        ".incbin \"fs/query/page/web/main.js\"\n"
        ".byte 0\n"

        ".popsection");
