/* What all files share.
 *
 *   file header   "SRFS", 4 letters for the kind, u32 format version, u32 checksum of those
 *   frame         u32 size, u32 checksum of the payload, the payload
 */
#pragma once

#include "store/base/bytes.h"
#include "store/base/checksum.h"

#define FORMAT_VERSION 2
#define FILE_HEADER_SIZE 16
#define FRAME_HEADER_SIZE 8

/* Fails with -EIO, naming the file and the part of it. */
int fail_damaged(const char *path, const char *part);
/* Turns an -EIO with no message into fail_damaged. Returns any other status unchanged. */
int name_damage(int status, const char *path, const char *part);

/* The version that new files of a kind get: the last one in which its layout changed. */
uint32_t file_version_of(const char *kind);
void file_header_put(struct buffer *out, const char *kind);
/* For a copy of an older file. */
void file_header_put_version(struct buffer *out, const char *kind, uint32_t version);
/* -EPROTONOSUPPORT for a sound header of a newer version. */
int file_header_take(struct reader *in, const char *kind, const char *path);
int file_header_take_version(struct reader *in, const char *kind, const char *path,
                             uint32_t *version);
/* -EPROTONOSUPPORT if a file of any kind has a newer version, so that no repair touches it. Else
 * 0. */
int refuse_newer_file(const struct buffer *image, const char *path);

/* Starts a frame. Put its payload, then pass the returned position to frame_end. */
size_t frame_begin(struct buffer *out);
void frame_end(struct buffer *out, size_t start, uint64_t seed);
/* The next frame's payload, which has `failed` set if the frame is short or damaged. */
struct reader frame_take(struct reader *in, uint64_t seed);
