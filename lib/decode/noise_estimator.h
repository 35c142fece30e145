// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "decode/frame_model.h"

namespace gr::tcmnoma {

struct noise_estimate {
    double noise_var;
    double upper_bound; //!< N0 is hardly larger than this.
    bool decoded;       //!< The bits account for the frame.
};

/*!
 * Decodes frames whose N0 is not known, and finds it. Each frame stands alone.
 *
 * It first assumes the N0 at which the scheme just works. What is left of a frame that
 * decoded, once it is encoded again and subtracted, is the noise itself. For any other
 * frame it takes the likeliest N0 if all points are sent equally often. That is rough
 * where the points lie closer together than the noise is wide.
 */
class TCMNOMA_API noise_estimator
{
public:
    explicit noise_estimator(frame_model model) : d_model(std::move(model)) {}

    noise_estimate decode(const gr_complex* received,
                          const gr_complex* gains,
                          const decoder_output& output);

private:
    frame_model d_model;
    std::vector<gr_complex> d_sent;
};

} // namespace gr::tcmnoma
