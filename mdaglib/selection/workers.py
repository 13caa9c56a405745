"""Running independent jobs: in turn, in threads or processes, or wherever joblib is told to."""

from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import ThreadPoolExecutor
from functools import cache
from types import TracebackType
from typing import Any, Self, TypeVar

from threadpoolctl import ThreadpoolController

from mdaglib.selection.background import Background

Result = TypeVar("Result")


class Workers:
    """A context in which to run jobs. Their results do not depend on where they run."""

    def __init__(self, n_jobs: int | None = None) -> None:
        self.n_jobs = n_jobs
        self.threads: ThreadPoolExecutor | None = None
        self.remote = False
        self.count = 1
        self.backgrounds: list[Background] = []

    def __enter__(self) -> Self:
        from joblib import effective_n_jobs, parallel  # queries are spared the import

        # joblib's own threads poll for results, which would cost more than many jobs do.
        backend = parallel.get_active_backend(prefer="threads")[0]
        self.remote = not isinstance(backend, parallel.ThreadingBackend)
        self.count = effective_n_jobs(self.n_jobs)
        if not self.remote and self.count > 1:
            self.threads = ThreadPoolExecutor(self.count)
        self.limit = one_blas_thread()
        return self

    def __exit__(
        self, kind: type | None, error: BaseException | None, trace: TracebackType | None
    ) -> None:
        for background in self.backgrounds:
            background.close()
        if self.threads is not None:
            self.threads.shutdown(wait=kind is None, cancel_futures=True)
        self.limit.restore_original_limits()

    def map(self, job: Callable[..., Result], arguments: Iterable[tuple]) -> list[Result]:
        listed = list(arguments)
        if self.remote and len(listed) > 1:
            from joblib import Parallel, delayed

            return Parallel(self.n_jobs)(delayed(_remotely)(job, own) for own in listed)
        spare = self.count - 1 - sum(background.n_busy for background in self.backgrounds)
        if self.threads is not None and len(listed) > 1 and spare > 0:
            return list(self.threads.map(lambda own: job(*own), listed))
        return [job(*own) for own in listed]

    def stream(
        self, job: Callable[..., Result], arguments: list[tuple], each: int
    ) -> Iterator[Result]:
        """`map` in batches of `each` job a worker, so that an early end keeps the batches done."""
        step = each * self.count
        for first in range(0, len(arguments), step):
            yield from self.map(job, arguments[first : first + step])

    def begin(
        self, job: Callable[..., Result], arguments: list[tuple], check: Callable[[], None]
    ) -> Iterator[Result]:
        """Long jobs, which any spare cores start on now. `check` is called during a wait."""
        if self.remote:
            return self.stream(job, arguments, each=1)
        self.backgrounds.append(Background(job, arguments, self.count - 1))
        return self.backgrounds[-1].results(check)

    def catch_up(self) -> None:
        """Join in those jobs, so that short ones are left to fill the wait for the last."""
        for background in self.backgrounds:
            if background.n_busy:
                background.catch_up()


def _remotely(job: Callable[..., Result], arguments: tuple) -> Result:
    with one_blas_thread():
        return job(*arguments)


def one_blas_thread() -> Any:
    """The matrices are small, so threads inside BLAS only cost time, and change the rounding."""
    return _controller().limit(limits=1, user_api="blas")


@cache
def _controller() -> ThreadpoolController:
    import scipy.linalg  # noqa: F401  (the kernels use its BLAS, which must be loaded to be found)

    return ThreadpoolController()
