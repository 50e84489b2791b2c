// Checks the kernels with neither Python nor GNU Radio, so that it also runs under an emulator.

#include "core/kernels/simd.h"
#include "core/kernels/symbols.h"
#include <gnuradio/polarfade/fading.h>
#include <gnuradio/polarfade/frame_decoder.h>
#include <gnuradio/polarfade/frame_encoder.h>

#include <algorithm>
#include <cmath>
#include <iostream>
#include <numeric>
#include <random>

using namespace gr::polarfade;
using bytes = std::vector<uint8_t>;

namespace {

std::mt19937 generator(1);
int passed = 0, failed = 0;

void expect(bool holds, const char* what, size_t n)
{
    ++(holds ? passed : failed);
    if (!holds)
        std::cout << "FAILED: " << what << ", n = " << n << '\n';
}

/// The positions of u from rank `first` to `last`, as shares of n, by polarisation weight.
std::vector<uint32_t> ranked(size_t n, double first, double last)
{
    std::vector<double> weight(n);
    for (size_t i = 1; i < n; ++i)
        weight[i] = weight[i & (i - 1)] + std::exp2(__builtin_ctz(i) / 4.0);
    std::vector<uint32_t> order(n);
    std::iota(order.begin(), order.end(), 0);
    std::sort(order.begin(), order.end(), [&](auto a, auto b) { return weight[a] > weight[b]; });
    std::vector<uint32_t> set(order.begin() + size_t(first * n), order.begin() + size_t(last * n));
    std::sort(set.begin(), set.end());
    return set;
}

constexpr uint8_t tie = 2;

/// Plain min-sum SC. Appends the information bits to `message`, and returns x.
bytes naive_sc(const std::vector<float>& llr, const uint8_t* is_free, bytes& message)
{
    if (llr.size() == 1) {
        if (*is_free)
            message.push_back(llr[0] == 0 ? tie : llr[0] < 0);
        return {*is_free && llr[0] < 0};
    }
    const size_t half = llr.size() / 2;
    std::vector<float> child(half);
    for (size_t i = 0; i < half; ++i)
        child[i] = std::copysign(std::min(std::abs(llr[i]), std::abs(llr[half + i])),
                                 llr[i] * llr[half + i]);
    bytes x = naive_sc(child, is_free, message);
    for (size_t i = 0; i < half; ++i)
        child[i] = llr[half + i] + (x[i] ? -llr[i] : llr[i]);
    const bytes right = naive_sc(child, is_free + half, message);
    for (size_t i = 0; i < half; ++i)
        x[i] ^= right[i];
    x.insert(x.end(), right.begin(), right.end());
    return x;
}

void check_against_naive_sc(size_t n, bool irregular)
{
    code_spec spec;
    spec.n = n;
    spec.levels = {{ranked(n, 0, 0.5), {}}};
    bytes is_free(n), expected;
    for (const uint32_t i : spec.levels[0].info_set)
        is_free[i] = 1;
    if (irregular) {
        std::shuffle(is_free.begin(), is_free.end(), generator);
        spec.levels[0].info_set.clear();
        for (uint32_t i = 0; i < n; ++i)
            if (is_free[i])
                spec.levels[0].info_set.push_back(i);
    }
    constexpr size_t frames = 7; // a batch and its remainders
    std::vector<float> llr(frames * n);
    for (auto row = llr.begin(); row != llr.end();) {
        bytes message;
        std::generate(row, row + n, [] { return float(generator()) / 0x1p31f - 1; });
        naive_sc({row, row + n}, is_free.data(), message);
        // Where a sum cancels exactly, either decision is right, so that frame is drawn again.
        if (std::count(message.begin(), message.end(), tie) == 0) {
            expected.insert(expected.end(), message.begin(), message.end());
            row += n;
        }
    }
    bytes decoded(expected.size());
    frame_decoder(std::make_shared<code>(spec), 1, check_rule::min_sum)
        .decode_llr(llr.data(), frames, decoded.data());
    expect(decoded == expected, "SC against the naive decoder", n);
}

/// Frames lost over a Rayleigh channel.
size_t lost_frames(const code_spec& spec, size_t frames, unsigned list_size, check_rule rule,
                   bool from_int8 = false)
{
    const auto polar = std::make_shared<code>(spec);
    const size_t k = polar->k();
    bytes sent(frames * k), decoded(sent.size());
    std::generate(sent.begin(), sent.end(), [] { return generator() & 1; });
    std::vector<float> y(frames * spec.n), h(y.size());
    frame_encoder(polar).encode(sent.data(), frames, y.data());
    fading::rayleigh().transmit(spec.n, 0, y.size(), y.data(), spec.noise_var, y.data(), h.data());

    frame_decoder decoder(polar, list_size, rule);
    if (from_int8) {
        std::vector<int8_t> halves(y.size());
        for (size_t i = 0; i < y.size(); ++i)
            halves[i] = std::lround(std::clamp(4 * y[i] * h[i] / spec.noise_var, -127.0, 127.0));
        decoder.decode_llr(halves.data(), frames, decoded.data());
    }
    else {
        decoder.decode(observation<float>{y.data(), h.data(), nullptr, spec.noise_var}, frames,
                       decoded.data());
    }
    size_t lost = 0;
    for (size_t i = 0; i < sent.size(); i += k)
        lost += !std::equal(&sent[i], &sent[i] + k, &decoded[i]);
    return lost;
}

code_spec spec_of(scheme kind, size_t n, double snr_db)
{
    code_spec spec;
    spec.kind = kind;
    spec.n = n;
    spec.noise_var = std::pow(10, -snr_db / 10);
    if (kind == scheme::binary) {
        spec.levels = {{ranked(n, 0, 0.5), {}}};
        return spec;
    }
    spec.step = 1 / 3.0;
    spec.sigma_s = 3;
    const bool shaped = kind == scheme::shaped;
    for (const auto& [shaping, free] :
         {std::pair{0.0, 0.02}, {0.0, 0.3}, {0.0, 0.66}, {0.38, 0.86}, {0.96, 0.98}})
        spec.levels.push_back({ranked(n, shaping * shaped, free), ranked(n, 0, shaping * shaped)});
    return spec;
}

void check_round_trips(size_t n)
{
    const code_spec binary = spec_of(scheme::binary, n, n < 64 ? 30 : 12);
    expect(lost_frames(binary, 21, 1, check_rule::automatic, true) == 0, "int8", n);
    for (const code_spec& spec :
         {binary, spec_of(scheme::lattice, n, 45), spec_of(scheme::shaped, n, 45)}) {
        expect(lost_frames(spec, 7, 1, check_rule::automatic) == 0, "SC", n);
        expect(lost_frames(spec, 2, 1, check_rule::exact) == 0, "exact SC", n);
        for (const unsigned list_size : {3, 8, 16, 32, 64, 100})
            if (n <= 1024)
                expect(lost_frames(spec, 1, list_size, check_rule::automatic) == 0, "list", n);
    }
    // At this SNR the LLRs suit 16 bits, and nine frames are a batch and a lone one.
    if (n >= 4096)
        for (const unsigned list_size : {1, 8, 32})
            expect(lost_frames(spec_of(scheme::binary, n, 7), 9, list_size,
                               check_rule::automatic) == 0,
                   "16 bits", n);
}

void check_list_gain(scheme kind, double snr_db)
{
    code_spec spec = spec_of(kind, 1024, snr_db);
    spec.crc = "16";
    const size_t by_sc = lost_frames(spec, 100, 1, check_rule::automatic);
    const size_t by_list = lost_frames(spec, 100, 128, check_rule::automatic);
    std::cout << "of 100 frames SC lost " << by_sc << ", and a list " << by_list << '\n';
    expect(by_sc >= 10 && by_sc <= 70 && 4 * by_list <= by_sc, "the list's gain", spec.n);
}

/// Against sums over the integers, for every width of noise.
void check_partition_llrs(size_t level)
{
    constexpr size_t n = 1 << 12, words = n / 64;
    alignas(64) static float estimate[n], precision[n], llr[n];
    std::vector<word> planes((level + 1) * words);
    for (word& bits : planes)
        bits = word{generator()} << 32 | generator();
    const double spacing = std::exp2(level);
    for (size_t i = 0; i < n; ++i) {
        estimate[i] = std::uniform_real_distribution<float>(-9, 9)(generator);
        precision[i] = 0.1 * std::pow(500, double(i) / n) / (spacing * spacing);
    }
    partition_llrs(estimate, precision, planes.data(), level, &planes[level * words], n, llr);
    double worst = 0;
    for (size_t i = 0; i < n; ++i) {
        double t = estimate[i], sums[2] = {};
        for (size_t plane = 0; plane <= level; ++plane)
            t -= bit_at(&planes[plane * words], i) * std::exp2(plane);
        for (int k = -40; k <= 40; ++k)
            sums[k & 1] += std::exp(-precision[i] * std::pow(t - k * spacing, 2) / 2);
        worst = std::max(worst, std::abs(llr[i] - std::log(sums[0] / sums[1])));
    }
    expect(worst < 0.01, "a level's LLRs", level);
}

} // namespace

int main()
{
    std::cout << "instruction set: " << simd_target() << '\n';
    for (size_t n = 2; n <= 1 << 15; n *= 2) {
        check_against_naive_sc(n, false);
        check_against_naive_sc(n, true);
        check_round_trips(n);
    }
    for (const size_t level : {0, 1, 7, 8, 17, 39})
        check_partition_llrs(level);
    check_list_gain(scheme::binary, 3.8);
    check_list_gain(scheme::shaped, 13.0);
    std::cout << passed << " passed, " << failed << " failed\n";
    return failed != 0;
}
