"""How time and memory grow with rows and with variables, for one start with three components."""

from collections.abc import Iterator
from functools import partial

from benchmarks.inputs import Inputs
from benchmarks.mixtures import clustered_fit
from benchmarks.tables import K, gaussian_table
from benchmarks.timing import Row, allocated_megabytes, duration, medians, timed
from mdaglib import MDAG
from mdaglib.core.data import Dataset
from mdaglib.learning.em import run_em
from mdaglib.learning.settings import Settings

SHAPES = [(10**4, 32), (10**5, 32), (10**6, 32), *((2000, n) for n in (16, 64, 250, 1000))]


def run(inputs: Inputs) -> Iterator[Row]:
    for shape in SHAPES:
        table = gaussian_table(*shape)
        whole_fit = partial(MDAG(K, shapes="gaussian", n_init=1, random_state=0).fit, table)
        data = Dataset.from_continuous(table)
        start = clustered_fit(data, K, Settings(init="auto", max_phases=1))
        (ten_steps,) = medians([partial(run_em, data, start.mixture, start.prior, 10)], 3)
        yield {
            "rows": f"{shape[0]:,}",
            "variables": f"{shape[1]:,}",
            "an EM step": duration(ten_steps / 10),
            "whole fit": duration(timed(whole_fit)[0]),
            "memory beyond the data": f"{allocated_megabytes(whole_fit):.0f} MB",
        }
