#include "core/kernels/list_decoder.h"

#include "core/kernels/simd.h"

#include <cmath>
#include <numeric>

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "core/kernels/list_decoder.cc"
#include <hwy/foreach_target.h>

#include "core/kernels/list_tree-inl.h"

// AVX-512 leaves lists of up to 8 to the code for AVX2, where no lane idles.
#undef POLARFADE_HALVES_VECTORS
#define POLARFADE_HALVES_VECTORS (HWY_TARGET == HWY_AVX3 && (HWY_TARGETS & HWY_AVX2))
#if POLARFADE_HALVES_VECTORS
namespace gr::polarfade::N_AVX2 {
void walk(const decoding_tree&, check_rule, const float*, size_t, list_decoder::state&);
}
#endif

HWY_BEFORE_NAMESPACE();
namespace gr::polarfade::HWY_NAMESPACE {

size_t slots_for(size_t list_size)
{
    if (POLARFADE_HALVES_VECTORS && list_size <= 8)
        return 8;
    const size_t vectors = hwy::DivCeil(list_size, float_llr::lanes);
    return (vectors == 3 ? 4 : vectors) * float_llr::lanes;
}

template <check_rule Rule, class Llrs = single_llrs<Rule>>
void walk_by(const decoding_tree& tree, const float* llr, size_t paths, list_decoder::state& state)
{
    // The common sizes get code of their own, where speed matters.
    if constexpr (Rule != check_rule::exact && HWY_TARGET != HWY_SCALAR) {
        switch (state.slots / float_llr::lanes) {
        case 1:
            return list_walk<Rule, 1, Llrs>(tree, state).run(llr, paths);
        case 2:
            return list_walk<Rule, 2, Llrs>(tree, state).run(llr, paths);
        case 4:
            return list_walk<Rule, 4, Llrs>(tree, state).run(llr, paths);
        }
    }
    list_walk<Rule, 0, Llrs>(tree, state).run(llr, paths);
}

void walk(const decoding_tree& tree, check_rule rule, const float* llr, size_t paths,
          list_decoder::state& state)
{
#if POLARFADE_HALVES_VECTORS
    if (state.slots == 8)
        return N_AVX2::walk(tree, rule, llr, paths, state);
#endif
    if (rule == check_rule::min_sum)
        walk_by<check_rule::min_sum>(tree, llr, paths, state);
    else if (rule == check_rule::exact)
        walk_by<check_rule::exact>(tree, llr, paths, state);
#if HWY_TARGET != HWY_SCALAR
    else if (int16_llr::suits(llr, tree.length()))
        walk_by<check_rule::corrected, paired_llrs>(tree, llr, paths, state);
#endif
    else
        walk_by<check_rule::corrected>(tree, llr, paths, state);
}

} // namespace gr::polarfade::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace gr::polarfade {

HWY_EXPORT(slots_for);
HWY_EXPORT(walk);

void list_decoder::start(unsigned list_size)
{
    state_.list_size = list_size;
    state_.slots = HWY_DYNAMIC_DISPATCH(slots_for)(list_size);
    float* metrics = state_.metrics.reserve(state_.slots);
    std::fill_n(metrics, state_.slots, INFINITY); // marks an empty slot
    metrics[0] = 0;
    paths_ = 1;
}

void list_decoder::extend(const decoding_tree& tree, check_rule rule, const float* llr)
{
    constexpr size_t depths = 32; // each stage may hold one row of origins and one of bits
    length_ = tree.length();
    // A root of pairs may be widened, and then split. The rest staggers the columns in the cache.
    state_.depth = 5 * length_ / 2 + 22;
    state_.llr.reserve(state_.depth * state_.slots);
    state_.bits.reserve((length_ / 32 + depths) * state_.slots);
    state_.origins.reserve(depths * state_.slots);
    if (tree.has_checks())
        std::fill_n(state_.check_sums.reserve(state_.slots), state_.slots, 0);
    HWY_DYNAMIC_DISPATCH(walk)(tree, rule, llr, paths_, state_);
    while (paths_ < state_.list_size && std::isfinite(metric(paths_)))
        ++paths_;
    slots_.resize(paths_);
    std::iota(slots_.begin(), slots_.end(), 0);
}

void list_decoder::prune(float reach)
{
    float* metrics = state_.metrics.data();
    const float limit = *std::min_element(metrics, metrics + paths_) + reach;
    size_t kept = 0;
    for (size_t path = 0; path < paths_; ++path) {
        if (metrics[path] <= limit) {
            slots_[kept] = slots_[path];
            metrics[kept++] = metrics[path];
        }
    }
    std::fill(metrics + kept, metrics + paths_, INFINITY);
    paths_ = kept;
}

void list_decoder::codeword(size_t path, word* row) const
{
    const int32_t* bits = state_.bits.data() + slots_[path];
    for (size_t i = 0; i < length_ / 64; ++i, bits += 2 * state_.slots)
        row[i] = static_cast<uint32_t>(bits[0]) | static_cast<word>(bits[state_.slots]) << 32;
}

} // namespace gr::polarfade
#endif
