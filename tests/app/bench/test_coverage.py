"""A few of the benchmark's benches: the errors are as large as the uncertainties say."""

import numpy as np
from scipy.stats import chi2

from random_benches import trial

BENCHES = 12


def test_the_uncertainties_are_neither_too_small_nor_too_large(tmp_path):
    trials = [trial(seed, tmp_path / str(seed)) for seed in range(BENCHES)]
    least, most = chi2.interval(0.999, BENCHES)
    squares = {name: np.sum([one.errors[name] ** 2 for one in trials]) for name in trials[0].errors}
    off = {name for name, total in squares.items() if not least < total < most}
    assert not any(terms for one in trials for terms in one.invented.values())
    assert not off, squares
