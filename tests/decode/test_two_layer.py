# SPDX-License-Identifier: GPL-3.0-or-later
import numpy as np
import pytest
from gnuradio import tcmnoma
from gnuradio.tcmnoma.design.parts import Parts
from gnuradio.tcmnoma.design.trellis import next_states
from signals import brute_force, built, distance, every_frame, preset, simd, transmit

SMALL = {
    "three users": (dict(tones=3, symbol_bits=1, registers=2), 4),
    "four users": (dict(users=4, symbol_bits=1, registers=3, coded_bits=2), 3),
    "six users": (dict(registers=2, coded_bits=2), 2),
}


@pytest.mark.parametrize("size", SMALL)
@pytest.mark.parametrize("fading", [False, True])
@pytest.mark.parametrize(
    "options", [dict(survivors=None), dict(survivors=10**6), dict(decoder="mlsd")]
)
def test_exact_decoders_equal_brute_force(size, fading, options):
    recipe, frame_bits = SMALL[size]
    design = built(**recipe)
    bits, y, noise_var, gains = transmit(design, 1, 60, frame_bits, fading=fading)
    best = brute_force(design, frame_bits, y, gains)
    assert (best != bits).any()
    assert np.array_equal(tcmnoma.decode(design, y, noise_var, gains, **options), best)


def test_unlimited_survivors_equal_mlsd_on_longer_frames():
    design = built(registers=2, coded_bits=2)
    _, y, noise_var, _ = transmit(design, 4, 3, 24)
    exact = tcmnoma.decode(design, y, noise_var, decoder="mlsd")
    assert np.array_equal(tcmnoma.decode(design, y, noise_var, survivors=256), exact)


def test_mlsd_is_never_worse_on_the_papers_design():
    design = preset("paper")
    bits, y, noise_var, _ = transmit(design, 4, 5, 16)
    exact = distance(design, tcmnoma.decode(design, y, noise_var, decoder="mlsd"), y)
    listed = distance(design, tcmnoma.decode(design, y, noise_var, survivors=2), y)
    assert (exact <= np.minimum(listed, distance(design, bits, y)) + 1e-6).all()
    assert (exact < listed - 1e-3).any()


@pytest.mark.parametrize("options", [dict(decoder="mlsd"), dict(survivors=None)])
def test_exact_decoding_refuses_too_much_work(options):
    _, y, noise_var, _ = transmit(preset("paper"), 8, 1)
    with pytest.raises(ValueError, match=r"1000 bits.*limit.*two-layer"):
        tcmnoma.decode(preset("paper"), y, noise_var, **options)


def algorithm_2(design, y, noise_var, survivors, radius):
    """The paper's algorithm step by step, in NumPy, without the tail's decision.

    Returns the final survivors' bits and each time unit's qualified branches.
    """
    tones = Parts.of(design).tones
    joint = every_frame(design, design.symbol_bits)
    words = [
        sum(joint[:, u, b].astype(int) << i for i, (u, b) in enumerate(t.bit_order)) for t in tones
    ]
    following = [next_states(t.parity_checks, len(t.codewords) // 2) for t in tones]
    paths, counts = [(0.0, (0,) * len(tones), [])], []
    for seen in y[: -design.tail_units]:
        costs = [abs(seen[k] - design.constellation(k)) ** 2 / noise_var for k in range(len(tones))]
        branches = []
        for metric, state, past in paths:
            each = np.array([costs[k][2 * words[k] + state[k] % 2] for k in range(len(tones))])
            after = np.array([following[k][state[k], words[k]] for k in range(len(tones))]).T
            branches += [
                (metric + each[:, w].sum(), tuple(after[w]), [*past, w], each[:, w].max())
                for w in np.argsort(each.sum(axis=0))[: None if radius else 8 * survivors]
            ]
        branches.sort(key=lambda branch: branch[0])
        limit = branches[0][0] + 18
        qualified = [b for b in branches if (b[3] <= radius if radius else b[0] < limit)]
        counts.append(len(qualified))
        merged = {}
        for branch in qualified or branches[:1]:
            merged.setdefault(branch[1], branch[:3])
        paths = list(merged.values())[:survivors]
    return np.array([np.concatenate(joint[past], axis=1) for _, _, past in paths]), counts


@pytest.mark.parametrize(
    ("survivors", "radius", "ebn0_db"),
    [(1, None, 6), (5, None, 6), (25, None, 6), (3, 5, 8), (3, 1, 8)],
)
def test_the_decoder_is_algorithm_2(survivors, radius, ebn0_db):
    design = preset("paper")
    _, y, noise_var, _ = transmit(design, ebn0_db, 3, 24)
    decoded = tcmnoma.decode(design, y, noise_var, survivors=survivors, radius=radius)
    counted = tcmnoma.count_branches(design, y, noise_var, survivors=survivors, radius=radius)
    for frame in range(3):
        finalists, counts = algorithm_2(design, y[frame], noise_var, survivors, radius)
        assert np.array_equal(
            decoded[frame], finalists[distance(design, finalists, y[frame]).argmin()]
        )
        assert not radius or counted[frame].tolist() == counts


@pytest.mark.parametrize("level", ["best", "avx2"])
@pytest.mark.parametrize(
    ("design", "ebn0_db", "fading", "believed"),
    [
        (preset("paper"), 6, False, 1),
        (preset("paper"), 9, False, 1e-3),
        (preset("paper"), 0, False, 1),
        (preset("balanced"), 10, True, 1),
        (built(8, 2, 12), 8, False, 1),
    ],
)
def test_simd_kernels_equal_the_plain_one(level, design, ebn0_db, fading, believed):
    _, y, noise_var, gains = transmit(design, ebn0_db, 6, 100, fading=fading)
    with simd("plain"):
        plain = tcmnoma.decode(design, y, believed * noise_var, gains)
    with simd(level):
        assert np.array_equal(tcmnoma.decode(design, y, believed * noise_var, gains), plain)


def test_branches_fall_as_the_noise_does():
    design = preset("paper")
    means = [
        tcmnoma.count_branches(design, *transmit(design, db, 4)[1:3]).mean() for db in (7, 10, 30)
    ]
    assert means[0] > 3 * means[1] > 6 * means[2] == 6
