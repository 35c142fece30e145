// SPDX-License-Identifier: GPL-3.0-or-later
#include "bindings.h"

#include "code/layers.h"
#include "code/spc_code.h"
#include "code/tone_code.h"
#include "support/require.h"

using namespace gr::tcmnoma;
using namespace py::literals;

namespace {

using tone_tuple = std::tuple<std::vector<unsigned>,
                              std::vector<std::pair<int, int>>,
                              std::vector<std::vector<gr_complex>>,
                              std::vector<uint32_t>>;
using design_tuple = std::tuple<std::string,
                                std::string,
                                std::vector<std::vector<int>>,
                                int,
                                std::vector<tone_tuple>>;

design::sptr from_tuple(const design_tuple& parts)
{
    const auto& [name, origin, mapping, symbol_bits, tones] = parts;
    design_spec spec{ name, origin, mapping, symbol_bits, {} };
    for (const auto& [checks, order, codewords, seeds] : tones)
        spec.tones.push_back({ checks, order, codewords, seeds });
    return design::make(spec);
}

design_tuple to_tuple(const design& design)
{
    design.code(0); // refuses other kinds
    const design_spec& spec = design.spec();
    std::vector<tone_tuple> tones;
    for (const tone_spec& tone : spec.tones)
        tones.emplace_back(
            tone.parity_checks, tone.bit_order, tone.codewords, tone.permutation_seeds);
    return { spec.name, spec.origin, spec.mapping, spec.symbol_bits, tones };
}

using spc_tuple = std::tuple<std::string,
                             std::string,
                             int,
                             int,
                             std::vector<unsigned>,
                             std::vector<float>,
                             decltype(spc_spec::checks),
                             uint32_t>;

design::sptr from_spc(const spc_tuple& parts)
{
    return std::apply([](auto... each) { return design::make(spc_spec{ each... }); },
                      parts);
}

std::optional<spc_tuple> to_spc(const design& design)
{
    if (!as_spc(design))
        return {};
    const auto& [name, origin, users, tones, code, levels, checks, seed] =
        as_spc(design)->source;
    return spc_tuple{ name, origin, users, tones, code, levels, checks, seed };
}

using layered_tuple =
    std::tuple<std::string, std::string, design::sptr, design::sptr, double, int>;

design::sptr from_layers(const layered_tuple& parts)
{
    const auto& [name, origin, strong, weak, share, carried] = parts;
    return design::make(name,
                        origin,
                        { strong,
                          weak,
                          share,
                          layering::group(require_range("the group", carried, 0, 2)) });
}

py::tuple state_of(const design& design)
{
    if (as_spc(design))
        return py::cast(*to_spc(design));
    const layering* layers = design.layers();
    if (!layers)
        return py::cast(to_tuple(design));
    return py::make_tuple(design.name(),
                          design.spec().origin,
                          layers->strong,
                          layers->weak,
                          layers->weak_share,
                          int(layers->carried));
}

design::sptr from_state(const py::tuple& state)
{
    if (state.size() == std::tuple_size_v<spc_tuple>)
        return from_spc(state.cast<spc_tuple>());
    return state.size() == std::tuple_size_v<layered_tuple>
               ? from_layers(state.cast<layered_tuple>())
               : from_tuple(state.cast<design_tuple>());
}

py::tuple layers_of(const design& design)
{
    const layering* layers = design.layers();
    return layers ? py::make_tuple(layers->strong, layers->weak) : py::tuple();
}

double weak_share(const design& self)
{
    return self.layers() ? self.layers()->weak_share : 0;
}

} // namespace

void bind_design(py::module& module, py::module& internal)
{
    py::class_<design, design::sptr> type(
        module, "Design", "A TCM-NOMA design. Make one with load_design().");
    const auto property = [&](const char* name, auto getter, const char* doc) {
        type.def_property_readonly(name, getter, doc);
    };
    const auto origin = [](const design& self) { return self.spec().origin; };
    const auto mapping = [](const design& self) { return self.spec().mapping; };
    property("name", &design::name, "The name, for labels and messages.");
    property("origin", origin, "How the design was made.");
    property(
        "mapping", mapping, "The mapping matrix F (subcarriers, users), of 0 and 1.");
    property("users", &design::users, "J, the number of users.");
    property("tones", &design::tones, "K, the number of subcarriers.");
    property("symbol_bits", &design::symbol_bits, "q, the bits per user and time unit.");
    property("users_per_tone", &design::users_per_tone, "d_f, the users per subcarrier.");
    property("registers", &design::registers, "V: each trellis has 2**V states.");
    property("tail_units", &design::tail_units, "Time units that terminate each frame.");
    property("permuted", &design::permuted, "Whether any symbols are permuted in time.");
    property("fingerprint", &design::fingerprint, "A hash of the signal that it sends.");
    property(
        "layers", &layers_of, "The strong and the weak design; empty if not layered.");
    property("weak_share", &weak_share, "The weak layer's fraction of the power, or 0.");
    type.def("time_units",
             &design::time_units,
             "frame_bits"_a = default_frame_bits,
             "Time units per frame of `frame_bits` bits per user, including the tail.")
        .def("energy_per_bit",
             &design::energy_per_bit,
             "frame_bits"_a = default_frame_bits,
             "Eb: a frame's mean energy, including the tail, per information bit.")
        .def(
            "constellation",
            [](const design& self, int tone) {
                const auto points = self.constellation(tone);
                return array<gr_complex>(points.size(), points.data());
            },
            "tone"_a,
            "The points (labels,) of a subcarrier, counted from 0, at mean power 1.")
        .def("__repr__",
             [](const design& self) {
                 return py::str("<Design {!r}: {} users on {} subcarriers>")
                     .format(self.name(), self.users(), self.tones());
             })
        .def(py::pickle(&state_of, &from_state));
    internal.def("design_from_tuple", &from_tuple);
    internal.def("design_from_layers", &from_layers);
    internal.def("design_from_spc", &from_spc);
    internal.def("design_to_spc", &to_spc);
    internal.def("design_to_tuple", &to_tuple);
    internal.def("require_share", &require_share);
    internal.def("check_mapping", &check_mapping);
}
