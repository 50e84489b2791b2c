#include "core/kernels/packed_bits.h"

#include "core/kernels/simd.h"

#include <algorithm>

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "core/kernels/packed_bits.cc"
#include <hwy/foreach_target.h>
#include <hwy/highway.h>

HWY_BEFORE_NAMESPACE();
namespace gr::polarfade::HWY_NAMESPACE {
namespace hn = hwy::HWY_NAMESPACE;

#undef POLARFADE_HAS_PEXT
#define POLARFADE_HAS_PEXT (HWY_ARCH_X86_64 && HWY_TARGET <= HWY_AVX2)

/// Calls visit(position, packed position, length) for each run of ones in the mask.
template <class Visit>
HWY_INLINE void for_each_run(word mask, Visit visit)
{
    for (size_t packed = 0; mask != 0;) {
        const size_t start = hwy::Num0BitsBelowLS1Bit_Nonzero64(mask);
        const word above = ~(mask >> start);
        const size_t length = above ? hwy::Num0BitsBelowLS1Bit_Nonzero64(above) : 64;
        visit(start, packed, length);
        packed += length;
        mask &= ~low_bits(start + length);
    }
}

template <bool Pext>
HWY_INLINE word compress(word bits, word mask)
{
#if POLARFADE_HAS_PEXT
    if constexpr (Pext)
        return _pext_u64(bits, mask);
#endif
    word result = 0;
    for_each_run(mask, [&](size_t start, size_t packed, size_t length) {
        result |= (bits >> start & low_bits(length)) << packed;
    });
    return result;
}

template <bool Pext>
HWY_INLINE word expand(word bits, word mask)
{
#if POLARFADE_HAS_PEXT
    if constexpr (Pext)
        return _pdep_u64(bits, mask);
#endif
    word result = 0;
    for_each_run(mask, [&](size_t start, size_t packed, size_t length) {
        result |= (bits >> packed & low_bits(length)) << start;
    });
    return result;
}

using byte_tag = hn::ScalableTag<uint8_t>;
constexpr size_t byte_lanes = hn::MaxLanes(byte_tag());

void pack(const uint8_t* bytes, size_t count, word* row)
{
    size_t done = 0;
    if constexpr (byte_lanes >= 8) {
        const byte_tag d;
        for (; done < count / 64 * 64; done += byte_lanes)
            hn::StoreMaskBits(d, hn::TestBit(hn::LoadU(d, bytes + done), hn::Set(d, 1)),
                              reinterpret_cast<uint8_t*>(row) + done / 8);
    }
    for (; done < count; done += 64) {
        word bits = 0;
        for (size_t i = 0; i < std::min<size_t>(64, count - done); ++i)
            bits |= word{bytes[done + i] & 1u} << i;
        row[done / 64] = bits;
    }
}

void unpack(const word* row, size_t count, uint8_t* bytes)
{
    if (byte_lanes < 8 || count < byte_lanes) {
        for (size_t i = 0; i < count; ++i)
            bytes[i] = bit_at(row, i);
        return;
    }
    const byte_tag d;
    const auto store = [&](const void* bits, size_t at) HWY_ATTR {
        const auto set = hn::LoadMaskBits(d, static_cast<const uint8_t*>(bits));
        hn::StoreU(hn::IfThenElseZero(set, hn::Set(d, 1)), d, bytes + at);
    };
    for (size_t done = 0; done + byte_lanes < count; done += byte_lanes)
        store(reinterpret_cast<const uint8_t*>(row) + done / 8, done);
    const word last = read_bits(row, count - byte_lanes, byte_lanes); // overlaps the others
    store(&last, count - byte_lanes);
}

template <bool Pext>
void gather_by(const word* rows, const word* mask, size_t words, const bit_streams& to)
{
    const size_t count = to.count, stride = to.stride;
    size_t filled = to.offset % 64;
    word* streams = to.first + to.offset / 64;
    for (size_t row = 0; row < count; ++row)
        streams[row * stride] = filled ? streams[row * stride] & low_bits(filled) : 0;
    // Word by word through all rows, so that they share the bookkeeping.
    for (size_t i = 0; i < words; ++i) {
        const word marks = mask[i];
        if (marks == 0)
            continue;
        word* stream = streams;
        for (const word* row = rows; row < rows + count * words; row += words, stream += stride) {
            const word bits = compress<Pext>(row[i], marks);
            stream[0] |= bits << filled;
            stream[1] = bits >> 1 >> (63 - filled);
        }
        filled += hwy::PopCount(marks);
        streams += filled / 64;
        filled %= 64;
    }
}

template <bool Pext>
void scatter_by(const word* stream, size_t offset, const word* mask, size_t words, word* row)
{
    for (size_t i = 0; i < words; ++i) {
        const size_t count = hwy::PopCount(mask[i]);
        row[i] = expand<Pext>(read_bits(stream, offset, count), mask[i]);
        offset += count;
    }
}

void gather(const word* rows, const word* mask, size_t words, const bit_streams& to)
{
    (uses_pext() ? gather_by<true> : gather_by<false>)(rows, mask, words, to);
}

void scatter(const word* stream, size_t offset, const word* mask, size_t words, word* row)
{
    (uses_pext() ? scatter_by<true> : scatter_by<false>)(stream, offset, mask, words, row);
}

} // namespace gr::polarfade::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace gr::polarfade {

HWY_EXPORT(pack);
HWY_EXPORT(unpack);
HWY_EXPORT(gather);
HWY_EXPORT(scatter);

void pack_bits(const uint8_t* bytes, size_t count, word* row)
{
    HWY_DYNAMIC_DISPATCH(pack)(bytes, count, row);
}

void unpack_bits(const word* row, size_t count, uint8_t* bytes)
{
    HWY_DYNAMIC_DISPATCH(unpack)(row, count, bytes);
}

void gather_bits(const word* rows, const word* mask, size_t words, const bit_streams& to)
{
    HWY_DYNAMIC_DISPATCH(gather)(rows, mask, words, to);
}

void scatter_bits(const word* stream, size_t offset, const word* mask, size_t words, word* row)
{
    HWY_DYNAMIC_DISPATCH(scatter)(stream, offset, mask, words, row);
}

} // namespace gr::polarfade
#endif
