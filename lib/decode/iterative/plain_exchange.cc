// SPDX-License-Identifier: GPL-3.0-or-later
#include "decode/decoders.h"
#include "decode/iterative/exchange.h"

#include <algorithm>
#include <cmath>
#include <numeric>

namespace gr::tcmnoma {
namespace {

void normalise(double* values, int count, double least)
{
    const double sum = std::accumulate(values, values + count, 1e-300);
    for (int at = 0; at < count; at++)
        values[at] = values[at] / sum + least;
}

//! Turns costs into likelihoods, the largest of them 1.
void exponentiate(double* costs, int count)
{
    const double least = *std::min_element(costs, costs + count);
    for (int at = 0; at < count; at++)
        costs[at] = std::exp(std::max(least - costs[at], -100.0));
}

class plain_exchange : public exchange
{
public:
    plain_exchange(design::sptr design, const edge_orders& orders)
        : d_design(design),
          d_units(orders[0].size()),
          d_slots(design->users_per_tone()),
          d_symbols(1 << design->symbol_bits()),
          d_inputs(design->code(0).inputs),
          d_states(design->code(0).states()),
          d_orders(orders),
          d_unknown(orders.size(), d_units)
    {
        const int units = d_units, edges = design->tones() * d_slots;
        const int messages = design->kind().outer.edges.empty() ? edges : 2 * edges;
        require_memory(8.0 * units *
                           (2 * d_inputs + d_states + (messages + d_slots) * d_symbols),
                       "use shorter frames");
        for (int edge = 0; edge < edges; edge++) {
            d_siblings.push_back(sibling_edges(*design, edge));
            d_partners.push_back(check_partners(*design, edge));
        }
        d_messages.resize(size_t(messages) * units * d_symbols);
        d_priors.resize(size_t(units) * d_slots * d_symbols);
        d_likelihoods.resize(size_t(units) * 2 * d_inputs);
        d_alphas.resize(size_t(units + 1) * d_states);
    }

    void load(const observation* frame, cancellation cancelled) override
    {
        d_cancelled = cancelled;
        d_frame = frame;
        std::fill(d_messages.begin(), d_messages.end(), 1);
    }

    void set_unknown(int edge, int symbols) override { d_unknown[edge] = symbols; }

    void update(int tone, float* errors) override
    {
        for (int edge = tone * d_slots; edge < (tone + 1) * d_slots; edge++)
            update_check(edge);
        forward(tone);
        backward(tone, errors);
    }

    void set_message(int edge, const float* beliefs) override
    {
        for (int time = 0; time < d_units; time++)
            for (int symbol = 0; symbol < d_symbols; symbol++)
                d_messages[place(edge, time) + symbol] = beliefs[symbol * d_units + time];
    }

    void multiply_beliefs(int edge, float* beliefs) const override
    {
        for (int time = 0; time < d_units; time++)
            for (int symbol = 0; symbol < d_symbols; symbol++)
                beliefs[symbol * d_units + time] *=
                    d_messages[place(edge, time) + symbol];
    }

private:
    size_t place(int edge, int time) const
    {
        return (size_t(edge) * d_units + time) * d_symbols;
    }
    double* priors(int unit, int slot)
    {
        return &d_priors[(unit * d_slots + slot) * d_symbols];
    }
    int symbol_of(int input, int slot) const
    {
        return input >> slot * d_design->symbol_bits() & (d_symbols - 1);
    }

    double prior(int unit, int input)
    {
        double product = 1;
        for (int slot = 0; slot < d_slots; slot++)
            product *= priors(unit, slot)[symbol_of(input, slot)];
        return product;
    }

    //! The reply of a check node is the distribution of its other bits' sum, modulo 2.
    void update_check(int edge)
    {
        for (int time = 0; time < d_units && !d_partners[edge].empty(); time++) {
            double* sum = &d_messages[place(d_siblings[edge][0], time)];
            sum[0] = 1;
            sum[1] = 0;
            for (const int partner : d_partners[edge]) {
                const double *bit = &d_messages[place(partner, time)], zero = sum[0];
                sum[0] = zero * bit[0] + sum[1] * bit[1];
                sum[1] = zero * bit[1] + sum[1] * bit[0];
            }
            normalise(sum, 2, min_message);
        }
    }

    void gather_priors(int tone, int unit)
    {
        for (int slot = 0; slot < d_slots; slot++) {
            const int edge = tone * d_slots + slot;
            double* product = priors(unit, slot);
            std::fill_n(product, d_symbols, 1);
            if (int(d_orders[edge][unit]) >= d_unknown[edge]) {
                std::fill_n(product + 1, d_symbols - 1, 1e-30);
                continue;
            }
            for (const int sibling : d_siblings[edge])
                for (int symbol = 0; symbol < d_symbols; symbol++)
                    product[symbol] *=
                        d_messages[place(sibling, d_orders[edge][unit]) + symbol];
        }
    }

    void forward(int tone)
    {
        const tone_code& code = d_design->code(tone);
        std::fill(d_alphas.begin(), d_alphas.end(), 0);
        d_alphas[0] = 1;
        for (int unit = 0; unit < d_units && !d_cancelled; unit++) {
            gather_priors(tone, unit);
            double* likelihoods = &d_likelihoods[size_t(unit) * 2 * d_inputs];
            for (int index = 0; index < 2 * d_inputs; index++)
                likelihoods[index] =
                    d_frame[unit * d_design->tones() + tone].cost(code.points[index]);
            exponentiate(likelihoods, 2 * d_inputs);

            double* alpha = &d_alphas[size_t(unit) * d_states];
            double* next = alpha + d_states;
            for (int input = 0; input < d_inputs; input++) {
                const double weight = prior(unit, input);
                for (int state = 0; state < d_states; state++)
                    next[code.drift(state) ^ code.push[input]] +=
                        alpha[state] * weight * likelihoods[code.index(state, input)];
            }
            normalise(next, d_states, 1e-30);
        }
    }

    void backward(int tone, float* errors)
    {
        const tone_code& code = d_design->code(tone);
        const int tones = d_design->tones();
        double beta[1 << max_registers] = {}, posterior[1 << max_word_bits];
        for (int state = 0; state < d_states; state++)
            beta[state] = tail_cost(code, state, d_frame + d_units * tones + tone, tones);
        exponentiate(beta, d_states);
        for (const int user : code.users)
            errors[user] = 0;

        for (int unit = d_units; unit-- > 0 && !d_cancelled;) {
            const double* likelihoods = &d_likelihoods[size_t(unit) * 2 * d_inputs];
            const double* alpha = &d_alphas[size_t(unit) * d_states];
            double earlier[1 << max_registers] = {};
            for (int input = 0; input < d_inputs; input++) {
                const double weight = prior(unit, input);
                posterior[input] = 0;
                for (int state = 0; state < d_states; state++) {
                    const double onward = weight * likelihoods[code.index(state, input)] *
                                          beta[code.drift(state) ^ code.push[input]];
                    earlier[state] += onward;
                    posterior[input] += alpha[state] * onward;
                }
            }
            std::copy_n(earlier, d_states, beta);
            normalise(beta, d_states, 1e-30);
            for (int slot = 0; slot < d_slots; slot++)
                errors[code.users[slot]] += send(tone, slot, unit, posterior);
        }
    }

    //! Stores one extrinsic message, and returns its symbol's error probability.
    double send(int tone, int slot, int unit, const double* posterior)
    {
        const int edge = tone * d_slots + slot;
        double* message = &d_messages[place(edge, d_orders[edge][unit])];
        std::fill_n(message, d_symbols, 0);
        for (int input = 0; input < d_inputs; input++)
            message[symbol_of(input, slot)] += posterior[input];
        const double* known = priors(unit, slot);
        for (int symbol = 0; symbol < d_symbols; symbol++)
            message[symbol] /= known[symbol];
        normalise(message, d_symbols, min_message);

        double sum = 0, best = 0;
        for (int symbol = 0; symbol < d_symbols; symbol++) {
            sum += message[symbol] * known[symbol];
            best = std::max(best, message[symbol] * known[symbol]);
        }
        return 1 - best / sum;
    }

    design::sptr d_design;
    int d_units, d_slots, d_symbols, d_inputs, d_states;
    edge_orders d_orders;
    std::vector<int> d_unknown;                           // [edge]
    std::vector<std::vector<int>> d_siblings, d_partners; // [edge]
    const observation* d_frame = nullptr;
    cancellation d_cancelled;
    std::vector<double> d_messages;    // [edge][user's time][symbol value]
    std::vector<double> d_priors;      // [time unit][slot][symbol value]
    std::vector<double> d_likelihoods; // [time unit][index]
    std::vector<double> d_alphas;      // [time unit][state]
};

} // namespace

std::unique_ptr<exchange> make_plain_exchange(design::sptr design,
                                              const edge_orders& orders)
{
    return std::make_unique<plain_exchange>(design, orders);
}

} // namespace gr::tcmnoma
