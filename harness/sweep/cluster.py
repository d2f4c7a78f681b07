"""A Dask cluster: local processes, or one that someone else started."""

import asyncio
import logging
import signal
import tempfile
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from multiprocessing import resource_tracker

import dask.config
from distributed import Client, LocalCluster

from harness.common.errors import InputError, MachineError

_LOOPBACK = "127.0.0.1"
CONNECT_S = 10
_BLAS_THREADS = ("OMP_NUM_THREADS", "MKL_NUM_THREADS", "OPENBLAS_NUM_THREADS")
_LOCAL_SETTINGS = {
    # This also drops Dask's malloc setting, which makes every large array cost page faults.
    "distributed.nanny.pre-spawn-environ": dict.fromkeys(_BLAS_THREADS, 1),
    "distributed.scheduler.allowed-failures": 0,  # `Dispatcher` tries again itself.
    "distributed.scheduler.worker-ttl": None,  # A solver may hold the interpreter lock for minutes.
    "distributed.scheduler.http.routes": [],
    "distributed.worker.http.routes": [],
    "distributed.worker.daemon": False,  # An algorithm may start processes of its own.
    "distributed.worker.multiprocessing-method": "spawn",
    "distributed.worker.profile.enabled": False,
    "distributed.admin.tick.interval": "500ms",
}


@contextmanager
def local_client(workers: int) -> Iterator[Client]:
    """Single-threaded worker processes on loopback. They end with this process, however it ends."""
    with ExitStack() as stack:
        scratch = stack.enter_context(tempfile.TemporaryDirectory(prefix="mecast-sweep-"))
        stack.enter_context(dask.config.set({**_LOCAL_SETTINGS, "temporary-directory": scratch}))
        stack.enter_context(_quiet())
        with _interrupt_held():
            cluster = LocalCluster(
                n_workers=workers,
                threads_per_worker=1,
                memory_limit=0,
                host=_LOOPBACK,
                dashboard_address=None,
                scheduler_kwargs={"dashboard_address": f"{_LOOPBACK}:0"},  # Or it takes port 8787 anyway.
                silence_logs=logging.CRITICAL,
            )
            stack.callback(_close, cluster)
            client = stack.enter_context(Client(cluster, set_as_default=False))
        yield client


@contextmanager
def remote_client(address: str) -> Iterator[Client]:
    """A connection to a scheduler, which stays up afterwards."""
    with _quiet():
        try:
            client = Client(address, timeout=CONNECT_S, set_as_default=False)
        except (ValueError, TypeError) as error:
            raise InputError(f"--scheduler {address}: not an address like tcp://HOST:PORT: {error}") from None
        except OSError:
            raise MachineError(
                f"no Dask scheduler answers at {address}; start one with `dask scheduler`"
            ) from None
        with client:
            yield client


@contextmanager
def _quiet() -> Iterator[None]:
    """Dask logs every death and restart with a traceback; the sweep reports them as failed cells."""
    with ExitStack() as stack:
        for logger in map(logging.getLogger, ("distributed", "distributed.client")):
            stack.callback(logger.setLevel, logger.level)
            logger.setLevel(logging.CRITICAL)
        yield


@contextmanager
def _interrupt_held() -> Iterator[None]:
    """Put off Ctrl-C. Threads and processes started meanwhile never see it, so we alone wind them up."""
    resource_tracker.ensure_running()  # Its start would undo the mask.
    before = signal.pthread_sigmask(signal.SIG_BLOCK, {signal.SIGINT})
    try:
        yield
    finally:
        signal.pthread_sigmask(signal.SIG_SETMASK, before)


def _close(cluster: LocalCluster) -> None:
    async def stop_workers() -> None:
        closing = (nanny.close(timeout=1) for nanny in list(cluster.workers.values()))
        await asyncio.gather(*closing, return_exceptions=True)

    with _interrupt_held():
        cluster.sync(stop_workers)
        cluster.close()
