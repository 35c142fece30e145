# SPDX-License-Identifier: GPL-3.0-or-later
import numpy as np
import pytest
from gnuradio.tcmnoma.design.limits import broadcast_limit, ofdma_limit
from hypothesis import given
from hypothesis import strategies as st


@given(st.floats(0, 20), st.floats(0.01, 0.99), st.floats(0, 20))
def test_layers_gain_over_ofdma_only_with_unequal_snrs(snr_db, part, gap_db):
    capacity = np.log2(1 + 10 ** (snr_db / 10))
    far = part * capacity
    for limit in broadcast_limit, ofdma_limit:
        assert limit(far, snr_db, snr_db) == pytest.approx(capacity - far, abs=2e-3)
    assert (
        ofdma_limit(far, snr_db, snr_db + gap_db)
        <= broadcast_limit(far, snr_db, snr_db + gap_db) + 1e-9
    )


def test_ofdma_matches_a_search_over_tones_and_power():
    tones, power = np.meshgrid(*[np.linspace(0.001, 0.999, 999)] * 2)
    far = tones * np.log2(1 + power / tones * 10**0.48)
    near = (1 - tones) * np.log2(1 + (1 - power) / (1 - tones) * 10**2.28)
    assert ofdma_limit(1.5, 4.8, 22.8) == pytest.approx(near[far >= 1.5].max(), abs=0.005)
