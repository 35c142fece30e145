// SPDX-License-Identifier: GPL-3.0-or-later
#include "bindings.h"

#include "code/permutation.h"
#include "decode/iterative/exchange.h"
#include "support/require.h"
#include "support/simd.h"

#include <numeric>

using namespace gr::tcmnoma;

namespace {

/*!
 * Runs one kernel of the iterative decoder on a frame, with no stopping rule. From the
 * pass `refine_at` on, the arithmetic is refined. Returns the messages
 * [edge][symbol value][time], in any scale, and the expected symbol errors after each
 * pass.
 */
py::tuple run_passes(design::sptr design,
                     const array<gr_complex>& received,
                     const std::optional<array<gr_complex>>& gains,
                     double noise_var,
                     bool quick,
                     size_t refine_at,
                     size_t passes)
{
    const py::ssize_t units = received.size() / design->tones() - design->tail_units();
    require(units > 0 && (!gains || gains->size() == received.size()),
            "wrong shape of samples");
    std::vector<observation> seen(received.size());
    observe(received.data(), gains ? gains->data() : nullptr, noise_var, seen);
    const auto kernel = make_exchange(design,
                                      edge_permutations(design->kind(), units),
                                      quick ? precision::quick : precision::exact);
    require(kernel != nullptr, "there is no quick kernel at this SIMD level");
    kernel->load(seen.data(), {});
    std::vector<float> errors(design->users(), units), totals;
    for (size_t pass = 0; pass < passes; pass++) {
        if (pass == refine_at)
            kernel->refine();
        kernel->update(pass % design->tones(), errors.data());
        totals.push_back(std::accumulate(errors.begin(), errors.end(), 0.0f));
    }
    const py::ssize_t edges = design->tones() * design->users_per_tone();
    array<float> messages({ edges, py::ssize_t(1) << design->symbol_bits(), units });
    std::fill_n(messages.mutable_data(), messages.size(), 1);
    for (int edge = 0; edge < edges; edge++)
        kernel->multiply_beliefs(edge, messages.mutable_data(edge));
    return py::make_tuple(messages, totals);
}

} // namespace

void bind_kernels(py::module& testing)
{
    testing.def("run_passes", &run_passes);
    testing.def("time_permutation", &time_permutation);
    testing.def("select_simd", &select_simd);
    testing.def("simd_target", &simd_target);
}
