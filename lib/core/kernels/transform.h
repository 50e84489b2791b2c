// Multiplication by F^⊗m on packed rows, whose number of words is a power of two.
#pragma once

#include "core/kernels/packed_bits.h"

namespace gr::polarfade {

/// row ← row·F^⊗m over GF(2), for each of `count` rows. It is its own inverse.
void polar_transform(word* rows, size_t words, size_t count = 1);

/// sum += u·F^⊗m over the integers, modulo 2^planes: Construction D's sum, with its carries.
/// u is `given` rows and `sum` is `planes` rows, the lowest bits first. `scratch` has sum's size.
void add_integer_transform(const word* u, size_t words, size_t given, size_t planes, word* sum,
                           word* scratch);

} // namespace gr::polarfade
