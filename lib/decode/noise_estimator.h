// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "decode/frame_model.h"

namespace gr::tcmnoma {

struct noise_estimate {
    double noise_var;
    double upper_bound; //!< N0 is very unlikely to be larger than this.
    bool decoded;       //!< The decoded bits explain the received frame.
};

/*!
 * Decodes frames with an unknown N0, and estimates it for each frame separately.
 *
 * It first assumes the N0 of the scheme's threshold. If the frame decodes, the residual
 * after re-encoding and subtracting it is the noise. Otherwise it takes the
 * maximum-likelihood N0 for equally probable points. That estimate is coarse if the
 * distance between points is below the noise's standard deviation.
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
