// SPDX-License-Identifier: GPL-3.0-or-later
#include "decode/two_layer/six_user_layout.h"

#include <array>

namespace gr::tcmnoma {

std::optional<six_user_layout> six_user_layout::of(design::sptr design)
{
    if (design->tones() != 4 || design->users() != 6 || design->symbol_bits() != 2 ||
        design->users_per_tone() != 3)
        return std::nullopt;
    int between[4][4];
    for (int first = 0; first < 4; first++)
        for (int second = first + 1; second < 4; second++) {
            const auto& mapping = design->spec().mapping;
            int user = 0;
            while (user < 6 && !(mapping[first][user] && mapping[second][user]))
                user++;
            if (user == 6)
                return std::nullopt;
            between[first][second] = user;
        }

    const int a = between[0][1], b = between[0][2], c = between[0][3];
    const int d = between[1][2], e = between[1][3], f = between[2][3];
    using digits = std::array<int, 3>;
    const auto joint_word = [](const digits& users, uint64_t place) {
        return (place >> 4) << 2 * users[0] | (place >> 2 & 3) << 2 * users[1] |
               (place & 3) << 2 * users[2];
    };
    const digits on_tone[4] = { { c, b, a }, { a, d, e }, { b, d, f }, { c, e, f } };

    const joint_trellis trellis(design);
    six_user_layout layout{ trellis, {}, {}, {}, {}, {} };
    for (int tone = 0; tone < 4; tone++) {
        const tone_code& code = design->code(tone);
        for (const int parity : { 0, 1 }) {
            table& points = layout.tables[2 * tone + parity];
            for (size_t place = 0; place < words; place++) {
                const gr_complex point = code.points[code.index(
                    parity, trellis.input(joint_word(on_tone[tone], place), tone))];
                const size_t at = place % 4 * 16 + place / 4;
                points.terms[place][0] = points.energy[at] =
                    point.real() * point.real() + point.imag() * point.imag();
                points.terms[place][1] = points.real[at] = point.real();
                points.terms[place][2] = points.imag[at] = point.imag();
                points.terms[place][3] = 1;
            }
        }
    }

    for (size_t place = 0; place < words; place++) {
        layout.lead_word[place] = joint_word(on_tone[0], place);
        layout.lead_push[place] = trellis.push(layout.lead_word[place]);
        layout.rest_word[place] = joint_word({ d, e, f }, place);
        layout.rest_push[place] = trellis.push(layout.rest_word[place]);
    }
    return layout;
}

} // namespace gr::tcmnoma
