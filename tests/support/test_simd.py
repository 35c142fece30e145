# SPDX-License-Identifier: GPL-3.0-or-later
import os
import subprocess
import sys

import pytest
import tcmnoma_testing
from signals import simd


def test_avx2_rules_out_every_wider_target_and_stays_chosen():
    best = tcmnoma_testing.simd_target()
    with simd("avx2"):
        names = [tcmnoma_testing.simd_target() for _ in range(2)]  # each is a real dispatch
    assert names == ["AVX2" if best.startswith("AVX") else best] * 2
    assert tcmnoma_testing.simd_target() == best


def test_the_environment_gives_the_first_choice():
    code = "import tcmnoma_testing; print(tcmnoma_testing.simd_target())"
    printed = subprocess.check_output(
        [sys.executable, "-c", code], env={**os.environ, "TCMNOMA_SIMD": "avx2"}, text=True
    )
    with simd("avx2"):
        assert printed.strip() == tcmnoma_testing.simd_target()


def test_an_unknown_level_is_refused():
    with pytest.raises(ValueError, match="is 'avx3': use best, avx2 or plain"):
        tcmnoma_testing.select_simd("avx3")
