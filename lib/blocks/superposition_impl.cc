// SPDX-License-Identifier: GPL-3.0-or-later
#include <gnuradio/tcmnoma/superposition.h>

#include "support/require.h"

#include <gnuradio/io_signature.h>
#include <volk/volk.h>

namespace gr::tcmnoma {
namespace {

class superposition_impl : public superposition
{
public:
    superposition_impl(int users, int tones)
        : gr::sync_block("tcmnoma_superposition",
                         io_signature::make(users, users, tones * sizeof(gr_complex)),
                         io_signature::make(1, 1, tones * sizeof(gr_complex))),
          d_tones(tones)
    {
        set_tag_propagation_policy(TPP_DONT); // every input carries the same tags
    }

    int work(int units,
             gr_vector_const_void_star& inputs,
             gr_vector_void_star& outputs) override
    {
        float* sum = static_cast<float*>(outputs[0]);
        const unsigned floats = 2 * units * d_tones;
        std::copy_n(static_cast<const float*>(inputs[0]), floats, sum);
        for (size_t user = 1; user < inputs.size(); user++)
            volk_32f_x2_add_32f(
                sum, sum, static_cast<const float*>(inputs[user]), floats);
        get_tags_in_window(d_tags, 0, 0, units);
        for (const tag_t& tag : d_tags)
            add_item_tag(0, tag);
        return units;
    }

private:
    int d_tones;
    std::vector<tag_t> d_tags;
};

} // namespace

superposition::sptr superposition::make(design::sptr design)
{
    require_design(design);
    return gnuradio::make_block_sptr<superposition_impl>(design->users(),
                                                         design->tones());
}

} // namespace gr::tcmnoma
