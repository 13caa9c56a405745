"""A rival as the settings state it: finding its class, making one, and checking what it returns."""

import inspect
import sys
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field
from importlib import import_module
from importlib.metadata import PackageNotFoundError, version
from pathlib import Path
from typing import Any

from experiments.digits.notation import FAMILIES, MAX_GREY, PIXELS
from experiments.workflow.fingerprint import LIBRARIES, ROOT, fingerprint
from mdaglib.errors import MDAGError

TAKEN_NAMES = (*FAMILIES, "replicate", "digit", "image", "na", "nan", "null", "none")
"""A name heads a column and fills cells of the tables, where these mean something else."""

TRIAL_IMAGES = 200, 7
"""Of random grey levels, on which a rival is fitted and scored before any job runs."""


@dataclass(frozen=True)
class Rival:
    name: str
    path: str  # module.Class
    arguments: Mapping[str, Any] = field(default_factory=dict)
    k_argument: str | None = "n_components"
    max_k: int = 20

    @classmethod
    def of(cls, name: str, settings: Mapping[str, Any]) -> "Rival":
        others = {key: value for key, value in settings.items() if key != "class"}
        return cls(name, settings["class"], **others)

    def code(self) -> str | None:
        """What tells that its code has changed: a local module's hash, or a library's version."""
        module = self.path.rpartition(".")[0]
        for root in Path.cwd(), ROOT:
            with suppress(ModuleNotFoundError):
                return fingerprint(module, root, versions=False)
        package = module.partition(".")[0]
        with suppress(PackageNotFoundError):
            return version(LIBRARIES.get(package, package))
        return None

    def check(self) -> None:
        """Raise an error that names whatever would make its jobs fail."""
        import numpy as np  # the rules must be readable without it

        if self.name.lower() in TAKEN_NAMES:
            raise MDAGError(f"rivals.{self.name} has a name that the study uses. Choose another.")
        rng = np.random.default_rng(0)
        train, test = (MAX_GREY * rng.random((n, PIXELS)) for n in TRIAL_IMAGES)
        self.log_scores(train, test, 1, 0)

    def log_scores(self, train: Any, test: Any, k: int, seed: int) -> Any:
        """The log density of each test image, under a fit of size k to the training images."""
        import numpy as np

        model = self._make(k, seed)
        with self._blamed(f"failed on {len(train)} images with k = {k}"):
            model.fit(train.copy())
            scores = np.asarray(model.score_samples(test.copy()), dtype=float)
        if scores.shape != (len(test),):
            raise self._error(
                f"must return one log density for each row from score_samples; for {len(test)} "
                f"rows it returned the shape {scores.shape}"
            )
        if np.isnan(scores).any() or np.isposinf(scores).any():
            raise self._error(f"returned NaN or +inf from score_samples, with k = {k}")
        return scores

    def _make(self, k: int, seed: int) -> Any:
        kind, arguments = self._class(), dict(self.arguments)
        accepted = inspect.signature(kind).parameters
        if "random_state" in accepted:
            arguments.setdefault("random_state", seed)
        if self.k_argument in arguments:
            raise self._error(
                f"is given {self.k_argument}, which the study chooses. To fix it, set k_argument "
                "to null"
            )
        if self.k_argument is not None:
            takes_any = any(each.kind is each.VAR_KEYWORD for each in accepted.values())
            if self.k_argument not in accepted and not takes_any:
                raise self._error(
                    f"takes no {self.k_argument}. Set k_argument to the one of "
                    f"{', '.join(accepted)} that is its size, or to null if it has none"
                )
            arguments[self.k_argument] = k
        with self._blamed("refused its arguments"):
            return kind(**arguments)

    def _class(self) -> type:
        module, _, name = self.path.rpartition(".")
        if (here := str(Path.cwd())) not in sys.path:
            sys.path.append(here)
        with self._blamed("cannot be imported"):
            kind = getattr(import_module(module), name)
        if not isinstance(kind, type):
            raise self._error("is not a class")
        for method in "fit", "score_samples":
            if not hasattr(kind, method):
                raise self._error(f"has no method {method}")
        return kind

    @contextmanager
    def _blamed(self, fault: str) -> Iterator[None]:
        try:
            yield
        except Exception as error:
            cause = f"{type(error).__name__}: {error}".rstrip(".")
            raise self._error(f"{fault}. {cause}") from error

    def _error(self, fault: str) -> MDAGError:
        return MDAGError(f"rivals.{self.name}: {self.path} {fault}.")
