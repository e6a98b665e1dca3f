#ifndef LWPR_CHECKSUM_H
#define LWPR_CHECKSUM_H

#include <stddef.h>
#include <stdint.h>

/* zlib's CRC-32 of a number of 8-byte words. */
uint32_t lwpr_checksum(const unsigned char *bytes, size_t words);

#endif
