// Bit i of a packed row is bit i % 64 of word i / 64.
#pragma once

#include <cstddef>
#include <cstdint>
#include <vector>

static_assert(__BYTE_ORDER__ == __ORDER_LITTLE_ENDIAN__, "packed rows are also read as bytes");

namespace gr::polarfade {

using word = uint64_t;
using bit_row = std::vector<word>;

constexpr size_t words_for(size_t bits) { return (bits + 63) / 64; }
constexpr word low_bits(size_t count) { return count >= 64 ? ~word{0} : (word{1} << count) - 1; }

inline bool bit_at(const word* row, size_t index) { return row[index / 64] >> index % 64 & 1; }
inline void set_bit(word* row, size_t index) { row[index / 64] |= word{1} << index % 64; }

/// `count` bits, at most 64, from `offset` on.
inline word read_bits(const word* row, size_t offset, size_t count)
{
    if (count == 0)
        return 0;
    const size_t shift = offset % 64;
    word bits = row[offset / 64] >> shift;
    if (shift + count > 64)
        bits |= row[offset / 64 + 1] << (64 - shift);
    return bits & low_bits(count);
}

inline void xor_into(word* row, const word* other, size_t words)
{
    for (size_t i = 0; i < words; ++i)
        row[i] ^= other[i];
}

/// Packs the lowest bit of each byte. The last word is filled up with zeros.
void pack_bits(const uint8_t* bytes, size_t count, word* row);
void unpack_bits(const word* row, size_t count, uint8_t* bytes);

/// Places to write to, one for each row. Each needs one word to spare at its end.
struct bit_streams {
    word* first;
    size_t count, stride;
    size_t offset; ///< the bits before this one are kept
};

/// Writes the bits of each row that `mask` marks to that row's stream.
void gather_bits(const word* rows, const word* mask, size_t words, const bit_streams& to);

/// The reverse, for one row. Its bits outside `mask` become zero.
void scatter_bits(const word* stream, size_t offset, const word* mask, size_t words, word* row);

} // namespace gr::polarfade
