// SPDX-License-Identifier: GPL-3.0-or-later
// The burst receiver's stages, one by one, for the tests.
#include "bindings.h"
#include "link/cleaning/conditioning.h"
#include "link/cleaning/excisor.h"
#include "link/estimation/common_gain.h"
#include "link/estimation/drift.h"
#include "link/estimation/soft_cells.h"
#include "link/framing/cell_order.h"
#include "link/sync/detector.h"
#include "link/sync/row_transform.h"
#include "link/sync/synchroniser.h"
#include "support/require.h"

#include <gnuradio/tcmnoma/burst.h>

using namespace gr::tcmnoma;
using namespace gr::tcmnoma::ofdm;

namespace {

using samples = std::vector<gr_complex>;
using cell_array = py::array_t<gr_complex, py::array::c_style | py::array::forcecast>;

const format& usual()
{
    static const format shared(default_fft_size, default_prefix);
    return shared;
}

training known(const grid& cells)
{
    return { usual(), cells, usual().head_rows(), cells.rows() };
}

void bind_types(py::module& stages)
{
    py::class_<grid>(stages, "Grid", py::buffer_protocol())
        .def(py::init([](const cell_array& values) {
            require(values.ndim() == 2 && values.shape(0) > usual().head_rows() &&
                        values.shape(1) == usual().carriers(),
                    "give the rows of a burst in the default format");
            grid cells(values.shape(1), values.shape(0));
            std::copy_n(values.data(), values.size(), cells[0]);
            return cells;
        }))
        .def_buffer([](grid& cells) {
            const py::ssize_t size = sizeof(gr_complex);
            return py::buffer_info(cells[0],
                                   { cells.rows(), cells.width() },
                                   { size * cells.width(), size });
        });
    py::implicitly_convertible<py::array, grid>();
    py::class_<acquisition>(stages, "Acquisition")
        .def_readonly("start", &acquisition::start)
        .def_readonly("frequency", &acquisition::frequency)
        .def_readonly("in_range", &acquisition::in_range);
    py::class_<drift>(stages, "Drift")
        .def(py::init<double, double>())
        .def_readonly("frequency", &drift::frequency)
        .def_readonly("clock", &drift::clock);
    py::class_<noise_map>(stages, "NoiseMap")
        .def(py::init(
            [](int rows, float floor) { return noise_map(usual(), rows, floor); }))
        .def_readonly("floor", &noise_map::floor)
        .def_readwrite("row_trust", &noise_map::row_trust)
        .def_readwrite("carrier_trust", &noise_map::carrier_trust);
    py::class_<channel_fit>(stages, "ChannelFit")
        .def(py::init<grid, double>())
        .def_readonly("gains", &channel_fit::gains)
        .def_readonly("freedom", &channel_fit::freedom);
    py::class_<channel_estimate>(stages, "ChannelEstimate")
        .def(py::init<channel_fit, noise_map>())
        .def_readonly("fit", &channel_estimate::fit)
        .def_readonly("noise", &channel_estimate::noise);
}

void bind_sample_stages(py::module& stages)
{
    stages.def("blank_pulses", [](samples given) { return blank_pulses(given), given; });
    stages.def("level", [](samples given) { return level(given), given; });
    stages.def("excise", [](const samples& given) { return excisor(1024)(given); });
    stages.def("detect", [](const samples& given) {
        detector finder(usual());
        std::vector<int> peaks;
        for (size_t at = default_fft_size; at + finder.step() <= given.size();
             at += finder.step())
            if (finder.feed(&given[at]))
                peaks.push_back(at - finder.delay());
        return peaks;
    });
    stages.def("acquire", [](const samples& given, int peak) {
        require_range(
            "the peak", peak, default_fft_size, int(given.size()) - 3 * default_fft_size);
        return synchroniser(usual()).acquire(&given[peak]);
    });
    stages.def("transform", [](const samples& given, double frequency, double clock) {
        grid cells(usual().carriers());
        const int rows = (int(given.size()) - usual().slack()) / usual().samples(1);
        row_transform{ usual() }(given.data(), frequency, clock, rows, cells);
        return cells;
    });
}

void bind_cell_stages(py::module& stages)
{
    stages.def("measure_drift",
               [](const grid& cells) { return measure_drift(known(cells)); });
    stages.def("refine_drift",
               [](const grid& cells) { return refine_drift(known(cells), {}); });
    stages.def("undo_drift", [](grid cells, const drift& found) {
        return undo_drift(usual(), found, cells), cells;
    });
    stages.def("fit_channel", [](const grid& cells, const noise_map& noise, int pieces) {
        return fit_channel(known(cells), delay_basis(usual()), noise, {}, pieces);
    });
    stages.def("track_common_gain",
               [](const grid& cells, const grid& gains, const noise_map& noise) {
                   return track_common_gain(known(cells), gains, noise).factors;
               });
    stages.def("map_noise", [](const grid& cells, const grid& gains) {
        return map_noise(known(cells), gains, 0);
    });
    stages.def("estimate_channel", [](const grid& cells) {
        return estimate_channel(known(cells), delay_basis(usual()));
    });
    stages.def("capacity", [](const channel_estimate& channel) {
        return capacity(usual(), channel);
    });
    stages.def("payload_places", [](int version, int rows) {
        return payload_places(usual(), version, rows);
    });
    stages.def("weigh_cells",
               [](const grid& cells,
                  const channel_estimate& channel,
                  const std::vector<int>& places,
                  float max_snr) {
                   const soft_cells soft = weigh_cells(cells, channel, places, max_snr);
                   return std::pair(soft.received, soft.gains);
               });
}

} // namespace

void bind_link_stages(py::module& testing)
{
    py::module stages = testing.def_submodule("link_stages");
    bind_types(stages);
    bind_sample_stages(stages);
    bind_cell_stages(stages);
}
