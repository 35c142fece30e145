// SPDX-License-Identifier: GPL-3.0-or-later
#include "baselines/scma/scma_mpa.h"
#include "blocks/tags.h"
#include "decode/observation.h"
#include "support/require.h"

#include <gnuradio/io_signature.h>
#include <gnuradio/tcmnoma/scma_detector.h>

#include <algorithm>
#include <atomic>
#include <cmath>

namespace gr::tcmnoma {
namespace {

class scma_detector_impl : public scma_detector
{
public:
    scma_detector_impl(const scma_codebook& book,
                       double noise_var,
                       int iterations,
                       bool soft)
        : sync_interpolator(
              "scma_detector",
              io_signature::make(1, 2, book.tones() * sizeof(gr_complex)),
              io_signature::make(book.users(), book.users(), soft ? sizeof(float) : 1),
              book.symbol_bits()),
          d_tones(book.tones()),
          d_soft(soft),
          d_mpa(book, iterations)
    {
        set_noise_var(noise_var);
    }

    void set_noise_var(double noise_var) override
    {
        d_noise_var = require_noise_var(noise_var);
    }

    double noise_var() const override { return d_noise_var; }

    int work(int room, gr_vector_const_void_star& in, gr_vector_void_star& out) override
    {
        const int units = follow_tags(room / interpolation());
        const auto input = [&](size_t port, size_t unit) {
            return port < in.size()
                       ? static_cast<const gr_complex*>(in[port]) + unit * d_tones
                       : nullptr;
        };
        for (int unit = 0; unit < units; unit += scma_mpa::group) {
            const int count = std::min(scma_mpa::group, units - unit);
            d_mpa.detect(input(0, unit), input(1, unit), d_noise_var, count);
            if (d_soft)
                write<float>(out, unit, count, [](float llr) { return llr; });
            else
                write<uint8_t>(out, unit, count, [](float llr) { return llr > 0; });
        }
        return units * interpolation();
    }

private:
    //! Obeys the tags on the next item, and returns how many items precede any others.
    int follow_tags(int units)
    {
        get_tags_in_window(d_tags, 0, 0, units, noise_var_key());
        for (const tag_t& tag : d_tags) {
            if (tag.offset > nitems_read(0))
                units = std::min<uint64_t>(units, tag.offset - nitems_read(0));
            else
                read_noise_var(tag.value, d_noise_var, *d_logger);
        }
        return units;
    }

    template <typename Item, typename Convert>
    void write(gr_vector_void_star& out, int first, int count, Convert convert) const
    {
        const int symbol_bits = interpolation();
        for (size_t user = 0; user < out.size(); user++)
            for (int bit = 0; bit < symbol_bits; bit++) {
                const float* llrs = d_mpa.llrs(user, bit);
                Item* items = static_cast<Item*>(out[user]) + first * symbol_bits + bit;
                for (int unit = 0; unit < count; unit++)
                    items[unit * symbol_bits] = convert(llrs[unit]);
            }
    }

    const int d_tones;
    const bool d_soft;
    scma_mpa d_mpa;
    std::atomic<double> d_noise_var;
    std::vector<tag_t> d_tags;
};

} // namespace

scma_detector::sptr scma_detector::make(scma_codebook::sptr codebook,
                                        double noise_var,
                                        int iterations,
                                        bool soft)
{
    return gnuradio::make_block_sptr<scma_detector_impl>(
        *require_codebook(codebook), noise_var, iterations, soft);
}

} // namespace gr::tcmnoma
