"""Where folds and searches run: on every core here, or on a Dask cluster."""

import signal
import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from joblib import Parallel, delayed, parallel_config

from edge.errors import InputError

SCHEDULER_WAIT_S = 10


@contextmanager
def workers(scheduler: str | None) -> Iterator[None]:
    """Within it, joblib uses every core here, or else the Dask cluster."""
    if scheduler is None:
        with parallel_config("loky", n_jobs=-1, inner_max_num_threads=1):
            _start_workers()
            # joblib replaces a worker that has grown, which loses nothing.
            warnings.filterwarnings("ignore", "A worker stopped while some jobs")
            # Killed outright, this process would leave its workers behind.
            with _handling(signal.SIGTERM, signal.default_int_handler):
                yield
        return
    try:
        from distributed import Client
    except ImportError:
        raise InputError("--scheduler needs Dask. Install the dask extra: pip install '.[dask]'.") from None
    try:
        client = Client(scheduler, timeout=SCHEDULER_WAIT_S)
        client.wait_for_workers(1, timeout=SCHEDULER_WAIT_S)
    except (OSError, ValueError, RuntimeError) as error:
        raise InputError(
            f"cannot use the Dask scheduler at {scheduler}: {error}. Check that it runs."
        ) from error
    with client, parallel_config("dask", n_jobs=-1):
        yield


def _start_workers() -> None:
    """They ignore Ctrl-C, or each would print a traceback. This process stops them instead."""
    with _handling(signal.SIGINT, signal.SIG_IGN):
        starting = Parallel(return_as="generator")([delayed(int)()])
    list(starting)


@contextmanager
def _handling(number: signal.Signals, handler: Callable[..., object] | signal.Handlers) -> Iterator[None]:
    before = signal.signal(number, handler)
    try:
        yield
    finally:
        signal.signal(number, before)
