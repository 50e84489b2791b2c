// The two LLR updates of a polar decoder, on vectors of floats.
// Highway includes this file once for each instruction set.
#if defined(POLARFADE_LLR_MATH_INL) == defined(HWY_TARGET_TOGGLE)
#ifdef POLARFADE_LLR_MATH_INL
#undef POLARFADE_LLR_MATH_INL
#else
#define POLARFADE_LLR_MATH_INL
#endif

#include "core/kernels/bit_masks-inl.h"
#include "core/kernels/decoding_tree.h"
#include <gnuradio/polarfade/check_rule.h>

#include <hwy/contrib/math/math-inl.h>
#include <hwy/highway.h>

HWY_BEFORE_NAMESPACE();
namespace gr::polarfade::HWY_NAMESPACE {

/// How a vector's decisions are stored: one bit a lane.
template <size_t Lanes>
using lane_bits = hwy::UnsignedFromSize<(Lanes + 7) / 8>;

/// What floats and integers share.
template <class T>
struct llr_lanes {
    using value = T;
    using tag = hn::ScalableTag<T>;
    using vec = hn::Vec<tag>;
    using mask = hn::Mask<tag>;
    static constexpr tag d{};
    static constexpr size_t lanes = hn::MaxLanes(d);
    using stored = lane_bits<lanes>;

    static HWY_INLINE stored bits_of(mask set)
    {
        uint8_t bytes[8];
        hn::StoreMaskBits(d, set, bytes);
        stored bits;
        hwy::CopyBytes<sizeof bits>(bytes, &bits);
        return bits;
    }
};

struct float_llr : llr_lanes<float> {
    /// In registers, a decision is a float's sign bit.
    using decision = vec;
    static constexpr hn::RebindToSigned<tag> di{};
    static constexpr hn::RebindToUnsigned<tag> du{};

    static HWY_INLINE decision zeros() { return hn::Zero(d); }
    static HWY_INLINE decision ones() { return hn::SignBit(d); }
    static HWY_INLINE decision decide(vec llr) { return hn::And(llr, hn::SignBit(d)); }

    static HWY_INLINE decision load(const void* bits, size_t index = 0)
    {
#if HWY_TARGET == HWY_AVX2 // half the work of going through a mask
        const auto byte = hn::BitCast(du, hn::Set(hn::Repartition<uint8_t, tag>(),
                                                  static_cast<const uint8_t*>(bits)[index / 8]));
        return decide(hn::BitCast(d, hn::Shl(byte, hn::Sub(hn::Set(du, 31), hn::Iota(du, 0)))));
#else
        return hn::IfThenElseZero(mask_at(d, bits, index), hn::SignBit(d));
#endif
    }

    static HWY_INLINE stored store(decision bits)
    {
        return bits_of(hn::RebindMask(d, hn::Lt(hn::BitCast(di, bits), hn::Zero(di))));
    }

    static HWY_INLINE vec add(vec a, vec b) { return hn::Add(a, b); }
    static HWY_INLINE vec bit_node(vec a, vec b, decision left) { return add(hn::Xor(a, left), b); }

    /// The bit node where `own` holds a in the lanes marked `first` and b in the rest, and `other`
    /// the reverse.
    static HWY_INLINE vec mirrored_bit_node(vec own, vec other, decision first, decision left)
    {
        return add(hn::Xor(own, hn::And(left, first)), hn::Xor(other, hn::AndNot(first, left)));
    }

    /// SC's corrected rule keeps a sixteenth of an LLR or more, so one of this size outlasts the
    /// longest code. The rules that square small LLRs are min-sum below it.
    static constexpr float faint = 0x1p-60f;

    /// Makes any input safe: NaN is an erasure, and sums over the longest code stay finite.
    /// What is not zero is raised to `least`.
    static HWY_INLINE vec sanitise(vec llr, float least = 0, float most = certain_llr)
    {
        const vec size = hn::Max(min_abs(llr, hn::Set(d, most)), hn::Set(d, least));
        return hn::IfThenElseZero(hn::Gt(hn::Abs(llr), hn::Zero(d)), hn::CopySignToAbs(size, llr));
    }

    /// Reads input, and notes whether it was safe as it stood, which is cheaper than making it so.
    template <check_rule Rule>
    class reader {
    public:
        HWY_INLINE reader() : largest_(hn::Zero(du)), least_(hn::Not(hn::Zero(du))) {}

        HWY_INLINE bool all_safe() const
        {
            return hn::AllFalse(du, hn::Or(hn::Gt(largest_, size_of(hn::Set(d, certain_llr))),
                                           hn::Lt(least_, below(hn::Set(d, faint)))));
        }

        static HWY_INLINE vec read(const float* llr) { return hn::LoadU(d, llr); }

        HWY_INLINE void note(vec a, vec b)
        {
            largest_ = hn::Max(largest_, hn::Max(size_of(a), size_of(b)));
            if constexpr (Rule == check_rule::corrected)
                least_ = hn::Min(least_, hn::Min(below(a), below(b)));
        }

    private:
        /// Zero wraps round to the largest.
        static HWY_INLINE auto below(vec llr) { return hn::Sub(size_of(llr), hn::Set(du, 1)); }

        hn::Vec<hn::RebindToUnsigned<tag>> largest_, least_;
    };

    /// As integers, magnitudes keep their order, and NaN and infinity are the largest.
    static HWY_INLINE hn::Vec<hn::RebindToUnsigned<tag>> size_of(vec llr)
    {
        return hn::And(hn::BitCast(du, llr), hn::Set(du, INT32_MAX));
    }

    static HWY_INLINE vec min_abs(vec a, vec b)
    {
#if HWY_ARCH_X86 && HWY_TARGET <= HWY_AVX3
        return vec{_mm512_range_ps(a.raw, b.raw, 0b1010)};
#else
        return hn::Min(hn::Abs(a), hn::Abs(b));
#endif
    }

    static HWY_INLINE vec max_abs(vec a, vec b)
    {
#if HWY_ARCH_X86 && HWY_TARGET <= HWY_AVX3
        return vec{_mm512_range_ps(a.raw, b.raw, 0b1011)};
#else
        return hn::BitCast(d, hn::Max(size_of(a), size_of(b)));
#endif
    }

    /// In integers, which leaves the multipliers' ports free.
    static HWY_INLINE vec not_negative(vec x)
    {
        return hn::BitCast(d, hn::Max(hn::BitCast(di, x), hn::Zero(di)));
    }

    /// A list's corrected rule takes ln(1 + e^-t) to be (reach - t)² / (4·reach), and 0 past the
    /// reach. The two curves meet at t = 0 for a reach of 4·ln 2, which is 2.77.
    static constexpr float reach = 2.8f;

    /// -ln of the probability that the sign of an LLR is right.
    template <check_rule Rule>
    static HWY_INLINE vec doubt(vec llr)
    {
        if constexpr (Rule == check_rule::exact) {
            // e^-80 is close to the least normal float.
            return hn::CallLog1p(d, hn::CallExp(d, hn::Neg(min_abs(llr, hn::Set(d, 80)))));
        }
        else {
            const vec gap = hn::Sub(hn::Set(d, reach), min_abs(llr, hn::Set(d, reach)));
            return hn::Mul(hn::Mul(gap, gap), hn::Set(d, 0.25f / reach));
        }
    }

    /// ln((1 + e^(a+b)) / (e^a + e^b)) for a, b ≥ 0, in a form that neither cancels nor overflows.
    static HWY_NOINLINE vec exact_magnitude(vec a, vec b)
    {
        const vec low = hn::Min(a, b);
        // Past 20, e^-low is below a float's precision, and the rule only shifts with `low`.
        const vec base = hn::Min(low, hn::Set(d, 20));
        const vec gap = hn::Min(hn::Abs(hn::Sub(a, b)), hn::Set(d, 40));
        const vec top = hn::Mul(hn::Expm1(d, base), hn::Expm1(d, hn::Neg(hn::Add(base, gap))));
        const vec bottom = hn::Add(hn::Set(d, 1), hn::Exp(d, hn::Neg(gap)));
        return hn::Add(hn::Sub(low, base), hn::Log1p(d, hn::Abs(hn::Div(top, bottom))));
    }

    /// The share of min-sum that the true rule keeps is near tanh(t/2), where t is the larger
    /// magnitude. This parabola rises from 1/16 to reach 1 at t = 5.
    static HWY_INLINE vec share_kept(vec larger)
    {
        constexpr float root = 0.968f; // of 15/16, rounded down
        const vec gap = not_negative(hn::NegMulAdd(larger, hn::Set(d, root / 5), hn::Set(d, root)));
        return hn::NegMulAdd(gap, gap, hn::Set(d, 1));
    }

    /// Every rule keeps the product's sign, and gives zero only for a zero. So a clean codeword
    /// decodes at any scale.
    template <check_rule Rule>
    static HWY_INLINE vec check_node(vec a, vec b)
    {
        if constexpr (Rule == check_rule::exact)
            return hn::CopySignToAbs(hn::Max(exact_magnitude(hn::Abs(a), hn::Abs(b)),
                                             hn::Min(min_abs(a, b), hn::Set(d, faint))),
                                     hn::Xor(a, b));
        // As integers, the sum less the larger magnitude is the smaller, and the signs add mod 2.
        const vec larger = max_abs(a, b);
        const vec min_sum = hn::BitCast(
            d, hn::Sub(hn::Add(hn::BitCast(du, a), hn::BitCast(du, b)), hn::BitCast(du, larger)));
        return Rule == check_rule::min_sum ? min_sum : hn::Mul(min_sum, share_kept(larger));
    }

    /// A list adds up doubts at every depth, so its check nodes must agree with them. This takes
    /// from min-sum the gap between the parabolas at |a| - |b| and at |a| + |b|, written as a
    /// product so that rounding takes only a share of it.
    template <check_rule Rule>
    static HWY_INLINE vec list_check_node(vec a, vec b)
    {
        if constexpr (Rule != check_rule::corrected)
            return check_node<Rule>(a, b);
        const vec low = hn::BitCast(d, hn::Min(size_of(a), size_of(b)));
        const vec gap = hn::Sub(max_abs(a, b), low);
        const auto room = hn::NegMulAdd(gap, hn::Set(d, 0.5f), hn::Set(d, reach / 2));
        const vec width = not_negative(hn::BitCast(
            d, hn::Min(hn::BitCast(di, hn::Sub(low, hn::Set(d, faint))), hn::BitCast(di, room))));
        // 0.994 stands for 1, which would leave nothing of two small LLRs.
        const vec fall = hn::Set(d, 1 / reach);
        const vec slope = hn::NegMulAdd(width, fall, hn::NegMulAdd(gap, fall, hn::Set(d, 0.994f)));
        return hn::CopySignToAbs(hn::NegMulAdd(width, slope, low), hn::Xor(a, b));
    }
};

} // namespace gr::polarfade::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
