// The paths of a list decoder, one in each lane: their metrics, and which of them survive a leaf.
// Highway includes this file once for each instruction set.
#if defined(POLARFADE_LIST_PATHS_INL) == defined(HWY_TARGET_TOGGLE)
#ifdef POLARFADE_LIST_PATHS_INL
#undef POLARFADE_LIST_PATHS_INL
#else
#define POLARFADE_LIST_PATHS_INL
#endif

#include "core/kernels/list_decoder.h"
#include "core/kernels/list_llr-inl.h"
#include <gnuradio/polarfade/code.h>

#include <algorithm>
#include <limits>

HWY_BEFORE_NAMESPACE();
namespace gr::polarfade::HWY_NAMESPACE {

/// `Vectors` is the number of vectors that the paths fill, or 0 to take it from the state.
template <check_rule Rule, size_t Vectors>
class list_paths : lane_types {
    using math = float_llr;

public:
    explicit list_paths(list_decoder::state& state)
        : metrics_(state.metrics.data()), check_sums_(state.check_sums.data()),
          list_size_(state.list_size), slots_(state.slots), depth_(state.depth)
    {
    }

    HWY_INLINE size_t slots() const { return Vectors ? Vectors * lanes : slots_; }

    /// From the first vector's LLRs to those of the vector that starts at this slot.
    HWY_INLINE size_t column(size_t slot) const { return slot * depth_; }
    /// Likewise, to the LLR of any one slot.
    HWY_INLINE size_t place(size_t slot) const { return column(slot & -lanes) + slot % lanes; }

    /// The values of the slots in `order`, from a plain row or, with `InColumns`, from LLRs.
    template <bool InColumns = false, class D>
    HWY_INLINE hn::Vec<D> pick(D tag, const hn::TFromD<D>* row, ints order) const
    {
        const ints within = hn::And(order, hn::Set(di, lanes - 1));
        if constexpr (Vectors == 0) {
            const ints start = hn::Mul(hn::Sub(order, within), hn::Set(di, depth_));
            return hn::GatherIndex(tag, row, InColumns ? hn::Add(start, within) : order);
        }
        else {
            const auto lane = hn::IndicesFromVec(tag, within);
            auto picked = hn::TableLookupLanes(hn::Load(tag, row), lane);
            for (size_t s = lanes; s < slots(); s += lanes)
                picked = hn::IfThenElse(
                    hn::RebindMask(tag, hn::Gt(order, hn::Set(di, s - 1))),
                    hn::TableLookupLanes(hn::Load(tag, row + (InColumns ? column(s) : s)), lane),
                    picked);
            return picked;
        }
    }

    /// out = row[order]; the two may be the same.
    HWY_INLINE void reorder(const int32_t* row, const int32_t* order, int32_t* out) const
    {
        ints picked[most_slots / lanes];
        for (size_t v = 0; v < slots() / lanes; ++v)
            picked[v] = pick(di, row, hn::Load(di, order + v * lanes));
        for (size_t v = 0; v < slots() / lanes; ++v)
            hn::Store(picked[v], di, out + v * lanes);
    }

    /// llr_at(offset) gives the node's LLRs, as they would lie in the columns.
    template <class Make>
    HWY_INLINE void decode_frozen(size_t size, int32_t* bits, Make llr_at)
    {
        for (size_t s = 0; s < slots(); s += lanes) {
            vec cost = hn::Zero(d);
            for (size_t i = 0; i < size; ++i) {
                const vec value = llr_at(column(s) + i * lanes);
                cost = hn::Add(cost, add_doubt(hn::Max(hn::Neg(value), hn::Zero(d)), value));
            }
            hn::Store(hn::Add(hn::Load(d, metrics_ + s), cost), d, metrics_ + s);
            for (size_t i = 0; i < size; i += 32)
                hn::Store(hn::Zero(di), di, bits + i / 32 * slots() + s);
        }
    }

    /// Decides a rate-1 node by signs, unless a path that defies one would make the list.
    /// Nothing is given up for speed: the test is exact.
    bool follow_signs(size_t size, const float* llr, int32_t* bits)
    {
        alignas(64) float updated[most_slots];
        vec best_rival = hn::Set(d, infinity), worst = hn::Zero(d);
        for (size_t s = 0; s < slots(); s += lanes) {
            auto least = math::size_of(hn::Set(d, infinity));
            for (size_t first = 0; first < size; first += 32) {
                ints packed = hn::Zero(di);
                for (size_t i = std::min(size, first + 32); i-- > first;) {
                    const vec value = hn::Load(d, llr + column(s) + i * lanes);
                    least = hn::Min(least, math::size_of(value));
                    packed = hn::Or(hn::Add(packed, packed), sign_of(value));
                }
                hn::Store(packed, di, bits + first / 32 * slots() + s);
            }
            const vec weakest = hn::BitCast(d, least);
            vec cost = hn::Zero(d);
            if (!hn::AllTrue(d, hn::Eq(add_doubt(cost, weakest), cost)))
                for (size_t i = 0; i < size; ++i)
                    cost = add_doubt(cost, hn::Load(d, llr + column(s) + i * lanes));
            const vec metric = hn::Add(hn::Load(d, metrics_ + s), cost);
            hn::Store(metric, d, updated + s);
            best_rival = hn::Min(best_rival, hn::Add(metric, weakest));
            worst = hn::Max(worst, hn::IfThenElseZero(hn::RebindMask(d, within_list(s)), metric));
        }
        if (!hn::AllFalse(d, hn::Lt(best_rival, hn::MaxOfLanes(d, worst))))
            return false;

        for (size_t s = 0; s < slots(); s += lanes)
            hn::Store(hn::Load(d, updated + s), d, metrics_ + s);
        return true;
    }

    /// An information bit: the best paths that defy their LLR replace the worst that follow it.
    HWY_NOINLINE bool fork(const float* llr, int32_t* bits, int32_t* order)
    {
        alignas(64) float defiant[most_slots]; // a rival's metric, with its bit as the sign
        ints followers[most_slots / lanes], rivals[most_slots / lanes];
        const ints retired = hn::Set(di, -1), taken = hn::Set(di, INT32_MAX);
        ints best = taken, worst = retired;
        for (size_t v = 0, s = 0; s < slots(); ++v, s += lanes) {
            const vec value = hn::Load(d, llr + column(s));
            const vec metric = add_doubt(hn::Load(d, metrics_ + s), value);
            const vec defied = hn::Add(metric, hn::Abs(value));
            hn::Store(metric, d, metrics_ + s);
            hn::Store(hn::Or(defied, hn::AndNot(value, hn::SignBit(d))), d, defiant + s);
            hn::Store(sign_of(value), di, bits + s);
            hn::Store(hn::Iota(di, s), di, order + s);
            followers[v] = hn::IfThenElse(within_list(s), key_of(metric, s), retired);
            rivals[v] =
                hn::IfThenElse(hn::RebindMask(di, hn::IsFinite(defied)), key_of(defied, s), taken);
            best = hn::Min(best, rivals[v]);
            worst = hn::Max(worst, followers[v]);
        }

        bool moved = false;
        for (;; moved = true) {
            const ints rival = hn::MinOfLanes(di, best), loser = hn::MaxOfLanes(di, worst);
            // A tie goes to the follower. Faint LLRs vanish in the metrics, and only signs are
            // left.
            if ((hn::GetLane(rival) | int32_t{max_list_size - 1}) >= hn::GetLane(loser))
                break;
            const ints origin = hn::AndNot(rival, hn::Set(di, max_list_size - 1));
            best = taken, worst = retired;
            for (size_t v = 0, s = 0; s < slots(); ++v, s += lanes) {
                const auto lost = hn::Eq(followers[v], loser);
                hn::Store(hn::IfThenElse(lost, origin, hn::Load(di, order + s)), di, order + s);
                followers[v] = hn::IfThenElse(lost, retired, followers[v]);
                rivals[v] = hn::IfThenElse(hn::Eq(rivals[v], rival), taken, rivals[v]);
                best = hn::Min(best, rivals[v]);
                worst = hn::Max(worst, followers[v]);
            }
        }
        if (!moved)
            return false;

        for (size_t s = 0; s < slots(); s += lanes) {
            const ints origin = hn::Load(di, order + s);
            const auto replaced = hn::Ne(origin, hn::Iota(di, s));
            const vec rival = pick(d, defiant, origin);
            hn::Store(hn::IfThenElse(replaced, sign_of(rival), hn::Load(di, bits + s)), di,
                      bits + s);
            hn::Store(hn::IfThenElse(hn::RebindMask(d, replaced), hn::Abs(rival),
                                     hn::Load(d, metrics_ + s)),
                      d, metrics_ + s);
        }
        return true;
    }

    /// Adds each path's decision to the parity checks that `checks` marks.
    void enter_checks(uint32_t checks, const int32_t* bits, const int32_t* order, bool moved)
    {
        if (moved)
            reorder(check_sums_, order, check_sums_);
        const ints mask = hn::Set(di, static_cast<int32_t>(checks));
        for (size_t s = 0; s < slots(); s += lanes) {
            const ints addend = hn::And(mask, hn::Neg(hn::Load(di, bits + s)));
            hn::Store(hn::Xor(hn::Load(di, check_sums_ + s), addend), di, check_sums_ + s);
        }
    }

    /// A bit that is frozen to the sum of the one parity check that `check` marks.
    void decode_check(uint32_t check, float* llr, int32_t* bits)
    {
        const ints mask = hn::Set(di, static_cast<int32_t>(check));
        const auto sum = [&](size_t s) HWY_ATTR {
            return hn::IfThenElseZero(hn::TestBit(hn::Load(di, check_sums_ + s), mask),
                                      hn::Set(di, 1));
        };
        for (size_t s = 0; s < slots(); s += lanes)
            hn::Store(
                hn::Xor(hn::Load(d, llr + column(s)), hn::BitCast(d, hn::ShiftLeft<31>(sum(s)))), d,
                llr + column(s));
        decode_frozen(1, bits, [llr](size_t at) HWY_ATTR { return hn::Load(d, llr + at); });
        for (size_t s = 0; s < slots(); s += lanes)
            hn::Store(sum(s), di, bits + s);
    }

    /// Keeps the metrics small, or a long code would round their differences away.
    void rebase_metrics()
    {
        vec best = hn::Set(d, infinity);
        for (size_t s = 0; s < slots(); s += lanes)
            best = hn::Min(best, hn::Load(d, metrics_ + s));
        best = hn::MinOfLanes(d, best);
        for (size_t s = 0; s < slots(); s += lanes)
            hn::Store(hn::Sub(hn::Load(d, metrics_ + s), best), d, metrics_ + s);
    }

private:
    static constexpr size_t most_slots = Vectors ? Vectors * lanes : max_list_size;
    static constexpr float infinity = std::numeric_limits<float>::infinity();

    /// What following the LLR's sign adds to a metric.
    static HWY_INLINE vec add_doubt(vec metric, vec llr)
    {
        if constexpr (Rule == check_rule::min_sum)
            return metric;
        else
            return hn::Add(metric, math::doubt<Rule>(llr));
    }

    HWY_INLINE auto within_list(size_t slot) const
    {
        return hn::Lt(hn::Iota(di, slot), hn::Set(di, list_size_));
    }

    static HWY_INLINE ints sign_of(vec llr)
    {
        const hn::RebindToUnsigned<math::tag> du;
        return hn::BitCast(di, hn::ShiftRight<31>(hn::BitCast(du, llr)));
    }

    /// Metrics are not negative, so they order as integers. The slot takes the lowest bits, which
    /// makes keys unique and has empty slots filled from the first on.
    static HWY_INLINE ints key_of(vec metric, size_t slot)
    {
        return hn::Xor(hn::Or(hn::BitCast(di, metric), hn::Set(di, max_list_size - 1)),
                       hn::Iota(di, slot));
    }

    float* const metrics_;
    int32_t* const check_sums_;
    const size_t list_size_, slots_, depth_;
};

} // namespace gr::polarfade::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
