#include "internal/checksum.h"

#define POLYNOMIAL 0xedb88320u

uint32_t lwpr_checksum(const unsigned char *bytes, size_t words) {
  /* Slicing-by-8: table k has the CRC remainder of each byte followed by k zero bytes. */
  uint32_t tables[8][256];
  for (uint32_t byte = 0; byte < 256; byte++) {
    uint32_t rest = byte;
    for (int k = 0; k < 8; k++) {
      for (int bit = 0; bit < 8; bit++) rest = (rest >> 1) ^ (rest & 1 ? POLYNOMIAL : 0);
      tables[k][byte] = rest;
    }
  }

  uint32_t sum = 0xffffffffu;
  for (size_t word = 0; word < words; word++, bytes += 8) {
    sum = tables[7][bytes[0] ^ (sum & 255)] ^ tables[6][bytes[1] ^ (sum >> 8 & 255)] ^
          tables[5][bytes[2] ^ (sum >> 16 & 255)] ^ tables[4][bytes[3] ^ (sum >> 24)] ^
          tables[3][bytes[4]] ^ tables[2][bytes[5]] ^ tables[1][bytes[6]] ^ tables[0][bytes[7]];
  }
  return ~sum;
}
