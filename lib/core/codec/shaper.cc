#include "core/codec/shaper.h"

namespace gr::polarfade {

shaper::shaper(const code& code)
    : spec_(code.spec()), tables_(code.tables()), sums_(code), next_sums_(code)
{
    std::fill_n(prior_mean_.reserve(tables_.length), tables_.length, 0);
    std::fill_n(prior_precision_.reserve(tables_.length), tables_.length,
                1 / (spec_.sigma_s * spec_.sigma_s));
}

void shaper::prior_llrs(lattice_sums& sums, size_t index, size_t level, const word* known)
{
    sums.llrs(index, level, prior_mean_.data(), prior_precision_.data(), known,
              llr_.data() + index * tables_.length);
}

void shaper::by_sc(size_t level, size_t frames, lattice_sums& sums, word* u)
{
    if (spec_.levels[level].shaping_set.empty())
        return;
    const size_t words = tables_.words;
    const float* llr = llr_.reserve(frames * tables_.length);
    word* codewords = codewords_.reserve(frames * words);
    std::copy_n(u, frames * words, codewords);
    polar_transform(codewords, words, frames);
    for (size_t frame = 0; frame < frames; ++frame)
        prior_llrs(sums, frame, level, codewords + frame * words);
    sc_.decode(*tables_.levels[level].shaper, check_rule::corrected, {llr, frames}, codewords);
    polar_transform(codewords, words, frames);
    xor_into(u, codewords, frames * words);
}

size_t shaper::best_path() const
{
    size_t best = 0;
    for (size_t path = 1; path < list_.paths(); ++path)
        if (list_.metric(path) < list_.metric(best))
            best = path;
    return best;
}

void shaper::by_list(const word* u, word* planes)
{
    const size_t words = tables_.words, levels = tables_.levels.size();
    const float* llr = llr_.reserve(spec_.shaper_list * tables_.length);
    word* codeword = codewords_.reserve(words);
    sums_.reserve(spec_.shaper_list);
    next_sums_.reserve(spec_.shaper_list);
    std::fill_n(sums_[0], sums_.size(), 0);
    list_.start(spec_.shaper_list);
    for (size_t level = 0; level < levels; ++level, u += words) {
        if (!tables_.levels[level].shaper) {
            sums_.add(0, level, u);
            continue;
        }
        std::copy_n(u, words, codeword);
        polar_transform(codeword, words);
        for (size_t path = 0; path < list_.paths(); ++path)
            prior_llrs(sums_, path, level, codeword);
        list_.extend(*tables_.levels[level].shaper, check_rule::corrected, llr);

        const auto carry_on = [&](size_t path, size_t slot) {
            std::copy_n(sums_[list_.origin(path)], sums_.size(), next_sums_[slot]);
            list_.codeword(path, codeword);
            polar_transform(codeword, words);
            xor_into(codeword, u, words);
            next_sums_.add(slot, level, codeword);
        };
        if (level + 1 == levels)
            carry_on(best_path(), 0);
        else
            for (size_t path = 0; path < list_.paths(); ++path)
                carry_on(path, path);
        std::swap(sums_, next_sums_);
    }
    std::copy_n(sums_[0], sums_.size(), planes);
}

} // namespace gr::polarfade
