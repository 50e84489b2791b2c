#pragma once

#include "core/kernels/buffer.h"
#include "core/kernels/decoding_tree.h"
#include <gnuradio/polarfade/check_rule.h>

namespace gr::polarfade {

template <class Llr>
struct llr_rows {
    const Llr* llr; ///< frames × the tree's length
    size_t frames;
    bool more_follow = false; ///< the next call reads on from here, so fetching ahead pays
};

/// Successive cancellation with all frozen bits zero. The object is only scratch memory.
class sc_decoder {
public:
    /// How many frames of this length are best decoded together.
    static size_t float_batch_size(size_t length);
    static size_t int8_batch_size(size_t length);

    /// codewords: one packed row of x for each frame. The corrected rule runs in 16-bit arithmetic
    /// on long frames whose LLRs suit it.
    void decode(const decoding_tree& tree, check_rule rule, const llr_rows<float>& rows,
                word* codewords);
    /// In 8-bit arithmetic, from LLRs in half units. There is no exact rule.
    void decode(const decoding_tree& tree, check_rule rule, const llr_rows<int8_t>& rows,
                word* codewords);

private:
    buffer<uint8_t> scratch_;
    buffer<int16_t> narrowed_;
};

} // namespace gr::polarfade
