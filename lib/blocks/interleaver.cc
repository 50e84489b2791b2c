#include "blocks/csi_block.h"
#include "blocks/frame_finder.h"
#include "blocks/whole_frames.h"
#include "stream/permutation.h"

#include <gnuradio/io_signature.h>
#include <gnuradio/polarfade/blocks.h>

#include <cmath>

namespace gr::polarfade {
namespace {

/// Short lengths are permuted many at a time, so that they do not each need a tag.
constexpr size_t run_samples = side_vector_pool<float>::longest;

std::vector<uint32_t> repeated_for_a_run(std::vector<uint32_t> order)
{
    for (const size_t length = order.size(); order.size() + length <= run_samples;)
        for (size_t i = 0; i < length; ++i)
            order.push_back(uint32_t(order[order.size() - length] + length));
    return order;
}

class permuter : public interleaver, public deinterleaver, public csi_block {
public:
    /// It follows the tags of `sync`, and writes those of `stamp`.
    permuter(const std::string& name, int max_inputs, std::vector<uint32_t> order,
             const sync_options& sync, const std::string& stamp, const csi_keys& keys)
        : gr::block(name, io_signature::make(1, max_inputs, sizeof(float)),
                    io_signature::make(1, 1, sizeof(float))),
          csi_block({keys.gain, keys.noise_var}), length_(order.size()),
          order_(repeated_for_a_run(std::move(order))), finder_(length_, sync),
          stamp_key_(optional_key(stamp)), stamps_(!stamp.empty()),
          csi_({keys.gain, keys.noise_var}, [this](auto& text) { warn_once(text); })
    {
    }

private:
    size_t take(size_t available) override
    {
        const size_t held = samples_.size();
        const auto piece = finder_.next(
            items_to_gather(held, available, length_, order_.size() / length_),
            [this](size_t count) -> auto& { return input_tags(count); });
        const size_t count = piece.count;
        if (piece.skipped) {
            csi_.skip(piece.tags, count);
            return count;
        }
        csi_.read_variances(piece.tags, count, variances_);
        csi_.read_gains(piece.tags, count, input<float>(1), gains_);
        for (const tag_t& tag : piece.tags)
            if (!csi_.reads(tag) && tag.key != stamp_key_)
                mark(position() + held + tag.offset, tag);

        if (held == 0 && count >= length_ && !piece.fill && !order_.has_tiles()) {
            put_out(input<float>(), 0, count);
            clear();
            return count;
        }
        samples_.reserve(order_.size());
        samples_.insert(samples_.end(), input<float>(), input<float>() + count);
        finish_piece(held, piece.fill);
        return count;
    }

    void finish_piece(size_t held, size_t erasures)
    {
        samples_.insert(samples_.end(), erasures, NAN);
        order_.sort(samples_.data(), held, samples_.size());
        for (side_values<float>* side : {&gains_, &variances_}) {
            side->pad(erasures);
            if (!side->uniform())
                order_.sort(side->data(), held, samples_.size());
        }
    }

    bool is_whole() const { return samples_.size() >= length_; }
    bool has_backlog() override { return is_whole() || (finder_.owes_frame() && input_ended()); }

    /// A run at a time, so that long frames go straight into the output buffer.
    void work_off() override
    {
        if (!is_whole())
            return finish_piece(samples_.size(), finder_.cut());
        const size_t count = std::min(run_samples, samples_.size() - sent_);
        put_out(samples_.data(), sent_, count);
        if ((sent_ += count) == samples_.size())
            clear();
    }

    void put_out(const float* samples, size_t first, size_t count)
    {
        if (stamps_ && first == 0)
            for (uint64_t at = position(); at < position() + count; at += length_)
                mark(at, stamp_key_, pmt::from_uint64(at / length_));
        mark_side(gains_, gain_writer_, first, count);
        mark_side(variances_, variance_writer_, first, count);
        order_.merge(samples, first, count, reserve<float>(count));
    }

    void mark_side(side_values<float>& values, side_writer& writer, size_t first, size_t count)
    {
        if (values.uniform())
            return mark_number(writer, values.common());
        mark_vectors(writer, count, [&](size_t done, size_t part, float* out) {
            order_.merge(values.data(), first + done, part, out);
        });
    }

    void clear()
    {
        samples_.clear();
        gains_.clear();
        variances_.clear();
        sent_ = 0;
    }

    void reset() override
    {
        clear();
        csi_.reset();
        finder_.reset();
    }

    std::string remainder() const override
    {
        return part_of(is_whole() ? 0 : samples_.size(), "the interleaver", length_, "samples");
    }

    const size_t length_;
    tiled_permutation order_;
    frame_finder finder_;
    const pmt::pmt_t stamp_key_;
    const bool stamps_;
    std::vector<float> samples_;
    size_t sent_ = 0; ///< of the samples, once they are whole
    side_values<float> gains_, variances_;
    csi_reader<float> csi_;
};

std::vector<uint32_t> checked_order(size_t length, uint64_t seed, size_t group, size_t depth)
{
    if (length > max_interleaver_length)
        throw std::invalid_argument("length is " + std::to_string(length) +
                                    "; it must be at most " +
                                    std::to_string(max_interleaver_length));
    return interleaver_order(length, seed, group, depth);
}

} // namespace

interleaver::sptr interleaver::make(size_t length, uint64_t seed, size_t group, size_t depth,
                                    const std::string& sync_tag, const csi_keys& keys)
{
    return gnuradio::make_block_sptr<permuter>("polarfade_interleaver", 1,
                                               checked_order(length, seed, group, depth),
                                               sync_options{}, sync_tag, keys);
}

deinterleaver::sptr deinterleaver::make(size_t length, uint64_t seed, size_t group, size_t depth,
                                        const sync_options& sync, const csi_keys& keys)
{
    return gnuradio::make_block_sptr<permuter>(
        "polarfade_deinterleaver", 2, inverse_order(checked_order(length, seed, group, depth)),
        sync, "", keys);
}

} // namespace gr::polarfade
