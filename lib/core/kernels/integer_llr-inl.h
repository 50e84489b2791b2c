// The two LLR updates on vectors of saturating integers, of which more fit than of floats.
// Highway includes this file once for each instruction set.
#if defined(POLARFADE_INTEGER_LLR_INL) == defined(HWY_TARGET_TOGGLE)
#ifdef POLARFADE_INTEGER_LLR_INL
#undef POLARFADE_INTEGER_LLR_INL
#else
#define POLARFADE_INTEGER_LLR_INL
#endif

#include "core/kernels/llr_math-inl.h"

HWY_BEFORE_NAMESPACE();
namespace gr::polarfade::HWY_NAMESPACE {

template <class T>
struct integer_llr : llr_lanes<T> {
    using typename llr_lanes<T>::tag;
    using typename llr_lanes<T>::vec;
    using decision = hn::Mask<tag>;
    using llr_lanes<T>::d;
    static constexpr hn::RebindToUnsigned<tag> du{};
    using sizes = hn::Vec<hn::RebindToUnsigned<tag>>;

    static HWY_INLINE decision zeros() { return hn::FirstN(d, 0); }
    static HWY_INLINE decision ones() { return hn::Not(zeros()); }
    static HWY_INLINE decision decide(vec llr) { return hn::Lt(llr, hn::Zero(d)); }
    static HWY_INLINE decision load(const void* bits, size_t index = 0)
    {
        return mask_at(d, bits, index);
    }
    static HWY_INLINE auto store(decision bits) { return llr_lanes<T>::bits_of(bits); }

    static HWY_INLINE vec add(vec a, vec b) { return hn::SaturatedAdd(a, b); }

    static HWY_INLINE vec bit_node(vec a, vec b, decision left)
    {
        return hn::IfThenElse(left, hn::SaturatedSub(b, a), hn::SaturatedAdd(b, a));
    }

    static HWY_INLINE vec mirrored_bit_node(vec own, vec other, decision first, decision left)
    {
        return bit_node(hn::IfThenElse(first, own, other), hn::IfThenElse(first, other, own), left);
    }

    /// Every integer is safe as it stands.
    template <check_rule Rule>
    struct reader {
        HWY_INLINE bool all_safe() const { return true; }
        HWY_INLINE void note(vec, vec) {}
        static HWY_INLINE vec read(const T* llr) { return hn::LoadU(d, llr); }
    };

protected:
    static HWY_INLINE vec min_sum(vec a, vec b)
    {
        return hn::Max(hn::Min(a, b), hn::SaturatedSub(hn::Zero(d), hn::Max(a, b)));
    }

    /// As unsigned, the magnitude of the lowest integer is right too.
    static HWY_INLINE sizes size_of(vec llr) { return hn::BitCast(du, hn::Abs(llr)); }

    static HWY_INLINE vec with_signs(sizes magnitude, vec a, vec b)
    {
        const vec size = hn::BitCast(d, magnitude);
#if HWY_TARGET == HWY_AVX2
        if constexpr (sizeof(T) == 1)
            return vec{_mm256_sign_epi8(_mm256_sign_epi8(size.raw, a.raw), b.raw)};
        else
            return vec{_mm256_sign_epi16(_mm256_sign_epi16(size.raw, a.raw), b.raw)};
#else
        return hn::IfThenElse(decide(hn::Xor(a, b)), hn::Neg(size), size);
#endif
    }
};

/// Min-sum keeps the input's half units; the correction needs quarters.
struct int8_llr : integer_llr<int8_t> {
    template <check_rule Rule>
    struct reader : integer_llr::reader<Rule> {
        static HWY_INLINE vec read(const int8_t* llr)
        {
            const vec halves = hn::LoadU(d, llr);
            return Rule == check_rule::min_sum ? halves : add(halves, halves);
        }
    };

    template <check_rule Rule>
    static HWY_INLINE vec check_node(vec a, vec b)
    {
        if constexpr (Rule == check_rule::min_sum)
            return min_sum(a, b);
        // The true rule is near the mean magnitude less ln 2, where that is under min-sum. As with
        // floats, only a zero gives zero.
        const sizes mean = hn::AverageRound(size_of(a), size_of(b));
        const sizes cap = hn::Sub(hn::Max(mean, hn::Set(du, 4)), hn::Set(du, 3));
        return with_signs(hn::Min(hn::Min(size_of(a), size_of(b)), cap), a, b);
    }
};

/// Stands in for floats at their true scale. The correction's reach is 2^9 steps, so a step is
/// 0.0055, and the largest LLR is 179.
struct int16_llr : integer_llr<int16_t> {
    static constexpr auto df = float_llr::d;
    static constexpr int reach_bits = 9;
    static constexpr float step = float_llr::reach / (1 << reach_bits);
    /// Shorter frames gain no more than it costs to convert them.
    static constexpr size_t shortest = 1024;

    /// Whether most of a frame's LLRs are far from both ends of the range, as a sample tells.
    /// Erasures and certainties have no say.
    static bool suits(const float* llr, size_t length)
    {
        if (length < shortest)
            return false;
        constexpr size_t runs = 8, run = 16;
        size_t counted = 0, ordinary = 0;
        for (const float* first = llr; first < llr + length; first += length / runs) {
            for (size_t i = 0; i < run; i += float_llr::lanes) {
                const auto size = hn::Abs(hn::LoadU(df, first + i));
                const auto between = [=](float low, float high) HWY_ATTR {
                    return hn::CountTrue(df, hn::And(hn::Gt(size, hn::Set(df, low)),
                                                     hn::Lt(size, hn::Set(df, high))));
                };
                counted += between(0, certain_llr);
                ordinary += between(0.25f, 32);
            }
        }
        return 2 * ordinary > counted;
    }

    /// NaN is an erasure, and nothing else becomes zero.
    static HWY_INLINE auto steps_in(float_llr::vec llr)
    {
        // Floats of this size are whole numbers, which their lowest bits hold.
        const auto offset = hn::Set(df, 0x1.8p23f);
        const auto held = float_llr::sanitise(llr, step, INT16_MAX * step);
        const auto rounded = hn::MulAdd(held, hn::Set(df, 1 / step), offset);
        return hn::Sub(hn::BitCast(float_llr::di, rounded), hn::BitCast(float_llr::di, offset));
    }

    static void narrow(const float* llr, size_t count, int16_t* out)
    {
        const hn::Rebind<int16_t, float_llr::tag> narrowed;
#pragma GCC unroll 2
        for (size_t i = 0; i < count; i += float_llr::lanes) {
            __builtin_prefetch(llr + i + 512);
            hn::Store(hn::DemoteTo(narrowed, steps_in(hn::LoadU(df, llr + i))), narrowed, out + i);
        }
    }

    /// The lists' corrected rule. What it takes from min-sum is rounded down, and is never all.
    template <check_rule Rule>
    static HWY_INLINE vec check_node(vec a, vec b)
    {
        if constexpr (Rule == check_rule::min_sum)
            return min_sum(a, b);
        const sizes low = hn::Min(size_of(a), size_of(b));
        const sizes gap = hn::Sub(hn::Max(size_of(a), size_of(b)), low);
        const sizes room = hn::SaturatedSub(hn::Set(du, (1 << reach_bits) - 1), gap);
        const sizes width = hn::Min(low, hn::ShiftRight<1>(room));
        const sizes taken = hn::ShiftRight<reach_bits>(hn::Mul(width, hn::Sub(room, width)));
        return with_signs(hn::Sub(low, taken), a, b);
    }
};

} // namespace gr::polarfade::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
