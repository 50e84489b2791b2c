// The walk of SC over a pruned tree.
// Highway includes this file once for each instruction set.
#if defined(POLARFADE_SC_TREE_INL) == defined(HWY_TARGET_TOGGLE)
#ifdef POLARFADE_SC_TREE_INL
#undef POLARFADE_SC_TREE_INL
#else
#define POLARFADE_SC_TREE_INL
#endif

#include "core/kernels/sc_vector-inl.h"

#include <algorithm>

HWY_BEFORE_NAMESPACE();
namespace gr::polarfade::HWY_NAMESPACE {

/// A vector holds `Width` consecutive positions, of as many frames as fit. Every width does the
/// same arithmetic in the same order, so they all decide alike.
template <class Llr, check_rule Rule, size_t Width>
class sc_walk {
public:
    using value = typename Llr::value;
    using stored = typename Llr::stored;

    /// `upcoming`, unless null, is the input of the next run. It is fetched into the cache bit by
    /// bit, while the processor is busy with the leaves.
    sc_walk(const decoding_tree& tree, const value* upcoming)
        : tree_(tree), kinds_(tree.kinds()), upcoming_(reinterpret_cast<const char*>(upcoming))
    {
        if (!upcoming)
            return;
        const size_t lines = tree.length() / Width * sizeof(vec) / cache_line;
        const size_t stops = std::max<size_t>(1, tree.mixed_nodes(register_vectors * Width));
        lines_per_stop_ = lines / stops / 2 * 2; // they are fetched in pairs
    }

    /// Decodes a node that is not frozen. llr holds its LLRs, followed by as much room again.
    void run(size_t node, size_t vectors, value* llr, stored* bits)
    {
        constexpr size_t fewest_vectors = min_tree_length / 2 / Width;
        if constexpr (fewest_vectors < register_vectors)
            if (vectors == fewest_vectors)
                return enter_registers<fewest_vectors>(node, llr, bits);
        in_memory(node, vectors, llr, bits, false);
    }

private:
    using vec = typename Llr::vec;
    using decision = typename Llr::decision;
    static constexpr size_t lanes = Llr::lanes;
    static constexpr auto d = Llr::d;
    /// Subtrees of this many vectors stay in registers.
    static constexpr size_t register_vectors = 8;
    static constexpr size_t cache_line = 64;

    static HWY_INLINE vec at(const value* llr, size_t i) { return hn::Load(d, llr + i * lanes); }
    static HWY_INLINE void put(vec v, value* llr, size_t i) { hn::Store(v, d, llr + i * lanes); }

    /// Calls use(i) for each i below a multiple of `Step`. Most loops are short, and the compiler's
    /// own unrolling would spend as long on their remainders.
    template <size_t Step = 2, class Use>
    static HWY_INLINE void repeat(size_t count, Use use)
    {
        size_t first = 0;
        do {
#pragma GCC unroll 8
            for (size_t i = 0; i < Step; ++i)
                use(first + i);
        } while ((first += Step) < count);
    }

    /// Stores a node's LLRs, which llr_at(i) makes, and decodes it. If its left child needs LLRs
    /// too, the same pass makes them, which saves a third of the traffic to the caches.
    template <class Make>
    HWY_INLINE void descend(size_t node, size_t vectors, value* llr, stored* bits, Make llr_at)
    {
        const size_t half = vectors / 2;
        const bool left_ready = vectors > register_vectors && kinds_[node] == node_kind::mixed &&
                                kinds_[2 * node] != node_kind::frozen &&
                                rule_at(Rule, vectors * Width) == Rule;
        if (left_ready) {
            repeat(half, [=](size_t i) HWY_ATTR {
                const vec a = llr_at(i), b = llr_at(half + i);
                put(a, llr, i);
                put(b, llr, half + i);
                put(Llr::template check_node<Rule>(a, b), llr, vectors + i);
            });
        }
        else {
            repeat(vectors, [=](size_t i) HWY_ATTR { put(llr_at(i), llr, i); });
        }
        in_memory(node, vectors, llr, bits, left_ready);
    }

    /// Decodes a node that is not frozen. Its children's LLRs go right after its own.
    void in_memory(size_t node, size_t vectors, value* llr, stored* HWY_RESTRICT bits,
                   bool left_ready)
    {
        if (kinds_[node] == node_kind::free) {
            for (size_t i = 0; i < vectors; ++i)
                bits[i] = Llr::store(Llr::decide(at(llr, i)));
            return;
        }
        if (vectors == register_vectors)
            return enter_registers<register_vectors>(node, llr, bits);

        const size_t half = vectors / 2;
        const value *a = llr, *b = llr + half * lanes;
        value* child = llr + vectors * lanes;
        stored* right_bits = bits + half;

        if (kinds_[2 * node] == node_kind::frozen) {
            descend(2 * node + 1, half, child, right_bits,
                    [=](size_t i) HWY_ATTR { return Llr::add(at(a, i), at(b, i)); });
            std::copy_n(right_bits, half, bits);
            return;
        }

        if (left_ready)
            in_memory(2 * node, half, child, bits, false);
        else if (rule_at(Rule, vectors * Width) == Rule)
            descend(2 * node, half, child, bits, check_nodes<Rule>(a, b));
        else
            descend(2 * node, half, child, bits, check_nodes<rule_at(Rule, 1)>(a, b));

        const auto bit_nodes = [=](size_t i) HWY_ATTR {
            return Llr::bit_node(at(a, i), at(b, i), Llr::load(bits + i));
        };
        switch (kinds_[2 * node + 1]) {
        case node_kind::frozen:
            std::fill_n(right_bits, half, 0);
            return;
        case node_kind::free:
            repeat(half, [=](size_t i) HWY_ATTR {
                const stored right = Llr::store(Llr::decide(bit_nodes(i)));
                bits[i] ^= right;
                right_bits[i] = right;
            });
            return;
        case node_kind::mixed:
            descend(2 * node + 1, half, child, right_bits, bit_nodes);
        }
        for (size_t i = 0; i < half; ++i)
            bits[i] ^= right_bits[i];
    }

    template <check_rule NodeRule>
    static HWY_INLINE auto check_nodes(const value* a, const value* b)
    {
        return [=](size_t i)
                   HWY_ATTR { return Llr::template check_node<NodeRule>(at(a, i), at(b, i)); };
    }

    template <size_t Vectors>
    HWY_NOINLINE void enter_registers(size_t node, const value* llr, stored* bits)
    {
        const char* line = upcoming_;
        for (upcoming_ += lines_per_stop_ * cache_line; line != upcoming_; line += 2 * cache_line) {
            __builtin_prefetch(line, 0, 2);
            __builtin_prefetch(line + cache_line, 0, 2);
        }
        vec in[Vectors];
        decision out[Vectors];
#pragma GCC unroll 16
        for (size_t i = 0; i < Vectors; ++i)
            in[i] = at(llr, i);
        in_registers<Vectors>(node, in, out);
#pragma GCC unroll 16
        for (size_t i = 0; i < Vectors; ++i)
            bits[i] = Llr::store(out[i]);
    }

    /// Decodes a node that is not frozen.
    template <size_t Vectors>
    HWY_INLINE void in_registers(size_t node, const vec* llr, decision* bits) const
    {
        if (Vectors * Width == 1 || kinds_[node] == node_kind::free) {
#pragma GCC unroll 16
            for (size_t i = 0; i < Vectors; ++i)
                bits[i] = Llr::decide(llr[i]);
        }
        else if constexpr (Vectors > 1) {
            constexpr size_t half = Vectors / 2;
            constexpr check_rule rule = rule_at(Rule, Vectors * Width);
            vec child[half];
            if (kinds_[2 * node] == node_kind::frozen) {
#pragma GCC unroll 16
                for (size_t i = 0; i < half; ++i) {
                    bits[i] = Llr::zeros();
                    child[i] = Llr::add(llr[i], llr[half + i]);
                }
            }
            else {
#pragma GCC unroll 16
                for (size_t i = 0; i < half; ++i)
                    child[i] = Llr::template check_node<rule>(llr[i], llr[half + i]);
                in_registers<half>(2 * node, child, bits);
#pragma GCC unroll 16
                for (size_t i = 0; i < half; ++i)
                    child[i] = Llr::bit_node(llr[i], llr[half + i], bits[i]);
            }
            if (HWY_UNLIKELY(kinds_[2 * node + 1] == node_kind::frozen)) {
#pragma GCC unroll 16
                for (size_t i = 0; i < half; ++i)
                    bits[half + i] = Llr::zeros();
            }
            else {
                in_registers<half>(2 * node + 1, child, bits + half);
            }
#pragma GCC unroll 16
            for (size_t i = 0; i < half; ++i)
                bits[i] = hn::Xor(bits[i], bits[half + i]);
        }
#if HWY_TARGET != HWY_SCALAR
        else if constexpr (Width > 1) {
            const size_t first = node * Width - tree_.length();
            const unsigned free_bits =
                tree_.free_bits()[first / 64] >> first % 64 & low_bits(Width);
            bits[0] = decode_lanes<Llr, rule_at(Rule, Width), Width>(llr[0], free_bits);
        }
#endif
    }

    const decoding_tree& tree_;
    const node_kind* kinds_;
    const char* upcoming_;
    size_t lines_per_stop_ = 0;
};

} // namespace gr::polarfade::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
