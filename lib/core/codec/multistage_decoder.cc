#include "core/codec/multistage_decoder.h"

#include <numeric>

namespace gr::polarfade {

void multistage_decoder::start_sums(const soft_frames& frames, size_t count)
{
    if (frames.planes)
        std::copy_n(frames.planes, count * sums_.size(), sums_[0]);
    else
        std::fill_n(sums_[0], count * sums_.size(), 0);
}

const float* multistage_decoder::level_llrs(const soft_frames& frames, size_t stride, size_t rows,
                                            size_t level)
{
    if (!is_lattice())
        return frames.values;
    float* llr = llr_.reserve(rows * tables_.length);
    for (size_t row = 0; row < rows; ++row)
        sums_.llrs(row, level, frames.values + row * stride, frames.precisions + row * stride,
                   tables_.levels[level].frozen_codeword.data(), llr + row * tables_.length);
    return llr;
}

void multistage_decoder::read_payloads(size_t level, size_t count, word* payloads) const
{
    const level_tables& tables = tables_.levels[level];
    const size_t words = tables_.words, size = tables_.payload_words;
    word* codewords = codewords_.data();
    if (is_lattice() || !spec_.frozen_values.empty())
        for (size_t i = 0; i < count; ++i)
            xor_into(codewords + i * words, tables.frozen_codeword.data(), words);
    if (!spec_.systematic)
        polar_transform(codewords, words, count);
    if (tables_.layout && tables_.layout->reorders_payload()) {
        for (size_t i = 0; i < count; ++i)
            tables_.layout->read_payload(codewords + i * words, payloads + i * size);
        return;
    }
    gather_bits(codewords, tables.info_mask.data(), words,
                {payloads, count, size, tables.payload_offset});
    if (level + 1 == tables_.levels.size() && !tables_.whitening.empty())
        for (size_t i = 0; i < count; ++i)
            xor_into(payloads + i * size, tables_.whitening.data(), size - 1);
}

void multistage_decoder::settle_frames(size_t level, size_t count, word* payloads)
{
    read_payloads(level, count, payloads);
    if (level + 1 < tables_.levels.size())
        for (size_t frame = 0; frame < count; ++frame)
            sums_.add(frame, level, codewords_.data() + frame * tables_.words);
}

void multistage_decoder::decode_sc(const soft_frames& frames, size_t count, check_rule rule,
                                   word* payloads)
{
    word* codewords = codewords_.reserve(count * tables_.words);
    if (is_lattice()) {
        sums_.reserve(count);
        start_sums(frames, count);
    }
    for (size_t level = 0; level < tables_.levels.size(); ++level) {
        sc_.decode(tables_.levels[level].tree, rule,
                   {level_llrs(frames, tables_.length, count, level), count}, codewords);
        settle_frames(level, count, payloads);
    }
}

/// Gives each path its origin's sum and payload, with this level added.
void multistage_decoder::settle_paths(size_t level)
{
    const size_t size = tables_.payload_words;
    word* codeword = codewords_.data();
    for (size_t path = 0; path < list_.paths(); ++path) {
        word* payload = next_payloads_.data() + path * size;
        std::copy_n(path_payloads_.data() + list_.origin(path) * size, size, payload);
        std::copy_n(sums_[list_.origin(path)], sums_.size(), next_sums_[path]);
        list_.codeword(path, codeword);
        read_payloads(level, 1, payload);
        next_sums_.add(path, level, codeword);
    }
    std::swap(path_payloads_, next_payloads_);
    std::swap(sums_, next_sums_);
}

bool multistage_decoder::decode_list(const soft_frames& frame, unsigned list_size, check_rule rule,
                                     bool is_last_try, word* payload)
{
    const size_t size = tables_.payload_words, top = tables_.levels.size() - 1;
    word* codeword = codewords_.reserve(tables_.words);
    std::fill_n(path_payloads_.reserve(list_size * size), size, 0);
    if (is_lattice()) {
        next_payloads_.reserve(list_size * size);
        sums_.reserve(list_size);
        next_sums_.reserve(list_size);
        start_sums(frame, 1);
    }
    // Each path costs the next level a row of LLRs, so those that are e^reach times less likely
    // than the best go no further. Where a longer list follows, a loss only costs time.
    const float reach = is_last_try ? 24 : 7;
    list_.start(list_size);
    for (size_t level = 0; level <= top; ++level) {
        list_.extend(tables_.levels[level].tree, rule, level_llrs(frame, 0, list_.paths(), level));
        if (level == top)
            break;
        if (rule != check_rule::exact)
            list_.prune(reach);
        settle_paths(level);
    }

    const auto read_path = [&](size_t path) {
        std::copy_n(path_payloads_.data() + list_.origin(path) * size, size, payload);
        list_.codeword(path, codeword);
        read_payloads(top, 1, payload);
        return passes_crc(payload);
    };
    ranking_.resize(list_.paths());
    std::iota(ranking_.begin(), ranking_.end(), 0);
    std::sort(ranking_.begin(), ranking_.end(), [&](size_t a, size_t b) {
        return std::pair(list_.metric(a), a) < std::pair(list_.metric(b), b);
    });
    return std::any_of(ranking_.begin(), ranking_.end(), read_path) || read_path(ranking_[0]);
}

} // namespace gr::polarfade
