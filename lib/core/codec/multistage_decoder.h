#pragma once

#include "core/codec/front_end.h"
#include "core/codec/lattice_sums.h"
#include "core/kernels/list_decoder.h"
#include "core/kernels/sc_decoder.h"

namespace gr::polarfade {

/// Decodes a stack of levels, the lowest first, into payloads. A binary code is a stack of one.
class multistage_decoder {
public:
    explicit multistage_decoder(const code& code)
        : spec_(code.spec()), tables_(code.tables()), sums_(code), next_sums_(code)
    {
    }

    /// payloads: one row for each frame.
    void decode_sc(const soft_frames& frames, size_t count, check_rule rule, word* payloads);
    /// For a binary code that is sent whole, with zero frozen bits.
    template <class Llr>
    void decode_sc(const llr_rows<Llr>& rows, check_rule rule, word* payloads)
    {
        sc_.decode(tables_.levels[0].tree, rule, rows,
                   codewords_.reserve(rows.frames * tables_.words));
        settle_frames(0, rows.frames, payloads);
    }

    /// Gives the best path that passes the CRC, or else the best of all, and says which.
    bool decode_list(const soft_frames& frame, unsigned list_size, check_rule rule,
                     bool is_last_try, word* payload);

    bool passes_crc(const word* payload) const
    {
        return !tables_.crc || tables_.crc->matches(payload, tables_.k);
    }

private:
    bool is_lattice() const { return spec_.kind != scheme::binary; }
    void start_sums(const soft_frames& frames, size_t count);
    /// Rows are frames, `stride` apart, or with a stride of 0 the paths of one frame.
    const float* level_llrs(const soft_frames& frames, size_t stride, size_t rows, size_t level);
    /// Takes a level's bits from the first codewords, which are then left as u if a level follows.
    void read_payloads(size_t level, size_t count, word* payloads) const;
    void settle_frames(size_t level, size_t count, word* payloads);
    void settle_paths(size_t level);

    const code_spec& spec_;
    const code_tables& tables_;
    sc_decoder sc_;
    list_decoder list_;
    lattice_sums sums_, next_sums_;
    buffer<float> llr_;
    buffer<word> codewords_, path_payloads_, next_payloads_;
    std::vector<size_t> ranking_;
};

} // namespace gr::polarfade
