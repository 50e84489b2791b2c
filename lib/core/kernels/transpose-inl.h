// Moves between rows of frames and vectors that hold `Width` positions of several frames.
// Highway includes this file once for each instruction set.
#if defined(POLARFADE_TRANSPOSE_INL) == defined(HWY_TARGET_TOGGLE)
#ifdef POLARFADE_TRANSPOSE_INL
#undef POLARFADE_TRANSPOSE_INL
#else
#define POLARFADE_TRANSPOSE_INL
#endif

#include "core/kernels/llr_math-inl.h"

#include <algorithm>

HWY_BEFORE_NAMESPACE();
namespace gr::polarfade::HWY_NAMESPACE {

#if HWY_TARGET != HWY_SCALAR
/// Stores the 128-bit blocks of a vector `stride` apart.
template <class D>
HWY_INLINE void store_blocks(D d, hn::Vec<D> v, hn::TFromD<D>* out, size_t stride)
{
    constexpr size_t blocks = hn::MaxLanes(D()) * sizeof(hn::TFromD<D>) / 16;
    if constexpr (blocks == 1) {
        hn::Store(v, d, out);
    }
    else {
        const hn::Half<D> half;
        store_blocks(half, hn::LowerHalf(half, v), out, stride);
        store_blocks(half, hn::UpperHalf(half, v), out + blocks / 2 * stride, stride);
    }
}

/// Interleaves `Count` vectors, in each 128-bit block, by items of `Bytes`. If a block holds
/// `Count` items, that transposes them.
template <size_t Bytes, size_t Count, size_t Done = 1, class D>
HWY_INLINE void interleave_blocks(D d, hn::Vec<D> (&v)[Count])
{
    if constexpr (Done < Count) {
        const hn::Repartition<hwy::UnsignedFromSize<Bytes>, D> items;
        hn::Vec<D> mixed[Count];
#pragma GCC unroll 2
        for (size_t i = 0; i < Count / 2; ++i) {
            const auto a = hn::BitCast(items, v[i]), b = hn::BitCast(items, v[i + Count / 2]);
            mixed[2 * i] = hn::BitCast(d, hn::InterleaveLower(items, a, b));
            mixed[2 * i + 1] = hn::BitCast(d, hn::InterleaveUpper(items, a, b));
        }
#pragma GCC unroll 4
        for (size_t i = 0; i < Count; ++i)
            v[i] = mixed[i];
        interleave_blocks<Bytes, Count, 2 * Done>(d, v);
    }
}

/// Interleaves the vectors get(0) to get(Count - 1), and calls put(i, vector) for each result.
template <size_t Bytes, size_t Count, class D, class Get, class Put>
HWY_INLINE void interleave(D d, Get get, Put put)
{
    hn::Vec<D> v[Count];
#pragma GCC unroll 4
    for (size_t i = 0; i < Count; ++i)
        v[i] = get(i);
    interleave_blocks<Bytes>(d, v);
#pragma GCC unroll 4
    for (size_t i = 0; i < Count; ++i)
        put(i, v[i]);
}
#endif

/// Fills length / Width vectors from `count` rows. source(row, column) gives a vector of one
/// row's values. Spare lanes repeat the last row.
template <class Llr, size_t Width, class Source, class T = typename Llr::value>
HWY_INLINE void rows_to_lanes(Source source, [[maybe_unused]] size_t count, size_t length, T* out)
{
    constexpr auto d = Llr::d;
    constexpr size_t frames = Llr::lanes / Width;
    if constexpr (frames == 1) {
        for (size_t column = 0; column < length; column += Llr::lanes, out += Llr::lanes)
            hn::Store(source(0, column), d, out);
    }
#if HWY_TARGET != HWY_SCALAR
    else {
        // Rows are a power of two apart, so they share a few sets of the cache. A few rows at a
        // time, a line is used up before it is evicted.
        constexpr size_t item = sizeof(T) * Width, side = 16 / item, longest = 256 / sizeof(T);
        const size_t span = std::min(length, longest);
        for (size_t start = 0; start < length; start += span) {
            for (size_t first = 0; first < frames; first += side) {
                const auto read = [&](size_t row, size_t column) HWY_ATTR {
                    return source(std::min(first + row, count - 1), start + column);
                };
                T* const to = out + start / Width * Llr::lanes + first * Width;
                const auto write = [=](size_t i, size_t column, auto v) HWY_ATTR {
                    store_blocks(d, v, to + (column / Width + i) * Llr::lanes, side * Llr::lanes);
                };
                if constexpr (side <= 4) {
                    for (size_t at = 0; at < span; at += Llr::lanes)
                        interleave<item, side>(
                            d, [&](size_t i) HWY_ATTR { return read(i, at); },
                            [&](size_t i, auto v) HWY_ATTR { write(i, at, v); });
                }
                else {
                    // Sixteen vectors at once would spill from the registers, so they go by fours.
                    static_assert(side == 16);
                    alignas(64) T tile[side][longest];
#pragma GCC unroll 1
                    for (size_t four = 0; four < side; four += 4)
                        for (size_t at = 0; at < span; at += Llr::lanes)
                            interleave<1, 4>(
                                d, [&](size_t i) HWY_ATTR { return read(four + i, at); },
                                [&](size_t i, auto v)
                                    HWY_ATTR { hn::Store(v, d, tile[4 * i + four / 4] + at); });
#pragma GCC unroll 1
                    for (size_t four = 0; four < side; four += 4)
                        for (size_t at = 0; at < span; at += Llr::lanes)
                            interleave<4, 4>(
                                d,
                                [&](size_t i) HWY_ATTR { return hn::Load(d, tile[four + i] + at); },
                                [&](size_t i, auto v) HWY_ATTR { write(four + i, at, v); });
                }
            }
        }
    }
#endif
}

/// Joins stored decisions, `Lanes` consecutive bits in each, into a packed row.
template <size_t Lanes>
void join_bits(const lane_bits<Lanes>* bits, size_t length, word* row)
{
    if constexpr (Lanes >= 8) {
        std::copy_n(reinterpret_cast<const uint8_t*>(bits), length / 8,
                    reinterpret_cast<uint8_t*>(row));
    }
    else {
        for (size_t i = 0; i < length / 64; ++i) {
            word joined = 0;
            for (size_t shift = 0; shift < 64; shift += Lanes)
                joined |= word{*bits++} << shift;
            row[i] = joined;
        }
    }
}

#if HWY_TARGET != HWY_SCALAR
/// Turns consecutive items of `Size` bytes into one vector for each of their bytes.
template <size_t Size, size_t Done = 1, class D>
HWY_INLINE void split_bytes(D d, hn::Vec<D> (&v)[Size])
{
    if constexpr (Done < Size) {
        hn::Vec<D> split[Size];
#pragma GCC unroll 8
        for (size_t i = 0; i < Size / 2; ++i) {
            split[i] = hn::ConcatEven(d, v[2 * i + 1], v[2 * i]);
            split[i + Size / 2] = hn::ConcatOdd(d, v[2 * i + 1], v[2 * i]);
        }
#pragma GCC unroll 16
        for (size_t i = 0; i < Size; ++i)
            v[i] = split[i];
        split_bytes<Size, 2 * Done>(d, v);
    }
}
#endif

/// Turns stored decisions into `count` packed rows, `stride` words apart.
/// A `Width` of 4 needs 512 positions or more.
template <size_t Lanes, size_t Width>
void lanes_to_rows(const lane_bits<Lanes>* bits, [[maybe_unused]] size_t count, size_t length,
                   word* rows, [[maybe_unused]] size_t stride)
{
    if constexpr (Lanes == Width) {
        join_bits<Lanes>(bits, length, rows);
    }
#if HWY_TARGET != HWY_SCALAR
    else {
        static_assert(Width == 1 || Width == 4);
        const hn::ScalableTag<uint8_t> d;
        constexpr size_t size = sizeof(*bits), lanes = hn::MaxLanes(decltype(d)());
        // Two nibbles make a byte of a row, so they are taken from pairs of vectors.
        constexpr size_t item = Width == 1 ? size : 2 * size, step = Width == 1 ? lanes : 8 * lanes;
        for (size_t i = 0; i < length; i += step) {
            const auto* in = reinterpret_cast<const uint8_t*>(bits + i / Width);
            hn::Vec<decltype(d)> bytes[item];
#pragma GCC unroll 16
            for (size_t part = 0; part < item; ++part)
                bytes[part] = hn::Load(d, in + part * lanes);
            split_bytes(d, bytes);
            uint8_t* out = reinterpret_cast<uint8_t*>(rows) + i / 8;
#pragma GCC unroll 64
            for (size_t row = 0; row < Lanes / Width; ++row, out += stride * sizeof(word)) {
                if (row == count)
                    break;
                if constexpr (Width == 1) {
#if HWY_TARGET == HWY_AVX2 // a shift does for a test and a comparison
                    const uint32_t signs =
                        _mm256_movemask_epi8(_mm256_slli_epi16(bytes[row / 8].raw, 7 - row % 8));
                    hwy::CopyBytes<4>(&signs, out);
#else
                    hn::StoreMaskBits(d, hn::TestBit(bytes[row / 8], hn::Set(d, 1 << row % 8)),
                                      out);
#endif
                }
                else {
                    const auto early = bytes[row / 2], late = bytes[size + row / 2];
                    const auto low = hn::Set(d, 0x0F);
                    hn::StoreU(row % 2 ? hn::Or(hn::ShiftRight<4>(early), hn::AndNot(low, late))
                                       : hn::Or(hn::And(low, early), hn::ShiftLeft<4>(late)),
                               d, out);
                }
            }
        }
    }
#endif
}

} // namespace gr::polarfade::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
