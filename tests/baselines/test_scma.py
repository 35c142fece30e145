# SPDX-License-Identifier: GPL-3.0-or-later
import itertools
import pickle

import numpy as np
import pytest
import tcmnoma_testing
from gnuradio import tcmnoma
from gnuradio.tcmnoma import sim
from gnuradio.tcmnoma.sim import codebook_search
from scipy.special import logsumexp
from streams import PUBLIC_CODEBOOKS, gaussian, tag, through

needs_public = pytest.mark.skipif(
    not PUBLIC_CODEBOOKS.is_dir(), reason="the public SCMA codebooks are not beside the checkout"
)

# Each subcarrier's users, and the number of codewords.
GRAPHS = {
    "usual": ([[0, 1, 2], [0, 3, 4], [1, 3, 5], [2, 4, 5]], 4),
    "irregular": ([[0, 1, 2, 3], [], [2], [0, 2]], 4),
    "binary": ([[0, 1, 2, 3, 4], [0, 4], [1, 2, 3]], 2),
    "eight": ([[0, 1, 2], [1, 2], [0]], 8),
}


@pytest.fixture(params=["plain", "avx2", "best"])
def kernel(request):
    tcmnoma_testing.select_simd(request.param)
    yield
    tcmnoma_testing.select_simd("best")


def random_codewords(graph, size, rng):
    codewords = np.zeros(
        (max(map(lambda on: max(on, default=0), graph)) + 1, len(graph), size), "F"
    )
    for tone, users in enumerate(graph):
        codewords[users, tone] = gaussian(rng, (len(users), size))
    sums = np.zeros((1, len(graph)))
    for user in codewords:
        sums = (sums[:, None] + user.T).reshape(-1, len(graph))
    return codewords / np.sqrt(np.mean(np.abs(sums) ** 2))


def superpose(codewords, bits):
    width = codewords.shape[2].bit_length() - 1
    symbols = bits.reshape(len(bits), -1, width) @ (1 << np.arange(width))
    return sum(user.T[sent] for user, sent in zip(codewords, symbols, strict=True))


def exact_mpa(codewords, graph, y, gains, noise_var, iterations):
    users, _, size = codewords.shape
    edges = [(tone, user) for tone, on in enumerate(graph) for user in on]
    to_tone = {edge: np.zeros((len(y), size)) for edge in edges}
    for _ in range(iterations):
        to_user = {}
        for tone, user in edges:
            choices = np.array(list(itertools.product(range(size), repeat=len(graph[tone])))).T
            chosen = dict(zip(graph[tone], choices, strict=True))
            points = sum(codewords[j, tone, m] for j, m in chosen.items())
            total = -(np.abs(y[:, [tone]] - gains[:, [tone]] * points) ** 2) / noise_var
            total = total + sum(to_tone[tone, j][:, m] for j, m in chosen.items() if j != user)
            sums = [logsumexp(total[:, chosen[user] == m], axis=1) for m in range(size)]
            to_user[tone, user] = np.transpose(sums)
        beliefs = [sum(to_user[e] for e in edges if e[1] == user) for user in range(users)]
        to_tone = {edge: beliefs[edge[1]] - to_user[edge] for edge in edges}
        to_tone = {edge: m - m.max(axis=1, keepdims=True) for edge, m in to_tone.items()}
    ones = [np.arange(size) >> bit & 1 == 1 for bit in range(size.bit_length() - 1)]
    beliefs = np.array(beliefs)
    llrs = [logsumexp(beliefs[..., one], 2) - logsumexp(beliefs[..., ~one], 2) for one in ones]
    return np.stack(llrs, axis=2).reshape(users, -1)


def detect(codebook, inputs, *arguments, soft=False, **options):
    detector = tcmnoma.scma_detector(codebook, *arguments, soft=soft)
    return through(detector, inputs, codebook.users, np.float32 if soft else np.uint8, **options)[0]


@pytest.mark.parametrize("name", GRAPHS)
def test_encoder_sums_the_codewords_at_mean_power_one(name):
    rng = np.random.default_rng(1)
    codewords = random_codewords(*GRAPHS[name], rng)
    codebook = tcmnoma.Codebook((7 * codewords).tolist())
    bits = rng.integers(0, 2, (codebook.users, 300), np.uint8)
    encoder = tcmnoma.scma_encoder(pickle.loads(pickle.dumps(codebook)))
    (sent,), _ = through(encoder, bits, 1, np.complex64, codebook.tones, max_items=7)
    assert sent == pytest.approx(superpose(codewords, bits), abs=1e-5)


@pytest.mark.parametrize("name", GRAPHS)
def test_llrs_match_exact_message_passing(name, kernel):
    rng, (graph, size) = np.random.default_rng(2), GRAPHS[name]
    codewords = random_codewords(graph, size, rng)
    codebook = tcmnoma.Codebook(codewords.tolist())
    bits = rng.integers(0, 2, (codebook.users, 101 * codebook.symbol_bits), np.uint8)
    gains = gaussian(rng, (101, len(graph)))
    y = (gains * superpose(codewords, bits) + gaussian(rng, gains.shape, 0.1)).astype("F")
    exact = exact_mpa(codewords, graph, y, gains, 0.1, 3)
    llrs = detect(codebook, [y, gains], 0.1, 3, soft=True)
    assert np.abs(exact).mean() > 1
    assert np.abs(llrs - exact).max() < 0.15
    assert np.abs(llrs - exact).mean() < 0.02
    assert np.array_equal(detect(codebook, [y, gains], 0.1, 3, max_items=9), llrs > 0)


@pytest.fixture(scope="module")
def clean():
    codebook = sim.load_codebook()
    bits = np.random.default_rng(3).integers(0, 2, (6, 200), np.uint8)
    return codebook, bits, superpose(np.array(codebook.codewords), bits).astype("F")


@pytest.mark.parametrize("noise_var", [1e-300, 1e-30, 1e-6, 0.05])
def test_any_noise_variance_is_numerically_sound(clean, kernel, noise_var):
    codebook, bits, y = clean
    llrs = detect(codebook, [y], noise_var, soft=True)
    assert np.isfinite(llrs).all()
    assert np.array_equal(llrs > 0, bits)


def test_bad_samples_cost_only_their_time_unit(clean, kernel):
    codebook, bits, y = clean
    y, gains = y.copy(), np.ones_like(y)
    y[3], y[20, 1], y[30], gains[40], gains[50, 2] = np.nan, np.inf, 3e38, 0, np.nan
    llrs = detect(codebook, [y, gains], soft=True).reshape(6, -1, 2)
    assert np.isfinite(llrs).all()
    assert np.abs(llrs[:, [3, 40]]).max() < 0.05
    wrong = ((llrs > 0) != bits.reshape(6, -1, 2)).any(axis=(0, 2))
    assert set(np.flatnonzero(wrong)) <= {3, 20, 30, 40, 50}


def test_a_tag_sets_the_noise_variance_from_its_item(clean):
    codebook, _, y = clean
    tags = [tag(21, "noise_var", 0.3), tag(50, "noise_var", -1.0), tag(60, "noise_var", "x")]
    llrs = detect(codebook, [y], 0.1, soft=True, tags=tags)
    assert np.array_equal(llrs[:, :42], detect(codebook, [y], 0.1, soft=True)[:, :42])
    assert np.array_equal(llrs[:, 42:], detect(codebook, [y], 0.3, soft=True)[:, 42:])


def test_non_bits_stop_the_encoder_with_a_message(clean, capfd):
    codebook, bits, _ = clean
    sent, _ = through(tcmnoma.scma_encoder(codebook), bits * 9, 1, np.complex64, 4)
    assert sent.size == 0
    assert "value 9, which is not a bit" in "".join(capfd.readouterr())


@pytest.mark.parametrize(
    "arguments, message",
    [((0.0,), "noise_var is 0"), ((np.nan,), "noise_var is nan"), ((1.0, 0), "iterations is 0")],
)
def test_bad_settings_are_refused(arguments, message):
    with pytest.raises(ValueError, match=message):
        tcmnoma.scma_detector(sim.load_codebook(), *arguments)


@pytest.mark.parametrize("name, best_start", [("built-in", 88), ("built-in-fading", 55)])
def test_the_built_in_codebooks_are_the_optimisers(name, best_start):
    _, found = codebook_search.optimise(best_start, fading="fading" in name)
    assert np.array(sim.load_codebook(name).codewords) == pytest.approx(found, abs=0.02)


def test_the_fading_codebook_has_diversity_order_two():
    link = sim.Link(sim.Scma(sim.load_codebook("Built-In-Fading")), channel="rayleigh")
    assert link.run(16, 100).ber > 30 * link.run(26, 1000).ber > 0


def test_the_built_in_codebook_is_below_1e_5_at_12_db():
    assert sim.Link(sim.Scma(sim.load_codebook())).run(12, 1500).interval()[1] < 1e-5


def published_curve(name):
    lines = (PUBLIC_CODEBOOKS / "curves" / f"{name}.txt").read_text().splitlines()
    rows = [line.replace("||", "|").split("|") for line in lines if "|" in line and line[0] != "#"]
    return np.array([(float(row[1]), float(row[5])) for row in rows]).T


@needs_public
@pytest.mark.parametrize("name", ["CS1", "CS2", "CS6"])
def test_public_codebooks_follow_their_published_curves(name):
    link = sim.Link(sim.Scma(sim.load_codebook(PUBLIC_CODEBOOKS / f"{name}.cb"), name, 6))
    decibels, bers = published_curve(name)
    for ebn0_db in range(8, 13):
        frames = int(400 / 6000 / bers[ebn0_db]) + 200
        ber = link.run(ebn0_db, frames).ber
        assert np.interp(-np.log(ber), -np.log(bers), decibels) == pytest.approx(ebn0_db, abs=0.25)


@needs_public
def test_huang_2022_at_10_db_in_any_order_of_users_and_subcarriers():
    codewords = np.array(sim.load_codebook(PUBLIC_CODEBOOKS / "Huang2022.cb").codewords)
    for table in codewords, codewords[[4, 2, 5, 0, 3, 1]][:, [2, 0, 3, 1]]:
        link = sim.Link(sim.Scma(tcmnoma.Codebook(table.tolist())))
        assert link.run(10, 2500).ber == pytest.approx(7e-5, rel=0.3)


@needs_public
def test_cs8_gets_a_warning():
    with pytest.warns(UserWarning, match="sums of codewords coincide"):
        sim.load_codebook(PUBLIC_CODEBOOKS / "CS8.cb")
