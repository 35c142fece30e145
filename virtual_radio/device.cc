// SPDX-License-Identifier: GPL-3.0-or-later
// A virtual device behind SoapySDR's interface, for gr-soapy and for UHD's Soapy bridge.
#include "streams.h"

#include <SoapySDR/Device.hpp>
#include <SoapySDR/Formats.h>
#include <SoapySDR/Registry.hpp>

#include <fstream>
#include <mutex>
#include <set>

// SoapySDR passes a channel and other arguments that a device of one channel does not
// need.
#pragma GCC diagnostic ignored "-Wunused-parameter"

namespace virtual_radio {
namespace {

using SoapySDR::Kwargs;
using names = std::vector<std::string>;
constexpr int TX = SOAPY_SDR_TX, RX = SOAPY_SDR_RX;

//! One direction's settings. They begin as an earlier program may have left them.
struct settings {
    double rate = 1e6;
    double lo = 2.4e9, lo_read_back = 2.4e9, dsp_shift = 0;
    double bandwidth = 0;
    double gain = 0, rf_gain = 0, highest_gain = 0;
    std::string antenna;
    double tuned_at = 0;
    bool streaming = false, began_locked = false;
};

SoapySDR::ArgInfo describe(const std::string& key, const std::string& value)
{
    SoapySDR::ArgInfo info;
    info.key = info.name = key;
    info.value = value;
    info.type = key == "OFFSET" ? SoapySDR::ArgInfo::FLOAT : SoapySDR::ArgInfo::BOOL;
    return info;
}

class device : public SoapySDR::Device
{
public:
    device(const model& model, const Kwargs& args)
        : d_model(model),
          d_folder(args.at("air")),
          d_air(d_folder, model.serial),
          d_tx(model, d_air),
          d_rx(model, d_bench, d_folder)
    {
        if (!d_air.claim())
            throw std::runtime_error("the device " + model.serial + " is in use");
        if (args.count("master_clock_rate"))
            d_fixed_clock = std::stod(args.at("master_clock_rate"));
        for (int direction : { TX, RX }) {
            // UHD opens the filters wide; the other drivers leave them as they were.
            const Range filter = model.filters.front();
            const bool wide = model.is_usrp() || filter.minimum() == 0;
            d_side[direction].bandwidth = wide ? filter.maximum() : filter.minimum();
            d_side[direction].antenna = listAntennas(direction, 0).back();
        }
        publish();
        still_open().insert(this);
    }
    ~device() override { still_open().erase(this); }

    std::string getDriverKey() const override { return d_model.driver; }
    std::string getHardwareKey() const override { return "Virtual " + d_model.product; }
    Kwargs getHardwareInfo() const override { return { { "serial", d_model.serial } }; }
    size_t getNumChannels(int direction) const override
    {
        return direction == RX || d_model.transmits;
    }
    bool getFullDuplex(int, size_t) const override { return d_model.full_duplex; }

    // Antennas, clocks and sensors

    names listAntennas(int direction, size_t) const override
    {
        return direction == RX && d_model.full_duplex ? names{ "TX/RX", "RX2" }
                                                      : names{ "TX/RX" };
    }
    void setAntenna(int direction, size_t, const std::string& name) override
    {
        change([&] { d_side[direction].antenna = name; });
    }
    std::string getAntenna(int direction, size_t) const override
    {
        return d_side[direction].antenna;
    }
    names listClockSources() const override { return { "internal", "external" }; }
    void setClockSource(const std::string& name) override
    {
        change([&] { d_clock_source = name; });
    }
    std::string getClockSource() const override { return d_clock_source; }
    long long getHardwareTime(const std::string&) const override { return now() * 1e9; }

    names listSensors() const override
    {
        return d_model.is_usrp() ? names{ "ref_locked" } : names{};
    }
    names listSensors(int, size_t) const override
    {
        return d_model.has_lock_sensor ? names{ "lo_locked" } : names{};
    }
    SoapySDR::ArgInfo getSensorInfo(const std::string& key) const override
    {
        return describe(key, readSensor(key));
    }
    //! Only a USRP's description of a sensor holds its present reading.
    SoapySDR::ArgInfo
    getSensorInfo(int direction, size_t, const std::string& key) const override
    {
        return describe(key, d_model.is_usrp() ? readSensor(direction, 0, key) : "false");
    }
    std::string readSensor(const std::string&) const override
    {
        return d_bench.reference ? "true" : "false";
    }
    std::string readSensor(int direction, size_t, const std::string&) const override
    {
        return is_locked(direction) ? "true" : "false";
    }

    // Gains

    names listGains(int, size_t) const override
    {
        return has_rf_amplifier() ? names{ "VGA", "AMP" } : names{ "PGA" };
    }
    Range getGainRange(int direction, size_t, const std::string& name) const override
    {
        const double rf = has_rf_amplifier() ? rf_amplifier_db : 0;
        return { 0, name == "AMP" ? rf : max_gain(direction) - rf };
    }
    void setGain(int direction, size_t, const std::string& name, double value) override
    {
        auto& side = d_side[direction];
        change([&] {
            if (name == "AMP")
                side.rf_gain = value > 0 ? rf_amplifier_db : 0;
            else
                side.gain = std::clamp(value, 0.0, max_gain(direction));
        });
    }
    void setGain(int direction, size_t, double value) override
    {
        auto& side = d_side[direction];
        const bool amplify =
            has_rf_amplifier() && value > rf_amplifier_threshold(direction == TX);
        change([&] {
            side.rf_gain = amplify ? rf_amplifier_db : 0;
            side.gain = std::clamp(value, 0.0, max_gain(direction)) - side.rf_gain;
        });
    }
    double getGain(int direction, size_t, const std::string& name) const override
    {
        return name == "AMP" ? d_side[direction].rf_gain : d_side[direction].gain;
    }

    // Frequencies. A USRP tunes in two stages: its LO, and a shift in its FPGA.

    names listFrequencies(int, size_t) const override
    {
        return d_model.is_usrp() ? names{ "RF", "BB" } : names{ "RF" };
    }
    RangeList getFrequencyRange(int, size_t, const std::string& name) const override
    {
        const double half = getMasterClockRate() / 2;
        return { name == "RF" ? d_model.offered : Range(-half, half) };
    }
    SoapySDR::ArgInfoList getFrequencyArgsInfo(int, size_t) const override
    {
        return SoapySDR::ArgInfoList(d_model.takes_offset, describe("OFFSET", "0"));
    }
    void setFrequency(int direction, size_t, double value, const Kwargs& args) override
    {
        setFrequency(direction, 0, "RF", value, args);
        setFrequency(direction, 0, "BB", 0, args);
    }
    void setFrequency(int direction,
                      size_t,
                      const std::string& name,
                      double value,
                      const Kwargs&) override
    {
        auto& side = d_side[direction];
        const Range &offered = d_model.offered, &reached = d_model.reached;
        change([&] {
            if (name == "BB" && d_model.is_usrp()) // it wraps without a warning
                side.dsp_shift = std::remainder(value, getMasterClockRate());
            if (name == "RF" && reached.minimum() <= value && value <= reached.maximum())
                side.lo = side.lo_read_back =
                    std::clamp(value, offered.minimum(), offered.maximum());
            side.tuned_at = now();
        });
    }
    double getFrequency(int direction, size_t, const std::string& name) const override
    {
        return name == "RF" ? d_side[direction].lo_read_back
                            : d_side[direction].dsp_shift;
    }

    // Rates and filters

    RangeList getSampleRateRange(int, size_t) const override { return d_model.rates; }
    void setSampleRate(int direction, size_t, double rate) override
    {
        change([&] {
            rate = std::clamp(
                rate, d_model.rates.front().minimum(), d_model.rates.back().maximum());
            d_last_rate = rate;
            const double clock = getMasterClockRate();
            d_side[direction].rate =
                clock ? clock / std::max(1.0, std::round(clock / rate)) : rate;
        });
    }
    double getSampleRate(int direction, size_t) const override
    {
        return d_side[direction].rate;
    }
    void setMasterClockRate(double rate) override
    {
        change([&] { d_fixed_clock = rate; });
    }
    double getMasterClockRate() const override
    {
        if (!d_model.is_usrp())
            return 0;
        return d_fixed_clock ? d_fixed_clock : master_clock_for(d_model, d_last_rate);
    }
    RangeList getBandwidthRange(int, size_t) const override { return d_model.filters; }
    void setBandwidth(int direction, size_t, double width) override
    {
        change([&] {
            d_side[direction].bandwidth = width;
            // An N310 initialises its daughterboard again, and does not tell UHD.
            if (d_model.product == "N310")
                d_side[TX].lo = d_side[RX].lo = 2.5e9;
        });
    }
    double getBandwidth(int direction, size_t) const override
    {
        return d_side[direction].bandwidth;
    }

    // Streams. The handle of a stream is the address of its direction's settings.

    SoapySDR::Stream* setupStream(int direction,
                                  const std::string& format,
                                  const std::vector<size_t>&,
                                  const Kwargs&) override
    {
        if (format != SOAPY_SDR_CF32)
            throw std::runtime_error("the sample format is " + format + ": use fc32");
        return reinterpret_cast<SoapySDR::Stream*>(&d_side[direction]);
    }
    size_t getStreamMTU(SoapySDR::Stream*) const override { return 8192; }

    int activateStream(SoapySDR::Stream* stream, int, long long, size_t) override
    {
        const int direction = direction_of(stream);
        auto& side = d_side[direction];
        if (side.streaming)
            return 0;
        sleep_for(d_bench.start_time);
        if (!d_model.full_duplex)
            deactivate(direction == TX ? RX : TX);
        change([&] {
            direction == TX ? d_tx.start() : d_rx.start(true_state(RX));
            side.streaming = true;
            side.began_locked = is_locked(direction);
            side.highest_gain = 0;
        });
        return 0;
    }
    int deactivateStream(SoapySDR::Stream* stream, int, long long) override
    {
        // UHD's bridge calls this after each burst, which a USRP still sends whole.
        if (direction_of(stream) == RX || !d_model.is_usrp())
            deactivate(direction_of(stream));
        return 0;
    }
    void closeStream(SoapySDR::Stream* stream) override
    {
        deactivate(direction_of(stream));
    }

    int writeStream(SoapySDR::Stream*,
                    const void* const* buffers,
                    size_t count,
                    int& flags,
                    long long,
                    long timeout_us) override
    {
        if (!is_moving(TX, d_tx.counts, timeout_us))
            return SOAPY_SDR_TIMEOUT;
        return d_tx.write(static_cast<const sample*>(buffers[0]),
                          count,
                          flags & SOAPY_SDR_END_BURST,
                          timeout_us * 1e-6);
    }

    int readStream(SoapySDR::Stream*,
                   void* const* buffers,
                   size_t count,
                   int& flags,
                   long long& time_ns,
                   long timeout_us) override
    {
        if (!is_moving(RX, d_rx.counts, timeout_us))
            return SOAPY_SDR_TIMEOUT;
        std::unique_lock lock(d_mutex);
        const front_end rx = true_state(RX);
        const double gain = total_gain(RX);
        lock.unlock();
        double time = 0;
        const int result = d_rx.read(
            rx, gain, static_cast<sample*>(buffers[0]), count, time, timeout_us * 1e-6);
        flags = SOAPY_SDR_HAS_TIME;
        time_ns = time * 1e9;
        return result;
    }

    int readStreamStatus(
        SoapySDR::Stream*, size_t&, int&, long long&, long timeout_us) override
    {
        if (d_tx.underrun.exchange(false))
            return SOAPY_SDR_UNDERFLOW;
        sleep_for(timeout_us * 1e-6);
        return SOAPY_SDR_TIMEOUT;
    }

private:
    //! A program that ends without closing its devices still gets their logs.
    struct open_devices : std::set<device*> {
        ~open_devices()
        {
            for (device* each : *this)
                for (int direction : { TX, RX })
                    each->deactivate(direction);
            clear();
        }
    };
    static open_devices& still_open()
    {
        static open_devices devices;
        return devices;
    }

    bool has_rf_amplifier() const { return d_model.driver == "hackrf"; }
    double max_gain(int direction) const
    {
        return direction == TX ? d_model.max_tx_gain : d_model.max_rx_gain;
    }
    double total_gain(int direction) const
    {
        return d_side[direction].gain + d_side[direction].rf_gain;
    }
    bool is_locked(int direction) const
    {
        return now() > d_side[direction].tuned_at + d_bench.lock_time;
    }
    int direction_of(SoapySDR::Stream* stream) const
    {
        return reinterpret_cast<settings*>(stream) - d_side;
    }

    bool is_moving(int direction, const stream_counts& counts, long timeout_us) const
    {
        if (d_side[direction].streaming && counts.samples < d_bench.stall)
            return true;
        sleep_for(timeout_us * 1e-6);
        return false;
    }

    //! The frequency of the band's centre, by the device's own reference.
    double centre(int direction) const
    {
        const auto& side = d_side[direction];
        return side.lo + (direction == TX ? side.dsp_shift : -side.dsp_shift);
    }

    front_end true_state(int direction) const
    {
        const auto& side = d_side[direction];
        const bool external = d_clock_source == "external";
        const double error = 1 + (external ? 0 : d_model.ppm + d_bench.ppm) * 1e-6;
        const double clock = getMasterClockRate();
        const double half = std::min(side.bandwidth, clock ? clock : side.bandwidth) / 2;
        const long ratio = std::lround(clock / side.rate);
        return { error * side.rate,
                 error * centre(direction),
                 error * std::max(centre(direction) - side.rate / 2, side.lo - half),
                 error * std::min(centre(direction) + side.rate / 2, side.lo + half),
                 ratio > 1 && ratio % 2 == 1 };
    }

    template <typename Change>
    void change(Change apply)
    {
        const std::lock_guard lock(d_mutex);
        apply();
        publish();
    }

    void publish()
    {
        for (int direction : { TX, RX }) {
            double& highest = d_side[direction].highest_gain;
            highest = std::max(highest, total_gain(direction));
        }
        d_air.transmitter() = true_state(TX);
        d_air.power_dbm() = 10 + total_gain(TX) - max_gain(TX);
    }

    //! Adds a line of JSON to the device's log: what the stream really did.
    void deactivate(int direction)
    {
        const std::lock_guard lock(d_mutex);
        auto& side = d_side[direction];
        if (!std::exchange(side.streaming, false))
            return;
        if (direction == TX)
            d_tx.stop();
        const stream_counts& counts = direction == TX ? d_tx.counts : d_rx.counts;
        std::ofstream log(d_folder + "/" + d_model.serial + ".log", std::ios::app);
        log.precision(12);
        log << "{\"direction\": \"" << (direction == TX ? "tx" : "rx")
            << "\", \"antenna\": \"" << side.antenna << "\", \"clock_source\": \""
            << d_clock_source << '"';
        const std::pair<const char*, double> numbers[] = {
            { "frequency", centre(direction) },
            { "lo", side.lo },
            { "rate", side.rate },
            { "bandwidth", side.bandwidth },
            { "gain", total_gain(direction) },
            { "highest_gain", side.highest_gain },
            { "rf_gain", side.rf_gain },
            { "began_locked", side.began_locked },
            { "samples", counts.samples },
            { "discarded", counts.discarded },
            { "interruptions", counts.interruptions },
        };
        for (const auto& [name, value] : numbers)
            log << ", \"" << name << "\": " << value;
        log << "}\n";
    }

    const model& d_model;
    const bench d_bench;
    const std::string d_folder;
    air d_air;
    transmit_stream d_tx;
    receive_stream d_rx;
    std::mutex d_mutex;
    settings d_side[2];
    std::string d_clock_source = "internal";
    double d_last_rate = 1e6, d_fixed_clock = 0;
};

//! The devices of one driver that match the arguments. As on USB, one in use is not seen.
SoapySDR::KwargsList find(const std::string& driver, const Kwargs& args)
{
    const std::string folder = environment("TCMNOMA_AIR");
    const bool asked_by_uhd = args.count("soapy_uhd_no_deeper");
    SoapySDR::KwargsList found;
    for (const auto& model : models()) {
        const Kwargs own = { { "product", model.product }, { "serial", model.serial } };
        const bool matches = std::all_of(own.begin(), own.end(), [&](const auto& pair) {
            return !args.count(pair.first) || args.at(pair.first) == pair.second;
        });
        if (folder.empty() || model.driver != driver || !matches ||
            (asked_by_uhd && !model.is_usrp() && !args.count("driver")) ||
            air(folder, model.serial).is_claimed_elsewhere())
            continue;
        found.push_back(own);
        found.back()["air"] = folder;
        found.back()["label"] = "Virtual " + model.product;
    }
    return found;
}

SoapySDR::Device* make(const Kwargs& args)
{
    for (const auto& model : models())
        if (args.count("air") && args.at("serial") == model.serial)
            return new device(model, args);
    throw std::runtime_error("no virtual device matches, or it is in use");
}

#define REGISTER(driver)                                                                 \
    const SoapySDR::Registry driver##_registry(                                          \
        #driver,                                                                         \
        [](const Kwargs& args) { return find(#driver, args); },                          \
        make,                                                                            \
        SOAPY_SDR_ABI_VERSION)

REGISTER(uhd);
REGISTER(lime);
REGISTER(hackrf);
REGISTER(plutosdr);
REGISTER(bladerf);
REGISTER(rtlsdr);

} // namespace
} // namespace virtual_radio
