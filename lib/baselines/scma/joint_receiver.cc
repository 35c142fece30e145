// SPDX-License-Identifier: GPL-3.0-or-later
#include "baselines/scma/joint_receiver.h"

#include "support/require.h"

namespace gr::tcmnoma {

scma_joint_receiver::scma_joint_receiver(const scma_codebook& codebook,
                                         ldpc_outer_code::sptr code,
                                         joint_schedule schedule)
    : d_tones(codebook.tones()),
      d_symbol_bits(codebook.symbol_bits()),
      d_units(code->coded_bits() / d_symbol_bits),
      d_schedule(schedule),
      d_mpa(codebook, schedule.first_detection)
{
    require(code->users == codebook.users() && code->coded_bits() % d_symbol_bits == 0,
            "the outer code does not match the codebook: give each user whole codewords");
    const size_t per_unit = d_mpa.message_count() / scma_mpa::group, most = 1 << 27;
    require(d_units * per_unit <= most,
            "frame_bits is ",
            code->frame_bits(),
            ": with this codebook and the LDPC outer code, use at most ",
            most / per_unit / 2 * d_symbol_bits);
    d_messages.resize((d_units / scma_mpa::group + 1) * d_mpa.message_count());
    const std::vector<float> llrs(code->coded_bits());
    for (int user = 0; user < code->users; user++)
        d_users.push_back({ ldpc_outer_decoder(code), llrs, llrs });
}

void scma_joint_receiver::decode(const gr_complex* received,
                                 const gr_complex* gains,
                                 double noise_var,
                                 void (*checkpoint)())
{
    std::fill(d_messages.begin(), d_messages.end(), 0);
    for (user_state& user : d_users) {
        user.decoder.reset();
        std::fill(user.to_detector.begin(), user.to_detector.end(), 0);
    }
    int undecoded = d_users.size();
    for (int round = 0; round < d_schedule.rounds && undecoded > 0; round++) {
        for (int first = 0; first < d_units; first += scma_mpa::group) {
            checkpoint();
            const int count = std::min(scma_mpa::group, d_units - first);
            for (size_t user = 0; user < d_users.size(); user++)
                d_mpa.set_apriori(
                    user, &d_users[user].to_detector[first * d_symbol_bits], count);
            d_mpa.resume(received + first * d_tones,
                         gains ? gains + first * d_tones : nullptr,
                         noise_var,
                         count,
                         round == 0 ? d_schedule.first_detection : 1,
                         &d_messages[first / scma_mpa::group * d_mpa.message_count()]);
            for (size_t user = 0; user < d_users.size(); user++)
                for (int bit = 0; bit < d_symbol_bits; bit++)
                    for (int unit = 0; unit < count; unit++) {
                        const int at = (first + unit) * d_symbol_bits + bit;
                        d_users[user].to_decoder[at] =
                            d_mpa.llrs(user, bit)[unit] - d_users[user].to_detector[at];
                    }
        }
        for (user_state& user : d_users)
            if (!user.decoder.converged()) {
                user.decoder.decode(
                    user.to_decoder.data(), d_schedule.ldpc_iterations, checkpoint);
                user.decoder.read_extrinsic(user.to_detector.data());
                undecoded -= user.decoder.converged();
            }
    }
}

} // namespace gr::tcmnoma
