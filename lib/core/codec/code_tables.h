#pragma once

#include "core/codec/frame_crc.h"
#include "core/codec/law_demapper.h"
#include "core/codec/layout_tables.h"
#include "core/kernels/decoding_tree.h"
#include <gnuradio/polarfade/code.h>

#include <algorithm>
#include <optional>

namespace gr::polarfade {

struct level_tables {
    bit_row info_mask;
    size_t payload_offset;               ///< of its first information bit
    bit_row frozen_bits;                 ///< u with all other bits zero
    bit_row frozen_codeword;             ///< their transform: the coset's shift
    decoding_tree tree;                  ///< the receiver's: shaping bits are free too
    std::optional<decoding_tree> shaper; ///< only shaping bits are free; none below their first
};

/// What the kernels need of a valid code_spec, made once.
/// A frame's payload is its message and CRC, as a packed row. If a layout has several segments, all
/// this describes one of them.
struct code_tables {
    explicit code_tables(const code_spec& spec);

    /// Whether a binary frame's LLRs are a row for the kernels as they stand.
    bool is_sent_whole() const { return n == length && !layout; }

    /// Where a lattice's symbol stands in a row.
    size_t place_of(size_t symbol) const
    {
        return pair_distance ? symbol / 2 + symbol % 2 * pair_distance : symbol;
    }

    /// Sets the places in a lattice's row that no symbol has.
    void fill_shortened(float* row, float value) const
    {
        if (pair_distance)
            std::fill(row + n / 2, row + pair_distance, value);
        std::fill(row + place_of(n - 1) + 1, row + length, value);
    }

    size_t length;        ///< of every tree and row: the mother length, or the kernels' shortest
    size_t words;         ///< in a row
    size_t pair_distance; ///< between the places of a pair's symbols; 0 without pairs
    size_t n, k;
    size_t payload_words; ///< with the word to spare that gather_bits needs
    std::optional<layout_tables> layout;
    std::vector<level_tables> levels;
    std::optional<frame_crc> crc;
    bit_row whitening; ///< added to the payload; empty if there is none
    std::optional<law_demapper> law;
};

/// The least power of two that is n or more.
size_t mother_length(size_t n);

/// Throws std::invalid_argument unless a list of this size can decode n symbols.
void check_list_size(size_t list_size, size_t n, const char* name = "list_size");

} // namespace gr::polarfade
