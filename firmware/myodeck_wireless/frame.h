// The myodeck binary frame, for 16-bit values. docs/devices.md describes it.
#pragma once

#include <stddef.h>
#include <stdint.h>

constexpr size_t frameBytes(uint16_t channels) { return 13 + 2 * size_t(channels); }

inline uint32_t frameCrc(const uint8_t *from, const uint8_t *to) {
  uint32_t crc = 0xFFFFFFFFUL;
  while (from < to) {
    crc ^= *from++;
    for (uint8_t bit = 0; bit < 8; bit++) crc = crc & 1 ? (crc >> 1) ^ 0xEDB88320UL : crc >> 1;
  }
  return ~crc;
}

inline uint8_t *putLittleEndian(uint8_t *out, uint32_t value, uint8_t bytes) {
  for (; bytes; bytes--, value >>= 8) *out++ = uint8_t(value);
  return out;
}

// Fills `frame`, which holds frameBytes(channels).
inline void encodeFrame(uint8_t *frame, uint32_t counter, const int16_t *values, uint16_t channels) {
  uint8_t *out = frame;
  *out++ = 0xA5;
  *out++ = 0x5A;
  *out++ = 1;  // value type: int16
  out = putLittleEndian(out, channels, 2);
  out = putLittleEndian(out, counter, 4);
  for (uint16_t i = 0; i < channels; i++) out = putLittleEndian(out, uint16_t(values[i]), 2);
  putLittleEndian(out, frameCrc(frame, out), 4);
}
