#include "core/kernels/transform.h"

#include "core/kernels/simd.h"

#include <algorithm>

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "core/kernels/transform.cc"
#include <hwy/foreach_target.h>
#include <hwy/highway.h>

HWY_BEFORE_NAMESPACE();
namespace gr::polarfade::HWY_NAMESPACE {
namespace hn = hwy::HWY_NAMESPACE;

using wide_tag = hn::ScalableTag<word>;
using narrow_tag = hn::CappedTag<word, 1>;

/// What a stage adds to each bit of a vector: the bit `Span` above it, in every other span.
template <size_t Span, class D>
HWY_INLINE hn::Vec<D> addend(D d, hn::Vec<D> bits)
{
    if constexpr (Span < 64) {
        constexpr word lower_spans = ~word{0} / ((word{1} << Span) + 1);
        return hn::And(hn::ShiftRight<Span>(bits), hn::Set(d, lower_spans));
    }
    else {
        const auto lane = hn::Iota(d, 0);
        const auto stride = hn::Set(d, Span / 64);
        const auto above = hn::TableLookupLanes(bits, hn::IndicesFromVec(d, hn::Or(lane, stride)));
        return hn::IfThenZeroElse(hn::TestBit(lane, stride), above);
    }
}

template <size_t Span = 1, class D>
HWY_INLINE hn::Vec<D> transform_vector(D d, hn::Vec<D> bits)
{
    if constexpr (Span == 64 * hn::MaxLanes(D()))
        return bits;
    else
        return transform_vector<2 * Span>(d, hn::Xor(bits, addend<Span>(d, bits)));
}

template <class D>
void transform_rows(D d, word* rows, size_t words, size_t count)
{
    constexpr size_t lanes = hn::MaxLanes(D());
    const size_t total = words * count;
    for (size_t i = 0; i < total; i += lanes)
        hn::StoreU(transform_vector(d, hn::LoadU(d, rows + i)), d, rows + i);
    for (size_t span = lanes; span < words; span *= 2)
        for (size_t i = 0; i < total; i += lanes, i += i & span) // the lower span of each pair
            hn::StoreU(hn::Xor(hn::LoadU(d, rows + i), hn::LoadU(d, rows + i + span)), d, rows + i);
}

/// A ripple adder over one vector of each plane. other(plane, own bits) gives the addend's bits.
template <class D, class Other>
HWY_INLINE void add_planes(D d, word* sum, size_t words, size_t planes, Other other)
{
    auto carry = hn::Zero(d);
    for (size_t plane = 0; plane < planes; ++plane, sum += words) {
        const auto a = hn::LoadU(d, sum);
        const auto b = other(plane, a);
        hn::StoreU(hn::Xor3(a, b, carry), d, sum);
        carry = hn::OrAnd(hn::And(a, b), hn::Or(a, b), carry);
    }
}

/// Sums of up to 2·span numbers of `given` planes fit in this many.
HWY_INLINE size_t planes_after(size_t span, size_t given, size_t limit)
{
    return std::min(limit, hwy::Num0BitsBelowLS1Bit_Nonzero64(span) + given + 1);
}

template <size_t Span = 1, class D>
HWY_INLINE void add_within_vectors(D d, word* rows, size_t words, size_t given, size_t planes)
{
    constexpr size_t lanes = hn::MaxLanes(D());
    if constexpr (Span < 64 * lanes) {
        for (size_t i = 0; i < words; i += lanes)
            add_planes(d, rows + i, words, planes_after(Span, given, planes),
                       [d](size_t, hn::Vec<D> own) HWY_ATTR { return addend<Span>(d, own); });
        add_within_vectors<2 * Span>(d, rows, words, given, planes);
    }
}

template <class D>
HWY_INLINE void add_rows(D d, word* sum, const word* other, size_t count, size_t words,
                         size_t planes)
{
    for (size_t i = 0; i < count; i += hn::MaxLanes(d))
        add_planes(d, sum + i, words, planes, [&](size_t plane, hn::Vec<D>) HWY_ATTR {
            return hn::LoadU(d, other + plane * words + i);
        });
}

template <class D>
void add_transformed(D d, const word* u, size_t words, size_t given, size_t planes, word* sum,
                     word* rows)
{
    std::copy_n(u, given * words, rows);
    std::fill(rows + given * words, rows + planes * words, 0);
    add_within_vectors(d, rows, words, given, planes);
    for (size_t span = hn::MaxLanes(d); span < words; span *= 2)
        for (word* pair = rows; pair < rows + words; pair += 2 * span)
            add_rows(d, pair, pair + span, span, words, planes_after(64 * span, given, planes));
    add_rows(d, sum, rows, words, words, planes);
}

void over_gf2(word* rows, size_t words, size_t count)
{
    if (words < hn::MaxLanes(wide_tag()))
        transform_rows(narrow_tag(), rows, words, count);
    else
        transform_rows(wide_tag(), rows, words, count);
}

void over_integers(const word* u, size_t words, size_t given, size_t planes, word* sum,
                   word* scratch)
{
    if (words < hn::MaxLanes(wide_tag()))
        add_transformed(narrow_tag(), u, words, given, planes, sum, scratch);
    else
        add_transformed(wide_tag(), u, words, given, planes, sum, scratch);
}

} // namespace gr::polarfade::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace gr::polarfade {

HWY_EXPORT(over_gf2);
HWY_EXPORT(over_integers);

void polar_transform(word* rows, size_t words, size_t count)
{
    HWY_DYNAMIC_DISPATCH(over_gf2)(rows, words, count);
}

void add_integer_transform(const word* u, size_t words, size_t given, size_t planes, word* sum,
                           word* scratch)
{
    HWY_DYNAMIC_DISPATCH(over_integers)(u, words, given, planes, sum, scratch);
}

} // namespace gr::polarfade
#endif
