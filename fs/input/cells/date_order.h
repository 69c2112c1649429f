/* How to read a date of three numbers. */
#pragma once

enum date_order { ORDER_DMY, ORDER_MDY, ORDER_YMD, ORDER_COUNT };
#define ORDER_BIT(order) (1u << (order))
#define ORDERS_ALL (ORDER_BIT(ORDER_COUNT) - 1)
extern const char *const DATE_ORDER_NAMES[ORDER_COUNT];
