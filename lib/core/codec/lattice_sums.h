#pragma once

#include "core/codec/code_tables.h"
#include "core/kernels/buffer.h"
#include "core/kernels/symbols.h"
#include "core/kernels/transform.h"

#include <algorithm>

namespace gr::polarfade {

/// Construction D's sum, Σ 2^ℓ·u_ℓ·F^⊗m, as it grows level by level for several frames or paths.
/// Before level ℓ is added, the planes below ℓ are final and plane ℓ holds their carries.
class lattice_sums {
public:
    explicit lattice_sums(const code& code) : code_(&code) {}

    /// Makes room for some sums, which start undefined.
    void reserve(size_t count)
    {
        sums_.reserve(count * size());
        scratch_.reserve(size());
    }

    /// Words in one sum.
    size_t size() const { return code_->tables().levels.size() * code_->tables().words; }
    word* operator[](size_t index) const { return sums_.data() + index * size(); }

    /// The LLRs of a level's codeword, less the carries and the codeword `known`.
    void llrs(size_t index, size_t level, const float* estimate, const float* precision,
              const word* known, float* llr)
    {
        const code_tables& tables = code_->tables();
        word* shift = scratch_.data();
        std::copy_n(known, tables.words, shift);
        xor_into(shift, (*this)[index] + level * tables.words, tables.words);
        partition_llrs(estimate, precision, (*this)[index], level, shift, tables.length, llr);
        tables.fill_shortened(llr, certain_llr);
    }

    /// u has a row for each of `count` levels from this one up.
    void add(size_t index, size_t level, const word* u, size_t count = 1)
    {
        const code_tables& tables = code_->tables();
        add_integer_transform(u, tables.words, count, tables.levels.size() - level,
                              (*this)[index] + level * tables.words, scratch_.data());
    }

private:
    const code* code_;
    buffer<word> sums_, scratch_;
};

} // namespace gr::polarfade
