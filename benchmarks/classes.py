"""`structure="diag"` beside StepMix's latent class model, on the carcinoma ratings."""

from collections.abc import Iterator

from sklearn.metrics import adjusted_rand_score
from stepmix import StepMix

from benchmarks.inputs import Inputs
from benchmarks.timing import Row
from mdaglib import MDAG


def run(inputs: Inputs) -> Iterator[Row]:
    table = inputs.table("field/carcinoma.csv")
    answers = (table - table.min()).to_numpy()
    for k in 2, 3, 4:
        peer = StepMix(k, measurement="binary", n_init=30, progress_bar=0, random_state=0)
        peer.fit(answers)
        theirs = peer.score(answers) * len(table), peer.bic(answers), peer.relative_entropy(answers)
        for ess in 1.0, 1e-6:
            model = MDAG(k, structure="diag", ess=ess, tol=1e-9, random_state=0).fit(table)
            ours = model.selection_[["log_likelihood", "bic", "entropy"]].iloc[0]
            both = {
                name: f"{a:.2f}, {b:.2f}" for (name, a), b in zip(ours.items(), theirs, strict=True)
            }
            index = adjusted_rand_score(peer.predict(answers), model.predict(table))
            yield {"k": k, "ess": f"{ess:g}", **both, "ARI between them": f"{index:.2f}"}
