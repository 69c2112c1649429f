#include "fs/input/cells/date_order.h"

const char *const DATE_ORDER_NAMES[ORDER_COUNT] = {"dmy", "mdy", "ymd"};
