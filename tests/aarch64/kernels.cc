// SPDX-License-Identifier: GPL-3.0-or-later
// Runs one kernel for test_aarch64.py. Settings and arrays come as words on standard
// input, each list after its length, and each result goes out as a line of numbers.
#include "support/simd.h"

#include "baselines/ldpc/ldpc_receiver.h"
#include "baselines/scma/scma_mpa.h"
#include "channel/channel_model.h"

#include <gnuradio/tcmnoma/frame_decoder.h>
#include <gnuradio/tcmnoma/frame_encoder.h>

#include <iostream>
#include <map>

using namespace gr::tcmnoma;

namespace {

using samples = std::vector<gr_complex>;

template <typename T>
void read(T& value)
{
    std::cin >> value;
}

void read(std::pair<int, int>& pair)
{
    int length;
    std::cin >> length >> pair.first >> pair.second;
}

template <typename T>
void read(std::vector<T>& values)
{
    size_t length;
    std::cin >> length;
    values.resize(length);
    for (T& value : values)
        read(value);
}

template <typename T>
T next()
{
    T value;
    read(value);
    return value;
}

template <typename T>
void print(const std::vector<T>& values)
{
    for (const T value : values)
        std::cout << double(std::real(value)) << ' ' << double(std::imag(value)) << ' ';
    std::cout << '\n';
}

std::vector<uint8_t> next_bits()
{
    const auto bits = next<std::vector<int>>();
    return { bits.begin(), bits.end() };
}

design::sptr next_design()
{
    const auto kind = next<std::string>();
    if (kind == "layered")
        return design::make(kind, "", { next_design(), next_design(), next<double>() });
    if (kind == "spc") {
        spc_spec spec{ kind, "", next<int>(), next<int>(), {}, {}, {} };
        read(spec.parity_checks);
        read(spec.levels);
        read(spec.checks);
        read(spec.permutation_seed);
        return design::make(spec);
    }
    design_spec spec{ "plain", "", {}, 0, {} };
    read(spec.mapping);
    read(spec.symbol_bits);
    spec.tones.resize(spec.mapping.size());
    for (tone_spec& tone : spec.tones) {
        read(tone.parity_checks);
        read(tone.bit_order);
        read(tone.codewords);
        read(tone.permutation_seeds);
    }
    return design::make(spec);
}

struct reception {
    samples received = next<samples>(), gains = next<samples>();
    double noise_var = next<double>();

    const gr_complex* gains_or_null() const
    {
        return gains.empty() ? nullptr : &gains[0];
    }
};

void run_design()
{
    const auto design = next_design();
    const auto algorithm = next<std::string>();
    const int frames = next<int>(), frame_bits = next<int>();
    frame_encoder encoder(design, frame_bits);
    const auto decoder = frame_decoder::make(design, frame_bits, { algorithm });
    for (int frame = 0; frame < frames; frame++) {
        const auto bits = next_bits();
        const reception in;
        samples sent(in.received.size());
        encoder.encode(bits.data(), sent.data());
        print(sent);
        std::vector<uint8_t> decoded(bits.size());
        decoder->decode(
            in.received.data(), in.gains_or_null(), in.noise_var, { decoded.data() });
        print(decoded);
    }
}

void run_ldpc()
{
    const ldpc_format format{
        next<int>(), next<int>(), next<int>(), next<int>(), next<int>()
    };
    const auto bits = next_bits();
    const reception in;
    samples sent(in.received.size());
    format.modulate(bits.data(), sent.data());
    print(sent);
    ldpc_receiver receiver(format, next<int>());
    receiver.decode(in.received.data(), in.gains_or_null(), in.noise_var);
    std::vector<float> llrs(bits.size());
    for (int user = 0; user < format.users; user++)
        receiver.read(user, &llrs[user * format.frame_bits]);
    print(llrs);
}

void run_scma()
{
    const auto codebook = scma_codebook::make(next<scma_codebook::table>());
    scma_mpa mpa(*codebook, next<int>());
    const reception in;
    const int units = in.received.size() / codebook->tones();
    mpa.detect(in.received.data(), in.gains_or_null(), in.noise_var, units);
    for (int user = 0; user < codebook->users(); user++)
        for (int bit = 0; bit < codebook->symbol_bits(); bit++)
            print(std::vector<float>(mpa.llrs(user, bit), mpa.llrs(user, bit) + units));
}

void run_channel()
{
    const int tones = next<int>();
    channel_model channel{ { tones, "rayleigh", next<double>() }, next<uint64_t>() };
    const reception in;
    samples received(in.received.size()), gains(received.size());
    channel.apply(in.received.data(),
                  received.size() / tones,
                  in.noise_var,
                  received.data(),
                  gains.data());
    print(received);
    print(gains);
}

} // namespace

int main()
{
    const std::map<std::string, void (*)()> jobs{ { "design", run_design },
                                                  { "ldpc", run_ldpc },
                                                  { "scma", run_scma },
                                                  { "channel", run_channel } };
    std::cin.exceptions(std::ios::failbit);
    std::cout.precision(9);
    select_simd(next<std::string>());
    std::cout << simd_target() << '\n';
    jobs.at(next<std::string>())();
}
