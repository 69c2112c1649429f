/* libarchive, zlib, liblzma and expat, loaded when the first packed file comes. */
#pragma once

#include <archive.h>
#include <archive_entry.h>
#include <expat.h>
#include <lzma.h>
#include <zlib.h>

#include "store/base/lazy_library.h"

#define UNPACK_FUNCTIONS(X)                                                                        \
    X("libarchive.so.13", archive_entry_filetype)                                                  \
    X("libarchive.so.13", archive_entry_is_encrypted)                                              \
    X("libarchive.so.13", archive_entry_pathname)                                                  \
    X("libarchive.so.13", archive_errno)                                                           \
    X("libarchive.so.13", archive_error_string)                                                    \
    X("libarchive.so.13", archive_filter_bytes)                                                    \
    X("libarchive.so.13", archive_format_name)                                                     \
    X("libarchive.so.13", archive_read_append_filter)                                              \
    X("libarchive.so.13", archive_read_data)                                                       \
    X("libarchive.so.13", archive_read_free)                                                       \
    X("libarchive.so.13", archive_read_new)                                                        \
    X("libarchive.so.13", archive_read_next_header)                                                \
    X("libarchive.so.13", archive_read_open)                                                       \
    X("libarchive.so.13", archive_read_set_options)                                                \
    X("libarchive.so.13", archive_read_set_seek_callback)                                          \
    X("libarchive.so.13", archive_read_support_format_empty)                                       \
    X("libarchive.so.13", archive_read_support_format_raw)                                         \
    X("libarchive.so.13", archive_read_support_format_tar)                                         \
    X("libarchive.so.13", archive_read_support_format_zip_seekable)                                \
    X("libz.so.1", inflate)                                                                        \
    X("libz.so.1", inflateEnd)                                                                     \
    X("libz.so.1", inflateInit2_)                                                                  \
    X("libz.so.1", inflateReset)                                                                   \
    X("liblzma.so.5", lzma_code)                                                                   \
    X("liblzma.so.5", lzma_end)                                                                    \
    X("liblzma.so.5", lzma_stream_decoder)                                                         \
    X("libexpat.so.1", XML_ErrorString)                                                            \
    X("libexpat.so.1", XML_GetErrorCode)                                                           \
    X("libexpat.so.1", XML_Parse)                                                                  \
    X("libexpat.so.1", XML_ParserCreate_MM)                                                        \
    X("libexpat.so.1", XML_ParserFree)                                                             \
    X("libexpat.so.1", XML_SetCharacterDataHandler)                                                \
    X("libexpat.so.1", XML_SetElementHandler)                                                      \
    X("libexpat.so.1", XML_SetStartDoctypeDeclHandler)                                             \
    X("libexpat.so.1", XML_SetUserData)                                                            \
    X("libexpat.so.1", XML_StopParser)

struct unpack_libraries {
    UNPACK_FUNCTIONS(LAZY_POINTER)
};

/* Usable once unpack_libraries_load has returned 0. */
extern const struct unpack_libraries *const LIBRARY;

int unpack_libraries_load(void);
