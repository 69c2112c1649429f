/* libmicrohttpd and zlib, loaded when a server starts. */
#pragma once

#include <microhttpd.h>
#include <zlib.h>

#include "store/base/lazy_library.h"

#define HTTP_FUNCTIONS(X)                                                                          \
    X("libmicrohttpd.so.12", MHD_add_response_header)                                              \
    X("libmicrohttpd.so.12", MHD_create_response_from_buffer)                                      \
    X("libmicrohttpd.so.12", MHD_create_response_from_callback)                                    \
    X("libmicrohttpd.so.12", MHD_destroy_response)                                                 \
    X("libmicrohttpd.so.12", MHD_get_connection_info)                                              \
    X("libmicrohttpd.so.12", MHD_get_connection_values)                                            \
    X("libmicrohttpd.so.12", MHD_lookup_connection_value)                                          \
    X("libmicrohttpd.so.12", MHD_queue_response)                                                   \
    X("libmicrohttpd.so.12", MHD_quiesce_daemon)                                                   \
    X("libmicrohttpd.so.12", MHD_start_daemon)                                                     \
    X("libmicrohttpd.so.12", MHD_stop_daemon)                                                      \
    X("libz.so.1", inflate)                                                                        \
    X("libz.so.1", inflateEnd)                                                                     \
    X("libz.so.1", inflateInit2_)                                                                  \
    X("libz.so.1", inflateReset)

struct http_libraries {
    HTTP_FUNCTIONS(LAZY_POINTER)
};

/* Usable once http_libraries_load has returned 0. */
extern const struct http_libraries *const HTTP;

int http_libraries_load(void);
