// SC decoding of a subtree that fits in one vector.
// Highway includes this file once for each instruction set.
//
// A node of `Size` bits keeps its LLRs and decisions repeated across all its frame's lanes. A step
// down then costs one shuffle, and a step up none.
#if defined(POLARFADE_SC_VECTOR_INL) == defined(HWY_TARGET_TOGGLE)
#ifdef POLARFADE_SC_VECTOR_INL
#undef POLARFADE_SC_VECTOR_INL
#else
#define POLARFADE_SC_VECTOR_INL
#endif

#include "core/kernels/llr_math-inl.h"

HWY_BEFORE_NAMESPACE();
namespace gr::polarfade::HWY_NAMESPACE {

/// The rule for a node of `size` bits. In the last six stages the correction gains nothing.
constexpr check_rule rule_at(check_rule rule, size_t size)
{
    return rule == check_rule::corrected && size <= 64 ? check_rule::min_sum : rule;
}

#if HWY_TARGET != HWY_SCALAR

/// Exchanges the halves of each group of `Bytes`.
template <size_t Bytes, class D>
HWY_INLINE hn::Vec<D> swap_halves(D d, hn::Vec<D> v)
{
    const hn::Repartition<uint16_t, D> d16;
    const hn::Repartition<float, D> d32;
    if constexpr (Bytes == 2)
        return hn::BitCast(d, hn::Or(hn::ShiftLeft<8>(hn::BitCast(d16, v)),
                                     hn::ShiftRight<8>(hn::BitCast(d16, v))));
    else if constexpr (Bytes == 4)
        return hn::BitCast(d, hn::Reverse2(d16, hn::BitCast(d16, v)));
    else if constexpr (Bytes == 8)
        return hn::BitCast(d, hn::Shuffle2301(hn::BitCast(d32, v)));
    else if constexpr (Bytes == 16)
        return hn::BitCast(d, hn::Shuffle1032(hn::BitCast(d32, v)));
    else if constexpr (Bytes == 32)
        return hn::SwapAdjacentBlocks(v);
    else
        return hn::ConcatLowerUpper(d, v, v);
}

/// The decision 1 in the first half of each group of `Size` lanes, and 0 in the second.
template <class Llr, size_t Size>
HWY_INLINE typename Llr::decision first_halves()
{
    struct pattern {
        alignas(64) typename Llr::value lane[Llr::lanes];
    };
    static constexpr pattern signs = [] {
        pattern made{};
        for (size_t i = 0; i < Llr::lanes; ++i)
            made.lane[i] = i & Size / 2 ? 1 : -1;
        return made;
    }();
    return Llr::decide(hn::Load(Llr::d, signs.lane));
}

/// The largest node whose usual patterns of frozen bits have code of their own.
constexpr size_t largest_pattern = 16;

template <class Llr, check_rule Rule, size_t Size>
HWY_NOINLINE typename Llr::decision decode_pattern(typename Llr::vec llr, unsigned free_bits);

/// `Dispatch` is false once decode_pattern() has looked at the node.
template <class Llr, check_rule Rule, size_t Size, bool Dispatch = true>
HWY_INLINE typename Llr::decision decode_lanes(typename Llr::vec llr, unsigned free_bits)
{
    if (free_bits == 0)
        return Llr::zeros();
    if constexpr (Size > 1) {
        if (free_bits != low_bits(Size)) {
            if constexpr (Dispatch && Size > 4 && Size <= largest_pattern)
                return decode_pattern<Llr, Rule, Size>(llr, free_bits);
            constexpr unsigned all_of_half = low_bits(Size / 2);
            const unsigned left_bits = free_bits & all_of_half, right_bits = free_bits >> Size / 2;
            const auto first = first_halves<Llr, Size>();
            const auto other = swap_halves<Size * sizeof(typename Llr::value)>(Llr::d, llr);
            auto left = Llr::zeros();
            auto sum = Llr::add(llr, other);
            if (left_bits != 0) {
                left = decode_lanes<Llr, Rule, Size / 2, Dispatch>(
                    Llr::template check_node<Rule>(llr, other), left_bits);
                if (right_bits == all_of_half) {
                    // Both outcomes are ready before the left child is, which shortens the wait.
                    const auto gap = Llr::mirrored_bit_node(llr, other, first, Llr::ones());
                    return hn::Or(hn::AndNot(left, Llr::decide(sum)),
                                  hn::And(left, hn::Xor(Llr::decide(gap), first)));
                }
                sum = Llr::mirrored_bit_node(llr, other, first, left);
            }
            return hn::Xor(decode_lanes<Llr, Rule, Size / 2, Dispatch>(sum, right_bits),
                           hn::And(left, first));
        }
    }
    return Llr::decide(llr);
}

/// A design makes few patterns of frozen bits, so each of those is compiled without branches.
template <class Llr, check_rule Rule, size_t Size>
HWY_NOINLINE typename Llr::decision decode_pattern(typename Llr::vec llr, unsigned free_bits)
{
#define POLARFADE_PATTERN(bits)                                                                    \
    case bits:                                                                                     \
        return decode_lanes<Llr, Rule, Size, false>(llr, bits);
    if constexpr (Rule == check_rule::min_sum && Size == 16) {
        switch (free_bits) {
            // clang-format off
            POLARFADE_PATTERN(0x8000) POLARFADE_PATTERN(0xC000) POLARFADE_PATTERN(0xE000)
            POLARFADE_PATTERN(0xE800) POLARFADE_PATTERN(0xE880) POLARFADE_PATTERN(0xF800)
            POLARFADE_PATTERN(0xF880) POLARFADE_PATTERN(0xFC80) POLARFADE_PATTERN(0xFE80)
            POLARFADE_PATTERN(0xFCC0) POLARFADE_PATTERN(0xFEC0) POLARFADE_PATTERN(0xFEE0)
            POLARFADE_PATTERN(0xFEE8) POLARFADE_PATTERN(0xFFE8) POLARFADE_PATTERN(0xFFF8)
            POLARFADE_PATTERN(0xFFFC) POLARFADE_PATTERN(0xFFFE)
            // clang-format on
        }
    }
    else if constexpr (Rule == check_rule::min_sum && Size == 8) {
        switch (free_bits) {
            // clang-format off
            POLARFADE_PATTERN(0x80) POLARFADE_PATTERN(0xC0) POLARFADE_PATTERN(0xE0)
            POLARFADE_PATTERN(0xE8) POLARFADE_PATTERN(0xF8) POLARFADE_PATTERN(0xFC)
            POLARFADE_PATTERN(0xFE)
            // clang-format on
        }
    }
#undef POLARFADE_PATTERN
    return decode_lanes<Llr, Rule, Size, false>(llr, free_bits);
}

#endif

} // namespace gr::polarfade::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
