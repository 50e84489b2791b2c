// The walk of a list decoder over a pruned tree, with one path in each lane.
// Highway includes this file once for each instruction set.
//
// Paths are never copied. A node returns which earlier path each slot now continues, and its
// parent applies that order as it reads its own LLRs and bits.
#if defined(POLARFADE_LIST_TREE_INL) == defined(HWY_TARGET_TOGGLE)
#ifdef POLARFADE_LIST_TREE_INL
#undef POLARFADE_LIST_TREE_INL
#else
#define POLARFADE_LIST_TREE_INL
#endif

#include "core/kernels/list_paths-inl.h"
#include "core/kernels/transpose-inl.h"

HWY_BEFORE_NAMESPACE();
namespace gr::polarfade::HWY_NAMESPACE {

/// `Llrs` is the form in which nodes hold their LLRs. Pairs are widened for the last five stages.
template <check_rule Rule, size_t Vectors, class Llrs = single_llrs<Rule>>
class list_walk : lane_types {
public:
    list_walk(const decoding_tree& tree, list_decoder::state& state)
        : tree_(tree), state_(state), paths_(state)
    {
    }

    /// llr has a plain row for each of the paths that enter.
    void run(const float* llr, size_t paths)
    {
        int32_t *order = state_.origins.data(), *bits = state_.bits.data();
        float* columns = state_.llr.data();
        const size_t length = tree_.length(), count = length / Llrs::per_lane;
        bool moved;
        if (paths == 1) {
            float* row = state_.shared.reserve(2 * count);
            for (size_t i = 0; i < count; i += lanes)
                hn::Store(Llrs::load(llr, i), d, row + i);
            moved = decode_shared(1, length, row, columns, bits, order);
        }
        else {
            for (size_t s = 0; s < slots(); s += lanes) {
                const size_t first = std::min(s, paths - 1);
                const auto source = [=](size_t row, size_t index) HWY_ATTR {
                    return Llrs::load(llr + (first + row) * length, index);
                };
                rows_to_lanes<float_llr, 1>(source, paths - first, count,
                                            columns + paths_.column(s));
            }
            moved = decode(1, length, columns, bits, order);
        }
        if (!moved)
            for (size_t s = 0; s < slots(); s += lanes)
                hn::Store(hn::Iota(di, s), di, order + s);
    }

private:
    /// Fewer bit nodes than this do not repay the search for their donors.
    static constexpr size_t fewest_for_sparse = Vectors ? 16 : 8;

    template <check_rule, size_t, class>
    friend class list_walk;

    /// The room that so many positions take in a column.
    static constexpr size_t room_for(size_t positions)
    {
        return positions / Llrs::per_lane * lanes;
    }

    HWY_INLINE size_t slots() const { return paths_.slots(); }

    /// A reader gives the vector of LLRs at an offset.
    static HWY_INLINE auto reader_of(const float* llr)
    {
        return [llr](size_t at) HWY_ATTR { return hn::Load(d, llr + at); };
    }

    /// Returns whether the paths changed places. If they did, `order` holds their origins.
    /// The children's LLRs go right after the node's own, and their orders after its order.
    HWY_INLINE bool decode(size_t node, size_t size, float* llr, int32_t* bits, int32_t* order)
    {
        const node_kind kind = tree_.kinds()[node];
        if constexpr (Llrs::per_lane > 1) {
            if (kind == node_kind::mixed && size > 32)
                return split(node, size, llr, bits, order);
            return decode_widened(node, size, llr, bits, order);
        }
        else {
            if (kind == node_kind::frozen) {
                paths_.decode_frozen(size, bits, reader_of(llr));
                return false;
            }
            if (size == 1)
                return kind == node_kind::free ? paths_.fork(llr, bits, order)
                                               : decode_checked(node, llr, bits, order);
            if (kind == node_kind::free && paths_.follow_signs(size, llr, bits))
                return false;
            return split(node, size, llr, bits, order);
        }
    }

    HWY_NOINLINE bool decode_widened(size_t node, size_t size, float* llr, int32_t* bits,
                                     int32_t* order)
    {
        float* floats = llr + room_for(size);
        for (size_t s = 0; s < slots(); s += lanes)
            Llrs::widen(llr + paths_.column(s), size, floats + paths_.column(s));
        return list_walk<Rule, Vectors>(tree_, state_).decode(node, size, floats, bits, order);
    }

    /// A parity check, or an information bit before one.
    HWY_NOINLINE bool decode_checked(size_t node, float* llr, int32_t* bits, int32_t* order)
    {
        const size_t position = node - tree_.length();
        if (!bit_at(tree_.free_bits(), position)) {
            paths_.decode_check(tree_.check_mask(position), llr, bits);
            return false;
        }
        const bool moved = paths_.fork(llr, bits, order);
        paths_.enter_checks(tree_.check_mask(position), bits, order, moved);
        return moved;
    }

    /// Fills `size` positions of each column with what make(offset) gives.
    template <class Make>
    HWY_INLINE void fill(size_t size, float* child, Make make) const
    {
        for (size_t s = 0; s < slots(); s += lanes) {
            size_t at = paths_.column(s);
            for (const size_t end = at + room_for(size); at < end; at += lanes)
                hn::Store(make(at), d, child + at);
        }
    }

    /// The bit nodes of the vector of paths from `slot` on, whose LLRs the reader gives.
    template <class Reader>
    HWY_INLINE void bit_nodes(size_t half, size_t slot, const int32_t* left_bits, float* child,
                              Reader read) const
    {
        const size_t second = room_for(half), step = slots();
        child += paths_.column(slot);
        left_bits += slot;
        for (size_t at = 0; at < second; left_bits += step) {
            ints packed = hn::Load(di, left_bits);
            for (const size_t end = std::min(second, at + room_for(32)); at < end; at += lanes)
                hn::Store(Llrs::next_bit_node(read(at), read(second + at), packed), d, child + at);
        }
    }

    HWY_INLINE auto picker(const float* llr, ints origin) const
    {
        return [=, paths = paths_](size_t at)
                   HWY_ATTR { return paths.template pick<true>(d, llr + at, origin); };
    }

    /// The bit nodes after the paths have moved. Most have kept their slots, and the rest descend
    /// from a few, so a vector needs only a few values from elsewhere, however long the list is.
    HWY_NOINLINE void sparse_bit_nodes(size_t half, const float* llr, const int32_t* left_bits,
                                       const int32_t* order, float* child) const
    {
        for (size_t s = 0; s < slots(); s += lanes) {
            const ints origin = hn::Load(di, order + s);
            const auto values_of = [&](int32_t donor) HWY_ATTR {
                return [values = llr + paths_.place(donor)](size_t at)
                           HWY_ATTR { return hn::Set(d, values[at]); };
            };
            if (hn::AllTrue(di, hn::Eq(origin, hn::Set(di, order[s])))) {
                bit_nodes(half, s, left_bits, child, values_of(order[s]));
                continue;
            }
            auto unserved = hn::Ne(origin, hn::Iota(di, s));
            // Once all are served, the donor is the last lane's, which changes nothing.
            const auto with_next_donor = [&](auto read) HWY_ATTR {
                const int32_t donor = order[s + hn::FindFirstTrue(di, unserved) % lanes];
                const auto heirs = hn::Eq(origin, hn::Set(di, donor));
                unserved = hn::AndNot(heirs, unserved);
                return [=, donated = values_of(donor)](size_t at) HWY_ATTR {
                    return hn::IfThenElse(hn::RebindMask(d, heirs), donated(at), read(at));
                };
            };
            const auto one = with_next_donor(reader_of(llr + paths_.column(s)));
            if (hn::AllFalse(di, unserved)) {
                bit_nodes(half, s, left_bits, child, one);
                continue;
            }
            const auto three = with_next_donor(with_next_donor(one));
            if (hn::AllFalse(di, unserved))
                bit_nodes(half, s, left_bits, child, three);
            else
                bit_nodes(half, s, left_bits, child, picker(llr, origin));
        }
    }

    bool split(size_t node, size_t size, float* llr, int32_t* bits, int32_t* order)
    {
        const size_t half = size / 2;
        float* child = llr + room_for(size);
        const auto a = reader_of(llr), b = reader_of(llr + room_for(half));
        const auto check_node = [=](size_t at) HWY_ATTR { return Llrs::check_node(a(at), b(at)); };
        if (tree_.kinds()[2 * node] == node_kind::frozen) {
            if constexpr (Llrs::per_lane == 1) {
                paths_.decode_frozen(half, bits, check_node);
            }
            else {
                fill(half, child, check_node);
                decode(2 * node, half, child, bits, order);
            }
            fill(half, child, [=](size_t at) HWY_ATTR { return Llrs::add(a(at), b(at)); });
            return finish(node, size, child, bits, order, false);
        }
        fill(half, child, check_node);
        const bool left_moved = decode(2 * node, half, child, bits, order);
        if (!left_moved)
            for (size_t s = 0; s < slots(); s += lanes)
                bit_nodes(half, s, bits, child, reader_of(llr + paths_.column(s)));
        else if (Vectors == 1 || half < fewest_for_sparse)
            for (size_t s = 0; s < slots(); s += lanes)
                bit_nodes(half, s, bits, child, picker(llr, hn::Load(di, order + s)));
        else
            sparse_bit_nodes(half, llr, bits, order, child);
        return finish(node, size, child, bits, order, left_moved);
    }

    /// Decodes a node that all paths enter with the same LLRs, which one plain row holds. Its left
    /// child's go right after them. `room` takes the paths' own.
    bool decode_shared(size_t node, size_t size, float* row, float* room, int32_t* bits,
                       int32_t* order)
    {
        const size_t half = size / 2;
        const auto spread = [row](size_t at) HWY_ATTR { return hn::Set(d, row[at / lanes]); };
        if (half < 32 || tree_.kinds()[node] != node_kind::mixed) {
            for (size_t s = 0; s < slots(); s += lanes)
                for (size_t at = 0; at < room_for(size); at += lanes)
                    hn::Store(spread(at), d, room + paths_.column(s) + at);
            return decode(node, size, room, bits, order);
        }
        const size_t count = half / Llrs::per_lane;
        float* left = row + 2 * count;
        for (size_t i = 0; i < count; i += lanes)
            hn::Store(Llrs::check_node(hn::Load(d, row + i), hn::Load(d, row + count + i)), d,
                      left + i);
        const bool left_moved = decode_shared(2 * node, half, left, room, bits, order);
        for (size_t s = 0; s < slots(); s += lanes)
            bit_nodes(half, s, bits, room, spread);
        return finish(node, size, room, bits, order, left_moved);
    }

    /// Decodes a node's right child from its LLRs, and joins the two.
    HWY_INLINE bool finish(size_t node, size_t size, float* child, int32_t* bits, int32_t* order,
                           bool left_moved)
    {
        const size_t half = size / 2, rows = (half + 31) / 32;
        int32_t* right_bits = bits + rows * slots();
        int32_t* right_order = order + slots();
        const bool right_moved = decode(2 * node + 1, half, child, right_bits, right_order);
        if (right_moved) {
            for (size_t i = 0; i < rows; ++i)
                paths_.reorder(bits + i * slots(), right_order, bits + i * slots());
            if (left_moved)
                paths_.reorder(order, right_order, order);
            else
                for (size_t s = 0; s < slots(); s += lanes)
                    hn::Store(hn::Load(di, right_order + s), di, order + s);
        }
        for (size_t i = 0; i < rows * slots(); i += lanes) {
            const ints right = hn::Load(di, right_bits + i);
            ints joined = hn::Xor(hn::Load(di, bits + i), right);
            if (half < 32)
                joined = hn::Or(joined, hn::ShiftLeftSame(right, half));
            hn::Store(joined, di, bits + i);
        }
        if (size >= min_tree_length)
            paths_.rebase_metrics();
        return left_moved || right_moved;
    }

    const decoding_tree& tree_;
    list_decoder::state& state_;
    list_paths<Rule, Vectors> paths_;
};

} // namespace gr::polarfade::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
