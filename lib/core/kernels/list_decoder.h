#pragma once

#include "core/kernels/buffer.h"
#include "core/kernels/decoding_tree.h"
#include <gnuradio/polarfade/check_rule.h>

namespace gr::polarfade {

/// One list of paths, carried through any number of polar codes whose frozen bits are zero, or
/// else parity checks.
class list_decoder {
public:
    /// Begins a frame, with one path.
    void start(unsigned list_size);

    /// Decodes the next code. llr has one row for each path so far.
    void extend(const decoding_tree& tree, check_rule rule, const float* llr);

    /// Drops the paths whose metrics exceed the best by more than `reach`, and numbers the rest
    /// anew.
    void prune(float reach);

    size_t paths() const { return paths_; }
    /// -ln of the path's probability, plus a constant.
    float metric(size_t path) const { return state_.metrics.data()[path]; }
    /// The path that this one continues, as numbered before the last code.
    size_t origin(size_t path) const { return state_.origins.data()[slots_[path]]; }
    /// The path's x in the last code.
    void codeword(size_t path, word* row) const;

    /// Arrays are rows of `slots` values, one for each path. But `llr` has a column of `depth`
    /// vectors for each vector of paths, so that its long loops run through memory in order.
    struct state {
        size_t list_size = 0;
        size_t slots = 0; ///< the list size, filled up to whole vectors
        size_t depth = 0;
        buffer<float> metrics, llr;
        buffer<float> shared;          ///< the LLRs while there is one path
        buffer<int32_t> origins, bits; ///< a row of bits holds 32 positions
        buffer<int32_t> check_sums;    ///< a bit for each of the tree's parity checks
    };

private:
    state state_;
    std::vector<uint32_t> slots_; ///< where each path's bits and origin stand
    size_t paths_ = 0, length_ = 0;
};

} // namespace gr::polarfade
