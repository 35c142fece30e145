// SPDX-License-Identifier: GPL-3.0-or-later

HWY_BEFORE_NAMESPACE();
namespace gr::tcmnoma::HWY_NAMESPACE {

/*!
 * Keeps the messages and decisions of the windowed kernel, and carries them through the
 * permutations.
 *
 * In a vector, each lane belongs to a different message. In the store, the values of one
 * message lie together, so that one copy moves it. Where a symbol has more than four
 * values, they are split into *parts* of four, each stored like a message of its own.
 */
template <typename Numbers>
class message_store
{
public:
    using lane = typename Numbers::lane;
    using vec = typename Numbers::vec;

    message_store(const design& design,
                  const window_layout& layout,
                  const edge_orders& orders)
        : d_layout(layout),
          d_routes(design, layout, orders),
          d_bits(design.symbol_bits()),
          d_symbols(1 << d_bits),
          d_slots(design.users_per_tone()),
          d_part_values(std::min(d_symbols, 4)),
          d_part_size(size_t(d_routes.messages()) * d_part_values / Numbers::packing),
          d_values(allocate<lane>(d_part_size * d_symbols / d_part_values)),
          d_decisions(allocate<lane>(orders.size() * layout.cells()))
    {
        float probabilities[1 << max_symbol_bits] = { 1 };
        put(d_routes.certain(), probabilities);
        std::fill_n(probabilities, d_symbols, 1.0f / d_symbols);
        put(d_routes.uniform(), probabilities);
    }

    //! Makes every message uniform.
    void clear()
    {
        const size_t width = d_part_values / Numbers::packing;
        const vec uniform = Set(d, d_values[d_routes.uniform() * width]);
        for (int part = 0; part < d_symbols / d_part_values; part++)
            for (size_t at = 0; at < d_routes.edge_messages * width; at += Lanes(d))
                StoreU(uniform, d, &d_values[part * d_part_size + at]);
    }

    //! Writes priors [step][slot][symbol] for the vector of windows from `window` on.
    void receive(int tone, int window, vec* priors) const
    {
        for (int slot = 0; slot < d_slots; slot++)
            if (d_part_values == 2)
                receive<2>(tone * d_slots + slot, window, priors + slot * d_symbols);
            else
                receive<4>(tone * d_slots + slot, window, priors + slot * d_symbols);
    }

    //! Stores messages, in the priors' layout, and decisions [step][slot].
    void send(int tone, int window, const vec* messages, const vec* decisions)
    {
        if (d_part_values == 2)
            send<2>(tone, window, messages, decisions);
        else
            send<4>(tone, window, messages, decisions);
    }

    //! Before a pass, computes the replies of the check nodes to the trellis's edges.
    template <typename Math>
    HWY_FLATTEN void update_checks(int tone)
    {
        constexpr size_t width = 2 / Numbers::packing;
        const size_t units = d_routes.sent[0].size();
        for (int edge = tone * d_slots; edge < (tone + 1) * d_slots; edge++) {
            const lane* inputs[32];
            int count = 0;
            for (const int partner : d_routes.partners[edge])
                inputs[count++] = &d_values[d_routes.copies(partner) * width];
            lane* replies = count ? &d_values[d_routes.replies(edge) * width] : nullptr;
            for (size_t at = 0; replies && at < units * width; at += lanes * width) {
                vec sum[2], bit[2]; // the probabilities of 0 and of 1
                load_values<2>(inputs[0] + at, sum);
                for (int each = 1; each < count; each++) {
                    load_values<2>(inputs[each] + at, bit);
                    const vec scale = scale_of<Math>(constant<2>(), sum),
                              zero = Math::scaled_state(sum[0], scale),
                              one = Math::scaled_state(sum[1], scale);
                    sum[0] = Math::times_plus(zero, bit[0], Math::times(one, bit[1]));
                    sum[1] = Math::times_plus(zero, bit[1], Math::times(one, bit[0]));
                }
                const vec scale = scale_of<Math>(constant<2>(), sum);
                for (vec& value : sum)
                    value = Math::scaled_message(value, scale);
                store_values<2>(sum, replies + at);
            }
        }
    }

    //! After a pass, copies the trellis's messages to their check nodes.
    void send_to_checks(int tone)
    {
        constexpr size_t width = 2 / Numbers::packing;
        const lane* values = d_values.get();
        for (int edge = tone * d_slots; edge < (tone + 1) * d_slots; edge++)
            if (!d_routes.partners[edge].empty()) {
                lane* copy = &d_values[d_routes.copies(edge) * width];
#pragma GCC unroll 8
                for (const size_t message : d_routes.sent[edge])
                    copy_word<width * sizeof(lane)>(values + message * width,
                                                    std::exchange(copy, copy + width));
            }
    }

    // These four are as in `exchange`.

    void set_unknown(int edge, int symbols) { d_routes.set_unknown(edge, symbols); }

    void multiply_beliefs(int edge, float* beliefs) const
    {
        const size_t units = d_routes.sent[edge].size();
        for (int first = 0; first < d_symbols; first += Numbers::packing)
            for (size_t time = 0; time < units; time++) {
                vec values[Numbers::packing];
                Numbers::unpack(Set(d, d_values[place(d_routes.sent[edge][time], first)]),
                                values);
                for (int each = 0; each < Numbers::packing; each++)
                    beliefs[(first + each) * units + time] *=
                        Numbers::to_probability(GetLane(values[each]));
            }
    }

    void set_message(int edge, const float* beliefs)
    {
        const size_t units = d_routes.sent[edge].size();
        for (size_t time = 0; time < units; time++)
            put(d_routes.sent[edge][time], beliefs + time, units);
    }

    void copy_decisions(int edge, uint8_t* HWY_RESTRICT bits) const
    {
        const lane* decisions = d_decisions.get();
        static constexpr auto bits_of = [] {
            std::array<std::array<uint8_t, max_symbol_bits>, 1 << max_symbol_bits>
                table{};
            for (size_t symbol = 0; symbol < table.size(); symbol++)
                for (int bit = 0; bit < max_symbol_bits; bit++)
                    table[symbol][bit] = symbol >> bit & 1;
            return table;
        }();
        const auto copy = [&](auto width) {
#pragma GCC unroll 4
            for (const uint32_t message : d_routes.sent[edge]) {
                std::memcpy(bits, bits_of[int(decisions[message])].data(), width);
                bits += width;
            }
        };
        if (d_bits == 1)
            copy(constant<1>());
        else if (d_bits == 2)
            copy(constant<2>());
        else
            copy(d_bits);
    }

private:
    static constexpr auto d = Numbers::d;
    static constexpr size_t lanes = MaxLanes(d);

    size_t place(uint32_t message, int symbol) const
    {
        return symbol / 4 * d_part_size +
               (size_t(message) * d_part_values + symbol % 4) / Numbers::packing;
    }

    void put(uint32_t message, const float* probabilities, size_t stride = 1)
    {
        for (int first = 0; first < d_symbols; first += Numbers::packing) {
            vec values[Numbers::packing];
            for (int each = 0; each < Numbers::packing; each++)
                values[each] = Set(
                    d, Numbers::from_probability(probabilities[(first + each) * stride]));
            d_values[place(message, first)] = GetLane(Numbers::pack(values));
        }
    }

    //! Copies through a general register. This is faster than a gather instruction, and
    //! than the compiler's code for a loop of plain copies.
    template <size_t Bytes>
    static HWY_INLINE void copy_word(const lane* from, lane* to)
    {
        hwy::UnsignedFromSize<Bytes> word;
        std::memcpy(&word, from, Bytes);
        asm("" : "+r"(word));
        std::memcpy(to, &word, Bytes);
    }

    template <int Values>
    HWY_FLATTEN void receive(int edge, int window, vec* priors) const
    {
        const int length = d_layout.length, symbols = d_symbols,
                  stride = d_slots * symbols;
        constexpr int width = Values / Numbers::packing;
        for (int sender = 0; sender < d_routes.senders; sender++)
            for (int first = 0; first < symbols; first += Values) {
                HWY_ALIGN lane copies[window_layout::max_length][lanes * width];
                const lane* part = &d_values[place(0, first)];
                asm("" : "+r"(part)); // or the compiler adds its offset for each copy
                const uint32_t* route =
                    &d_routes.received[edge * d_routes.senders + sender]
                                      [d_layout.first_cell(window)];
                for (int step = 0; step < length; step++, route += Numbers::lanes)
#pragma GCC unroll 16
                    for (size_t at = 0; at < lanes; at++)
                        copy_word<width * sizeof(lane)>(part + size_t(route[at]) * width,
                                                        &copies[step][at * width]);
                for (int step = 0; step < length; step++) {
                    vec values[Values], *prior = priors + step * stride + first;
                    load_values<Values>(copies[step], values);
                    repeat(constant<Values>(), [&](int at) {
                        prior[at] =
                            sender ? Numbers::times(prior[at], values[at]) : values[at];
                    });
                }
            }
        if (d_routes.senders > 1) // or a product over many subcarriers would underflow
            for (int step = 0; step < length; step++, priors += stride) {
                const vec scale = scale_of<Numbers>(symbols, priors);
                for (int symbol = 0; symbol < symbols; symbol++)
                    priors[symbol] = Numbers::scaled(priors[symbol], scale);
            }
    }

    template <int Values>
    HWY_FLATTEN void send(int tone, int window, const vec* messages, const vec* decisions)
    {
        const int length = d_layout.length, slots = d_slots, symbols = d_symbols;
        for (int slot = 0; slot < slots; slot++) {
            const size_t message =
                (tone * slots + slot) * d_layout.cells() + d_layout.first_cell(window);
            lane* decided = &d_decisions[message];
            for (int step = 0; step < length; step++)
                Store(decisions[step * slots + slot], d, decided + step * Numbers::lanes);
            for (int first = 0; first < symbols; first += Values) {
                lane* out = &d_values[place(message, first)];
                for (int step = 0; step < length; step++)
                    store_values<Values>(
                        messages + (step * slots + slot) * symbols + first,
                        out + step * Numbers::lanes * Values / Numbers::packing);
            }
        }
    }

    template <int Values>
    static HWY_INLINE void load_values(const lane* stored, vec* values)
    {
        constexpr int width = Values / Numbers::packing;
        vec packed[width];
        if constexpr (width == 1)
            packed[0] = LoadU(d, stored);
        else if constexpr (width == 2)
            LoadInterleaved2(d, stored, packed[0], packed[1]);
        else
            LoadInterleaved4(d, stored, packed[0], packed[1], packed[2], packed[3]);
        repeat(constant<width>(), [&](int at) {
            Numbers::unpack(packed[at], values + at * Numbers::packing);
        });
    }

    template <int Values>
    static HWY_INLINE void store_values(const vec* values, lane* stored)
    {
        constexpr int width = Values / Numbers::packing;
        const auto packed = [&](int at) {
            return Numbers::pack(values + at * Numbers::packing);
        };
        if constexpr (width == 1)
            StoreU(packed(0), d, stored);
        else if constexpr (width == 2)
            StoreInterleaved2(packed(0), packed(1), d, stored);
        else
            StoreInterleaved4(packed(0), packed(1), packed(2), packed(3), d, stored);
    }

    window_layout d_layout;
    message_routes d_routes;
    int d_bits, d_symbols, d_slots;
    int d_part_values;
    size_t d_part_size;              // in lanes
    aligned_array<lane> d_values;    // [part][message][value], packed
    aligned_array<lane> d_decisions; // [message]
};

} // namespace gr::tcmnoma::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();
