#include "core/kernels/sc_decoder.h"

#include "core/kernels/simd.h"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "core/kernels/sc_decoder.cc"
#include <hwy/foreach_target.h>

#include "core/kernels/integer_llr-inl.h"
#include "core/kernels/sc_tree-inl.h"
#include "core/kernels/transpose-inl.h"

HWY_BEFORE_NAMESPACE();
namespace gr::polarfade::HWY_NAMESPACE {

/// Vectors four positions wide need this length.
constexpr size_t shortest_for_quads = 1024;
static_assert(int16_llr::shortest >= shortest_for_quads);

/// The fewest and the most positions of one frame that a vector holds.
template <class Llr>
constexpr size_t quad = std::min<size_t>(4, Llr::lanes);
template <class Llr>
constexpr size_t narrowest = std::is_same_v<Llr, int16_llr> ? quad<Llr> : 1;
template <class Llr>
constexpr size_t widest = std::is_same_v<Llr, int8_llr> ? quad<Llr> : Llr::lanes;

template <class Llr>
size_t batch_size(size_t length)
{
    // A batch that leaves the second cache loses more than its full lanes gain.
    const size_t bytes_across = length * sizeof(typename Llr::vec), cache = 256 << 10;
    if (bytes_across <= cache)
        return Llr::lanes / narrowest<Llr>;
    return Llr::lanes / (bytes_across / 4 <= 4 * cache ? quad<Llr> : widest<Llr>);
}

/// Decodes up to lanes / Width frames, and returns false if their LLRs need sanitising first.
/// The first stage reads the rows where they lie, which saves a copy and halves the memory in use.
template <class Llr, check_rule Rule, size_t Width, class T = typename Llr::value>
bool decode_group(const decoding_tree& tree, const llr_rows<T>& rows, word* codewords,
                  buffer<uint8_t>& scratch)
{
    const size_t length = tree.length(), half = length / 2, words = length / 64;
    const size_t vectors = half / Width, llr_bytes = 2 * vectors * sizeof(typename Llr::vec);
    uint8_t* memory = scratch.reserve(llr_bytes + vectors * sizeof(typename Llr::stored));
    auto* llr = reinterpret_cast<T*>(memory);
    auto* bits = reinterpret_cast<typename Llr::stored*>(memory + llr_bytes);

    sc_walk<Llr, Rule, Width> walk(tree,
                                   rows.more_follow ? rows.llr + rows.frames * length : nullptr);
    typename Llr::template reader<Rule> reader;
    const auto load_half = [&](auto combine) HWY_ATTR {
        const auto source = [&reader, combine, length, input = rows.llr](size_t row,
                                                                         size_t column) HWY_ATTR {
            const T* first = input + row * length + column;
            return combine(reader.read(first), reader.read(first + length / 2), row, column);
        };
        rows_to_lanes<Llr, Width>(source, rows.frames, half, llr);
    };
    const auto decode_half = [&](size_t node, word* out) HWY_ATTR {
        if (tree.kinds()[node] == node_kind::frozen) {
            for (size_t row = 0; row < rows.frames; ++row)
                std::fill_n(out + row * words, words / 2, 0);
            return;
        }
        walk.run(node, vectors, llr, bits);
        lanes_to_rows<Llr::lanes, Width>(bits, rows.frames, half, out, words);
    };
    const bool left_is_frozen = tree.kinds()[2] == node_kind::frozen;
    load_half([&reader, left_is_frozen](auto a, auto b, size_t, size_t) HWY_ATTR {
        reader.note(a, b);
        return left_is_frozen ? Llr::add(a, b) : Llr::template check_node<Rule>(a, b);
    });
    if (!reader.all_safe())
        return false;
    decode_half(2, codewords);
    if (!left_is_frozen)
        load_half([=](auto a, auto b, size_t row, size_t column) HWY_ATTR {
            return Llr::bit_node(a, b, Llr::load(codewords + row * words, column));
        });
    decode_half(3, codewords + words / 2);
    for (word* row = codewords; row < codewords + rows.frames * words; row += words)
        xor_into(row, row + words / 2, words / 2);
    return true;
}

std::vector<float> sanitised_copy(const float* llr, size_t count, check_rule rule)
{
    constexpr auto d = float_llr::d;
    const float least = rule == check_rule::corrected ? float_llr::faint : 0;
    std::vector<float> copy(count);
    for (size_t i = 0; i < count; i += float_llr::lanes)
        hn::StoreU(float_llr::sanitise(hn::LoadU(d, llr + i), least), d, &copy[i]);
    return copy;
}

template <class Llr, check_rule Rule, class T>
void decode_rows(const decoding_tree& tree, const llr_rows<T>& rows, word* codewords,
                 buffer<uint8_t>& scratch)
{
    constexpr size_t lanes = Llr::lanes;
    const size_t length = tree.length(), batch = batch_size<Llr>(length);
    for (size_t done = 0; done < rows.frames;) {
        const size_t wanted = std::min(batch, rows.frames - done);
        const auto decode = [&](auto group, size_t room) {
            const size_t count = std::min(wanted, room);
            const bool more_follow = rows.more_follow || done + count < rows.frames;
            const T* llr = rows.llr + done * length;
            word* out = codewords + done * length / 64;
            [[maybe_unused]] const bool safe = group(tree, {llr, count, more_follow}, out, scratch);
            if constexpr (std::is_same_v<T, float>)
                if (!safe)
                    group(tree, {sanitised_copy(llr, count * length, Rule).data(), count}, out,
                          scratch);
            done += count;
        };
        const bool too_short_for_quads =
            length < shortest_for_quads && (wanted > 1 || widest<Llr> == quad<Llr>);
        if (2 * wanted > lanes || too_short_for_quads)
            decode(decode_group<Llr, Rule, narrowest<Llr>>, lanes / narrowest<Llr>);
        else if (wanted > 1)
            decode(decode_group<Llr, Rule, quad<Llr>>, lanes / quad<Llr>);
        else
            decode(decode_group<Llr, Rule, widest<Llr>>, lanes / widest<Llr>);
    }
}

size_t float_batch(size_t length)
{
    return std::max(batch_size<float_llr>(length), batch_size<int16_llr>(length));
}

size_t int8_batch(size_t length) { return batch_size<int8_llr>(length); }

/// Each frame takes 16 bits or floats by its own LLRs, so that a batch changes no result.
void decode_corrected(const decoding_tree& tree, const llr_rows<float>& rows, word* codewords,
                      buffer<uint8_t>& scratch, buffer<int16_t>& narrowed)
{
    constexpr check_rule rule = check_rule::corrected;
    const size_t length = tree.length();
    const auto narrows = [&](size_t frame) {
        return int16_llr::suits(rows.llr + frame * length, length);
    };
    for (size_t first = 0, count; first < rows.frames; first += count) {
        const bool is_narrow = narrows(first);
        const size_t left = rows.frames - first;
        const size_t most = is_narrow ? std::min(left, batch_size<int16_llr>(length)) : left;
        for (count = 1; count < most && narrows(first + count) == is_narrow;)
            ++count;
        const float* llr = rows.llr + first * length;
        word* out = codewords + first * length / 64;
        if (is_narrow) {
            int16_llr::narrow(llr, count * length, narrowed.reserve(count * length));
            decode_rows<int16_llr, rule, int16_t>(tree, {narrowed.data(), count}, out, scratch);
        }
        else {
            decode_rows<float_llr, rule, float>(
                tree, {llr, count, rows.more_follow || count < left}, out, scratch);
        }
    }
}

void decode_floats(const decoding_tree& tree, check_rule rule, const llr_rows<float>& rows,
                   word* codewords, buffer<uint8_t>& scratch, buffer<int16_t>& narrowed)
{
    if (rule == check_rule::min_sum)
        decode_rows<float_llr, check_rule::min_sum>(tree, rows, codewords, scratch);
    else if (rule == check_rule::exact)
        decode_rows<float_llr, check_rule::exact>(tree, rows, codewords, scratch);
    else
        decode_corrected(tree, rows, codewords, scratch, narrowed);
}

void decode_int8(const decoding_tree& tree, check_rule rule, const llr_rows<int8_t>& rows,
                 word* codewords, buffer<uint8_t>& scratch)
{
    if (rule == check_rule::min_sum)
        decode_rows<int8_llr, check_rule::min_sum>(tree, rows, codewords, scratch);
    else
        decode_rows<int8_llr, check_rule::corrected>(tree, rows, codewords, scratch);
}

} // namespace gr::polarfade::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace gr::polarfade {

HWY_EXPORT(float_batch);
HWY_EXPORT(int8_batch);
HWY_EXPORT(decode_floats);
HWY_EXPORT(decode_int8);

size_t sc_decoder::float_batch_size(size_t length)
{
    return HWY_DYNAMIC_DISPATCH(float_batch)(length);
}

size_t sc_decoder::int8_batch_size(size_t length)
{
    return HWY_DYNAMIC_DISPATCH(int8_batch)(length);
}

void sc_decoder::decode(const decoding_tree& tree, check_rule rule, const llr_rows<float>& rows,
                        word* codewords)
{
    HWY_DYNAMIC_DISPATCH(decode_floats)(tree, rule, rows, codewords, scratch_, narrowed_);
}

void sc_decoder::decode(const decoding_tree& tree, check_rule rule, const llr_rows<int8_t>& rows,
                        word* codewords)
{
    HWY_DYNAMIC_DISPATCH(decode_int8)(tree, rule, rows, codewords, scratch_);
}

} // namespace gr::polarfade
#endif
