/* The package and the man pages take their version from here too. */
#pragma once

#define SERIESFS_VERSION "1.0.0"
