// SPDX-License-Identifier: GPL-3.0-or-later
#include <gnuradio/tcmnoma/channel.h>

#include "blocks/tags.h"
#include "blocks/user_ports.h"
#include "channel/channel_model.h"
#include "support/require.h"

#include <gnuradio/io_signature.h>

#include <atomic>
#include <cmath>

namespace gr::tcmnoma {

double noise_variance(double ebn0_db, double energy_per_bit)
{
    require_range("Eb/N0 in dB", ebn0_db, -100, 200);
    require_range("the energy per bit", energy_per_bit, 1e-12, 1e12);
    return energy_per_bit * std::pow(10.0, -ebn0_db / 10);
}

namespace {

class channel_impl : public channel
{
public:
    channel_impl(channel_model model, int tones, double ebn0_db, double energy_per_bit)
        : gr::sync_block("tcmnoma_channel",
                         io_signature::make(1, 1, tones * sizeof(gr_complex)),
                         io_signature::make(1, 2, tones * sizeof(gr_complex))),
          d_model(std::move(model)),
          d_energy_per_bit(energy_per_bit)
    {
        set_ebn0_db(ebn0_db);
    }

    void set_ebn0_db(double ebn0_db) override
    {
        noise_variance(ebn0_db, d_energy_per_bit); // refuses a bad value
        d_ebn0_db = ebn0_db;
    }
    double ebn0_db() const override { return d_ebn0_db; }
    double noise_var() const override
    {
        return noise_variance(d_ebn0_db, d_energy_per_bit);
    }

    bool check_topology(int inputs, int outputs) override
    {
        return allow_rewiring(*this, inputs, outputs);
    }

    bool start() override
    {
        d_tagged = 0;
        return true;
    }

    int work(int units,
             gr_vector_const_void_star& inputs,
             gr_vector_void_star& outputs) override
    {
        const double variance = noise_var();
        if (d_tagged == 0 && d_model.fades() && outputs.size() == 1)
            add_item_tag(0, nitems_written(0), fading_key(), pmt::PMT_T);
        if (variance != d_tagged)
            add_item_tag(
                0, nitems_written(0), noise_var_key(), pmt::from_double(variance));
        d_tagged = variance;
        d_model.apply(static_cast<const gr_complex*>(inputs[0]),
                      units,
                      variance,
                      static_cast<gr_complex*>(outputs[0]),
                      outputs.size() > 1 ? static_cast<gr_complex*>(outputs[1])
                                         : nullptr);
        return units;
    }

private:
    channel_model d_model;
    double d_energy_per_bit;
    std::atomic<double> d_ebn0_db;
    double d_tagged = 0;
};

} // namespace

channel::sptr channel::make(int tones,
                            double ebn0_db,
                            double energy_per_bit,
                            const std::string& model,
                            double doppler,
                            uint64_t seed)
{
    return gnuradio::make_block_sptr<channel_impl>(
        channel_model(tones, model, doppler, seed), tones, ebn0_db, energy_per_bit);
}

} // namespace gr::tcmnoma
