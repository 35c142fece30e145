// SPDX-License-Identifier: GPL-3.0-or-later
#include "channel/delay_profile.h"

#include <algorithm>
#include <cmath>

namespace gr::tcmnoma {
namespace {

struct tdl_table {
    std::vector<double> delays; // in units of the delay spread
    std::vector<double> powers_db;
    double los_db = -INFINITY;
};

// Tables 7.7.2-1 to 7.7.2-5 of 3GPP TR 38.901.
// clang-format off
const tdl_table tdl_tables[] = {
    { { 0, 0.3819, 0.4025, 0.5868, 0.4610, 0.5375, 0.6708, 0.5750, 0.7618, 1.5375, 1.8978,
        2.2242, 2.1718, 2.4942, 2.5119, 3.0582, 4.0810, 4.4579, 4.5695, 4.7966, 5.0066,
        5.3043, 9.6586 },
      { -13.4, 0, -2.2, -4, -6, -8.2, -9.9, -10.5, -7.5, -15.9, -6.6, -16.7, -12.4, -15.2,
        -10.8, -11.3, -12.7, -16.2, -18.3, -18.9, -16.6, -19.9, -29.7 } },
    { { 0, 0.1072, 0.2155, 0.2095, 0.2870, 0.2986, 0.3752, 0.5055, 0.3681, 0.3697, 0.5700,
        0.5283, 1.1021, 1.2756, 1.5474, 1.7842, 2.0169, 2.8294, 3.0219, 3.6187, 4.1067,
        4.2790, 4.7834 },
      { 0, -2.2, -4, -3.2, -9.8, -1.2, -3.4, -5.2, -7.6, -3, -8.9, -9, -4.8, -5.7, -7.5,
        -1.9, -7.6, -12.2, -9.8, -11.4, -14.9, -9.2, -11.3 } },
    { { 0, 0.2099, 0.2219, 0.2329, 0.2176, 0.6366, 0.6448, 0.6560, 0.6584, 0.7935, 0.8213,
        0.9336, 1.2285, 1.3083, 2.1704, 2.7105, 4.2589, 4.6003, 5.4902, 5.6077, 6.3065,
        6.6374, 7.0427, 8.6523 },
      { -4.4, -1.2, -3.5, -5.2, -2.5, 0, -2.2, -3.9, -7.4, -7.1, -10.7, -11.1, -5.1, -6.8,
        -8.7, -13.2, -13.9, -13.9, -15.8, -17.1, -16, -15.7, -21.6, -22.8 } },
    { { 0, 0.035, 0.612, 1.363, 1.405, 1.804, 2.596, 1.775, 4.042, 7.937, 9.424, 9.708,
        12.525 },
      { -13.5, -18.8, -21, -22.8, -17.9, -20.1, -21.9, -22.9, -27.8, -23.6, -24.8, -30,
        -27.7 },
      -0.2 },
    { { 0, 0.5133, 0.5440, 0.5630, 0.5440, 0.7112, 1.9092, 1.9293, 1.9589, 2.6426, 3.7136,
        5.4524, 12.0034, 20.6519 },
      { -22.03, -15.8, -18.1, -19.8, -22.9, -22.4, -18.6, -20.8, -22.6, -22.3, -25.6,
        -20.2, -29.8, -29.2 },
      -0.03 },
};
// clang-format on

} // namespace

double delay_profile::longest_delay() const
{
    double longest = 0;
    for (const path& one : paths)
        longest = std::max(longest, one.delay);
    return longest;
}

double delay_profile::power_after(double delay) const
{
    double power = 0;
    for (const path& one : paths)
        power += one.delay > delay ? one.power : 0;
    return power;
}

delay_profile tdl_profile(char letter, double delay_spread_samples)
{
    const tdl_table& table = tdl_tables[letter - 'a'];
    const auto linear = [](double db) { return std::pow(10.0, db / 10); };
    double total = linear(table.los_db);
    for (const double db : table.powers_db)
        total += linear(db);
    delay_profile profile{ {}, linear(table.los_db) / total };
    for (size_t path = 0; path < table.delays.size(); path++)
        profile.paths.push_back({ table.delays[path] * delay_spread_samples,
                                  linear(table.powers_db[path]) / total });
    return profile;
}

delay_profile uniform_profile(int paths, double spacing, double los_power)
{
    delay_profile profile{ {}, los_power };
    for (int path = 0; path < paths; path++)
        profile.paths.push_back({ path * spacing, (1 - los_power) / paths });
    return profile;
}

} // namespace gr::tcmnoma
