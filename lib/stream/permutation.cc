#include "stream/permutation.h"

#include <algorithm>

namespace gr::polarfade {
namespace {

constexpr size_t tile = 1 << 13, longest_without_tiles = 1 << 16;
constexpr size_t line = 64 / sizeof(float);

} // namespace

std::vector<uint32_t> inverse_order(const std::vector<uint32_t>& order)
{
    std::vector<uint32_t> inverse(order.size());
    for (size_t i = 0; i < order.size(); ++i)
        inverse[order[i]] = uint32_t(i);
    return inverse;
}

tiled_permutation::tiled_permutation(std::vector<uint32_t> order) : order_(std::move(order))
{
    if (size() <= longest_without_tiles)
        return;
    // A last tile that is not whole stays as it is.
    const size_t tiles = size() / tile;
    sources_.resize(tiles * tile);
    unsorted_.resize(tile);
    // Each tile starts a line further on, or the merge would read all from one set of the cache.
    std::vector<size_t> next(tiles);
    for (size_t i = 0; i < tiles; ++i)
        next[i] = i * line;
    for (uint32_t& place : order_) {
        if (place >= sources_.size())
            continue;
        const size_t sorted = place / tile * tile + next[place / tile]++ % tile;
        sources_[sorted] = uint16_t(place % tile);
        place = uint32_t(sorted);
    }
}

void tiled_permutation::sort(float* in, size_t before, size_t after)
{
    for (size_t at = before / tile * tile; at + tile <= std::min(after, sources_.size());
         at += tile) {
        std::copy_n(in + at, tile, unsorted_.data());
        permute(unsorted_.data(), &sources_[at], tile, in + at);
    }
}

void tiled_permutation::merge(const float* in, size_t first, size_t count, float* out) const
{
    const uint32_t* order = &order_[first];
    // The processor cannot follow so many streams by itself.
    for (; has_tiles() && count >= 4; count -= 4, order += 4, out += 4) {
        __builtin_prefetch(in + *order + 2 * line);
        permute(in, order, 4, out);
    }
    permute(in, order, count, out);
}

} // namespace gr::polarfade
