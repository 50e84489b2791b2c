#include "core/codec/front_end.h"

#include "core/kernels/symbols.h"

#include <algorithm>
#include <cmath>

namespace gr::polarfade {

void front_end::reserve(size_t slots)
{
    values_.reserve(slots * tables_.length);
    if (tables_.layout)
        sent_.reserve(tables_.n);
    if (spec_.kind != scheme::binary)
        precisions_.reserve(slots * tables_.length);
    if (spec_.kind == scheme::lattice)
        planes_.reserve(slots * plane_words());
}

soft_frames front_end::from(size_t slot) const
{
    return {values(slot), spec_.kind == scheme::binary ? nullptr : precisions(slot),
            spec_.kind == scheme::lattice ? planes(slot) : nullptr};
}

bool front_end::can_carry_message(size_t slot) const
{
    if (tables_.layout)
        return enough_above(values(slot), tables_.length, 0.0f,
                            tables_.k + tables_.layout->shortened());
    if (spec_.kind == scheme::binary)
        return enough_above(sent_llrs(slot), tables_.n, 0.0f, tables_.k);
    // A symbol has one bit of each level. An erased one has only the precision of the prior.
    const auto sigma_s = float(spec_.sigma_s);
    const float prior = spec_.kind == scheme::shaped ? 1 / (sigma_s * sigma_s) : 0;
    const size_t levels = tables_.levels.size();
    return enough_above(precisions(slot), tables_.length, prior, (tables_.k + levels - 1) / levels);
}

void front_end::load(size_t slot, const observation<float>& frame)
{
    if (spec_.kind == scheme::lattice) {
        load_unshaped(slot, frame);
    }
    else if (spec_.kind == scheme::shaped) {
        mmse_estimates(frame, tables_.n, spec_.step, spec_.sigma_s, values(slot), precisions(slot));
        pad_estimates(slot);
    }
    else {
        if (tables_.law)
            tables_.law->llrs(frame, tables_.n, sent_llrs(slot));
        else
            bpsk_llrs(frame, tables_.n, sent_llrs(slot));
        complete_llrs(slot);
    }
}

void front_end::load(size_t slot, const observation<double>& frame)
{
    if (spec_.kind == scheme::lattice)
        return load_unshaped(slot, frame);
    float* room = narrowed_.reserve(3 * tables_.n);
    const auto narrow = [&](const double* wide, size_t place) -> const float* {
        if (!wide)
            return nullptr;
        std::copy_n(wide, tables_.n, room + place * tables_.n);
        return room + place * tables_.n;
    };
    load(slot, observation<float>{narrow(frame.y, 0), narrow(frame.gains, 1),
                                  narrow(frame.noise_vars, 2), frame.noise_var});
}

void front_end::load(size_t slot, const float* llr)
{
    if (tables_.layout)
        return tables_.layout->recover(llr, values(slot));
    std::copy_n(llr, tables_.n, sent_llrs(slot));
    complete_llrs(slot);
}

void front_end::load(size_t slot, const int8_t* llr)
{
    std::transform(llr, llr + tables_.n, sent_llrs(slot),
                   [](int8_t halves) { return halves * 0.5f; });
    complete_llrs(slot);
}

void front_end::complete_llrs(size_t slot)
{
    float* llr = values(slot);
    if (tables_.layout)
        return tables_.layout->recover(sent_llrs(slot), llr);
    std::fill_n(llr, spec_.punctured, 0);
    std::fill(sent_llrs(slot) + tables_.n, llr + tables_.length, certain_llr);
    if (!spec_.frozen_values.empty())
        flip_signs(tables_.levels[0].frozen_codeword.data(), tables_.length, llr);
}

template <class Real>
void front_end::load_unshaped(size_t slot, const observation<Real> frame)
{
    const size_t n = tables_.n, levels = tables_.levels.size();
    const size_t length = tables_.length, groups = (levels + 7) / 8;
    uint8_t* const digits = digits_.reserve(groups * length);
    std::fill_n(digits, groups * length, 0);
    const double step = spec_.step;
    float *const fractions = values(slot), *const weights = precisions(slot);
    for (size_t sent = 0; sent < n; ++sent) {
        const size_t i = tables_.place_of(sent);
        const double gain = frame.gains[sent] * step, estimate = frame.y[sent] / gain;
        const double var = frame.noise_vars ? frame.noise_vars[sent] : frame.noise_var;
        const double precision = gain * gain / std::max<double>(var, least_noise_var);
        // Past 2^52 a double has no fraction left.
        if (!(std::abs(estimate) < 0x1p52 && var >= 0 && std::isfinite(precision))) {
            fractions[i] = weights[i] = 0;
            continue;
        }
        const auto whole = static_cast<int64_t>(estimate);
        fractions[i] = estimate - whole;
        weights[i] = std::min<double>(precision, greatest_precision);
        for (size_t group = 0; group < groups; ++group)
            digits[group * length + i] = static_cast<word>(-whole) >> 8 * group;
    }
    for (size_t level = 0; level < levels; level += 8)
        split_digits(digits + level / 8 * length, std::min<size_t>(levels - level, 8), length,
                     planes(slot) + level * tables_.words);
    pad_estimates(slot);
}

void front_end::pad_estimates(size_t slot)
{
    tables_.fill_shortened(values(slot), 0);
    tables_.fill_shortened(precisions(slot), 0);
}

} // namespace gr::polarfade
