#pragma once

#include "core/channel/interleaver_order.h"

namespace gr::polarfade {

std::vector<uint32_t> inverse_order(const std::vector<uint32_t>& order);

template <class T, class Index>
void permute(const T* __restrict in, const Index* order, size_t count, T* __restrict out)
{
#pragma GCC unroll 4
    for (size_t i = 0; i < count; ++i)
        out[i] = in[order[i]];
}

/// out[i] = in[order[i]], for any length. Once values outgrow the second cache, each one read at
/// random would cost a whole line. So each tile of a long input is first sorted by destination,
/// while it is still in the cache, and the output only merges the tiles.
class tiled_permutation {
public:
    explicit tiled_permutation(std::vector<uint32_t> order);

    size_t size() const { return order_.size(); }
    /// Without tiles, sort() has nothing to do.
    bool has_tiles() const { return !sources_.empty(); }

    /// Call this whenever the input has grown from `before` values to `after`.
    void sort(float* in, size_t before, size_t after);
    /// Gives `count` values of the output, from `first` on.
    void merge(const float* in, size_t first, size_t count, float* out) const;

private:
    std::vector<uint32_t> order_;   ///< into the sorted input
    std::vector<uint16_t> sources_; ///< where in its tile each sorted value came from
    std::vector<float> unsorted_;
};

} // namespace gr::polarfade
