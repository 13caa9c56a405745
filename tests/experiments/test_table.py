import numpy as np
import pandas as pd

from experiments.table.compute import held_out, split_table


def test_a_subject_is_held_out_whole(rng, tmp_path):
    table = pd.DataFrame({"id": np.arange(150) % 50, "x": rng.normal(size=150)})
    table.to_csv(tmp_path / "visits.csv", index=False)
    reading = dict.fromkeys(["encoding", "delimiter", "sheet", "header_line", "decimal", "sha256"])
    reading |= dict.fromkeys(["missing", "not_missing", "ignore", "discrete", "continuous"], ())
    reading["path"] = tmp_path / "visits.csv"
    split_table(tmp_path / "split.npz", tmp_path / "columns.csv", reading, 0.2, seed=0)
    visits = held_out(tmp_path / "split.npz").reshape(3, 50)
    assert (visits == visits[0]).all() and visits[0].sum() == 10
