// How a list decoder holds a path's LLRs in its lane: as floats, or as pairs of 16-bit integers.
// Either way a lane has 32 bits, so paths move between lanes alike.
// Highway includes this file once for each instruction set.
#if defined(POLARFADE_LIST_LLR_INL) == defined(HWY_TARGET_TOGGLE)
#ifdef POLARFADE_LIST_LLR_INL
#undef POLARFADE_LIST_LLR_INL
#else
#define POLARFADE_LIST_LLR_INL
#endif

#include "core/kernels/integer_llr-inl.h"

HWY_BEFORE_NAMESPACE();
namespace gr::polarfade::HWY_NAMESPACE {

struct lane_types {
    using vec = float_llr::vec;
    using ints = hn::Vec<hn::RebindToSigned<float_llr::tag>>;
    static constexpr auto d = float_llr::d;
    static constexpr auto di = float_llr::di;
    static constexpr size_t lanes = float_llr::lanes;
};

template <check_rule Rule>
struct single_llrs : lane_types {
    static constexpr size_t per_lane = 1;

    /// The lanes from `index` on, for a plain row of LLRs.
    static HWY_INLINE vec load(const float* row, size_t index)
    {
        return float_llr::sanitise(hn::LoadU(d, row + index));
    }

    static HWY_INLINE vec add(vec a, vec b) { return hn::Add(a, b); }
    static HWY_INLINE vec check_node(vec a, vec b)
    {
        return float_llr::list_check_node<Rule>(a, b);
    }

    /// Takes its decisions from `left`, which holds those of 32 positions.
    static HWY_INLINE vec next_bit_node(vec a, vec b, ints& left)
    {
        const vec signs = hn::BitCast(d, hn::ShiftLeft<31>(left));
        left = hn::ShiftRight<1>(left);
        return float_llr::bit_node(a, b, signs);
    }
};

#if HWY_TARGET != HWY_SCALAR
/// Of each 32 positions, a lane pairs i with i + 16, as the halves of a word of decisions do.
struct paired_llrs : lane_types {
    static constexpr size_t per_lane = 2;

    static HWY_INLINE vec load(const float* row, size_t index)
    {
        const auto steps = [first = row + index + index / 16 * 16](size_t at)
                               HWY_ATTR { return int16_llr::steps_in(hn::LoadU(d, first + at)); };
        return hn::BitCast(d,
                           hn::OrAnd(hn::ShiftLeft<16>(steps(16)), steps(0), hn::Set(di, 0xFFFF)));
    }

    /// Turns the vectors of `size` positions, a multiple of 32, into floats.
    static HWY_INLINE void widen(const float* pairs, size_t size, float* out)
    {
        const auto upper = [](ints pair) HWY_ATTR {
            return hn::Mul(hn::ConvertTo(d, hn::ShiftRight<16>(pair)), hn::Set(d, int16_llr::step));
        };
        for (const float* end = out + size * lanes; out < end; out += 16 * lanes) {
#pragma GCC unroll 4
            for (size_t i = 0; i < 16; ++i, pairs += lanes, out += lanes) {
                const ints pair = hn::BitCast(di, hn::Load(d, pairs));
                hn::Store(upper(hn::ShiftLeft<16>(pair)), d, out);
                hn::Store(upper(pair), d, out + 16 * lanes);
            }
        }
    }

    static HWY_INLINE vec add(vec a, vec b)
    {
        return hn::BitCast(d, int16_llr::add(halves(a), halves(b)));
    }

    static HWY_INLINE vec check_node(vec a, vec b)
    {
        return hn::BitCast(d, int16_llr::check_node<check_rule::corrected>(halves(a), halves(b)));
    }

    static HWY_INLINE vec next_bit_node(vec a, vec b, ints& left)
    {
        const auto ones = int16_llr::decide(hn::ShiftLeft<15>(halves(left)));
        left = hn::ShiftRight<1>(left);
        return hn::BitCast(d, int16_llr::bit_node(halves(a), halves(b), ones));
    }

private:
    template <class V>
    static HWY_INLINE int16_llr::vec halves(V v)
    {
        return hn::BitCast(int16_llr::d, v);
    }
};
#endif

} // namespace gr::polarfade::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
