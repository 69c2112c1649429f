/* The store's interface for reading rows: views, and the scan over one. */
#pragma once

#include "store/read/scan.h"
#include "store/read/view.h"
