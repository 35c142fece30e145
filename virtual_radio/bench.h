// SPDX-License-Identifier: GPL-3.0-or-later
// What lies between the virtual devices, and the faults that they can be given.
#pragma once

#include <SoapySDR/Types.hpp>

#include <cmath>
#include <cstdlib>
#include <stdexcept>

namespace virtual_radio {

inline std::string environment(const char* name)
{
    const char* value = std::getenv(name);
    return value ? value : "";
}

//! Read from TCMNOMA_BENCH, such as "attenuation=60,ppm=50", when a device is opened.
struct bench {
    double attenuation = 30; //!< dB, from every transmitter to every receiver.
    //! dBm of a full-scale signal that reaches a device's own receiver inside the device,
    //! whatever the transmit gain is.
    double leakage = -140;
    double ppm = 0;          //!< Added to the error of the device's reference.
    double lock_time = 0.05; //!< Seconds that the LO needs after tuning.
    double reference = 1;    //!< 0 if no external reference is connected.
    double start_time = 0;   //!< Seconds that starting a stream takes.
    double stall = INFINITY; //!< Samples after which a stream only times out.

    bench()
    {
        const std::map<std::string, double*> fields = {
            { "attenuation", &attenuation },
            { "leakage", &leakage },
            { "ppm", &ppm },
            { "lock_time", &lock_time },
            { "reference", &reference },
            { "start_time", &start_time },
            { "stall", &stall },
        };
        for (const auto& [name, text] :
             SoapySDR::KwargsFromString(environment("TCMNOMA_BENCH"))) {
            char* end = nullptr;
            const double value = std::strtod(text.c_str(), &end);
            if (!fields.count(name) || text.empty() || *end || !std::isfinite(value)) {
                std::string names;
                for (const auto& field : fields)
                    names += " " + field.first;
                throw std::runtime_error("TCMNOMA_BENCH has '" + name + "=" + text +
                                         "': give NAME=NUMBER, with one of" + names);
            }
            *fields.at(name) = value;
        }
    }
};

} // namespace virtual_radio
