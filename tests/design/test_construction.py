# SPDX-License-Identifier: GPL-3.0-or-later
import itertools
import math

import numpy as np
import pytest
from gnuradio import tcmnoma
from gnuradio.tcmnoma.design import mapping, partition, signal_set
from gnuradio.tcmnoma.design.build import Recipe, build_design
from gnuradio.tcmnoma.design.code_search import search_parity_checks
from gnuradio.tcmnoma.design.distances import code_distances
from gnuradio.tcmnoma.design.parts import Parts
from hypothesis import given
from hypothesis import strategies as st
from scipy.sparse.csgraph import connected_components
from signals import built, every_frame, preset


def test_the_default_mapping_is_the_papers():
    assert [mapping.users_on(row) for row in preset("paper").mapping] == [
        [0, 1, 5],
        [0, 3, 4],
        [1, 2, 3],
        [2, 4, 5],
    ]


@pytest.mark.parametrize(
    ("tones", "each", "users"), [(4, 2, 4), (8, 2, 12), (5, 2, None), (6, 3, 8), (16, 2, 32)]
)
def test_generated_mappings_are_regular_and_connected(tones, each, users):
    matrix = np.array(mapping.generate_mapping(tones, each, users))
    assert matrix.shape == (tones, users or math.comb(tones, each))
    assert set(matrix.sum(axis=0)) == {each} and len(set(matrix.sum(axis=1))) == 1
    assert np.unique(matrix, axis=1).shape == matrix.shape
    assert connected_components(matrix @ matrix.T)[0] == 1


@pytest.mark.parametrize(
    ("sizes", "coded"), [((4, 2), 3), ((8, 2, 12), 3), ((4, 2, 4), 2), ((4, 3), 2), ((5, 2), 4)]
)
def test_balanced_bits_are_each_coded_once(sizes, coded):
    matrix = mapping.generate_mapping(*sizes)
    orders = mapping.balanced_bit_orders(matrix, 2, coded)
    assert sorted(bit for order in orders for bit in order[:coded]) == list(
        itertools.product(range(len(matrix[0])), range(2))
    )
    assert [sorted(order) for order in orders] == mapping.paper_bit_orders(matrix, 2)


def test_the_balanced_preset_codes_each_bit_once():
    coded = [
        bit
        for tone in Parts.of(preset("balanced")).tones
        for bit in tone.bit_order[: len(tone.parity_checks) - 1]
    ]
    assert len(coded) == len(set(coded)) == 12


def test_positions_and_their_components_match_the_whole_mother_constellation():
    qam = [complex(x, y) for x in (-3, -1, 1, 3) for y in (-3, -1, 1, 3)]
    mother = np.array(list(itertools.product(qam, repeat=3)))
    positions = signal_set.unique_positions(16, 3)
    assert set(positions) == set(mother.sum(axis=1)) and len(positions) == 100
    for position, parts in zip(positions, signal_set.split(positions, 16, 3), strict=True):
        assert parts.sum() == position and set(parts) <= set(qam)
        assert parts.var() == pytest.approx(
            mother[mother.sum(axis=1) == position].var(axis=1).max()
        )


def test_shaping_keeps_the_least_energy_and_a_zero_mean():
    positions = signal_set.unique_positions(256, 3)
    kept = signal_set.shape(positions, 512)
    assert abs(kept).max() <= min(abs(point) for point in set(positions) - set(kept))
    assert kept.sum() == 0


def test_tones_have_their_own_sets_or_one():
    def positions(name):
        return {z for tone in Parts.of(preset(name)).tones for z in tone.codewords.sum(axis=1)}

    assert [len(positions(name)) for name in ("paper", "paper-shared", "lattice")] == [
        512,
        128,
        128,
    ]


POINTS = st.lists(
    st.builds(complex, st.integers(-9, 9), st.integers(-9, 9)),
    min_size=16,
    max_size=16,
    unique=True,
)


@given(POINTS)
def test_swaps_never_lower_either_subsets_distance(points):
    """Proposition 1."""
    distances = partition.squared_distances(np.array(points))
    before = partition.initial_subsets(distances)
    after = partition.farthest_point_swaps(distances, before)
    assert before.sum() == after.sum() == 8
    for old, new in ((before, after), (~before, ~after)):
        assert distances[np.ix_(new, new)].min() >= distances[np.ix_(old, old)].min()
    assert set(partition.label(np.array(points))) == set(points)


def test_swaps_mend_a_poor_start():
    points = np.array([0, 3, 30, 20, 21, 50], complex)
    first = partition.farthest_point_swaps(partition.squared_distances(points), np.arange(6) < 3)
    assert first[0] != first[1]


def cosets(points):
    """Ungerboeck's split: divide by 1 + j for as long as all points stay on the lattice."""
    offsets = points - points[0]
    while not (odd := (offsets.real + offsets.imag) % 2 == 1).any():
        offsets = offsets * (1 - 1j) / 2
    return points[~odd], points[odd]


def test_both_partitions_find_ungerboecks_for_16_qam():
    for halve in (partition.fpo_bsp, cosets):
        labelled = partition.label(signal_set.lattice_points(4), halve)
        assert partition.level_distances(labelled) == [4, 8, 16, 32]


@pytest.mark.parametrize(
    ("checks", "free"),
    [([0o5, 0o2], 4), ([0o11, 0o2, 0o4], 5), ([0o23, 0o4, 0o16], 6), ([0o101, 0o16, 0o64], 7)],
)
def test_distances_and_search_match_ungerboecks_table(checks, free):
    """d²free over the least squared distance, for codes on the square lattice."""
    points = partition.label(signal_set.lattice_points(6), cosets)
    assert code_distances(points, checks).free == 4 * free
    unit = points / np.sqrt(np.mean(abs(points) ** 2))
    found = search_parity_checks([unit], checks[0].bit_length() - 1, len(checks) - 1)
    assert code_distances(points, found).free == 4 * free


def test_free_distance_matches_brute_force():
    design = built(1, 1, symbol_bits=2, registers=2, coded_bits=1)
    x = tcmnoma.encode(design, every_frame(design, 10))[:, :, 0].astype(complex)
    gram = (x @ x.conj().T).real
    pairs = gram.diagonal()[:, None] + gram.diagonal() - 2 * gram + 99 * np.eye(len(x))
    found = code_distances(
        design.constellation(0).astype(complex), Parts.of(design).tones[0].parity_checks
    )
    assert found.free == pytest.approx(pairs.min(), rel=1e-5)


def test_the_fading_preset_has_fewer_parallel_branches():
    def parallel(name):
        tone = Parts.of(preset(name)).tones[0]
        return code_distances(tone.codewords.sum(axis=1), tone.parity_checks).parallel_branches

    assert (parallel("paper"), parallel("paper-fading")) == (8, 4)


@pytest.mark.parametrize(
    ("recipe", "words"),
    [
        (dict(qam=16), "100 distinct.*512.*256-QAM"),
        (dict(qam=32), "32.*square"),
        (dict(coded_bits=7), "coded bits is 7"),
        (dict(registers=9), "registers is 9"),
        (dict(symbol_bits=3), "is 9.*8"),
        (dict(mapping=[[1, 1], [1, 0]]), "same number of ones"),
        (dict(mapping=[[1, 0], [1, 0]]), "subcarriers of user 2 is 0"),
        (dict(parity_checks=[0o22, 0o4]), "h0.*22.*odd"),
        (dict(parity_checks=[0o21, 0o6]), "share a factor"),
        (dict(parity_checks=[0o23, 0o4], registers=5), "4 registers"),
    ],
)
def test_impossible_designs_are_refused(recipe, words):
    with pytest.raises(ValueError, match=words):
        build_design(Recipe(**recipe))
