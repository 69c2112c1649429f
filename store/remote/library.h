/* libcurl and libcrypto, loaded at first use. */
#pragma once

#include <curl/curl.h>

#define SHA256_SIZE 32

struct library {
    __typeof__(curl_global_init) *global_init;
    __typeof__(curl_easy_init) *easy_init;
    __typeof__(curl_easy_reset) *easy_reset;
    __typeof__(curl_easy_cleanup) *easy_cleanup;
    __typeof__(curl_easy_perform) *easy_perform;
    __typeof__(curl_easy_strerror) *easy_strerror;
    __typeof__(curl_slist_append) *slist_append;
    __typeof__(curl_slist_free_all) *slist_free_all;
    CURLcode (*easy_setopt)(CURL *handle, CURLoption option, ...);
    CURLcode (*easy_getinfo)(CURL *handle, CURLINFO info, ...);
    unsigned char *(*sha256)(const void *bytes, size_t size, unsigned char digest[SHA256_SIZE]);
};

int library_load(const struct library **out);
