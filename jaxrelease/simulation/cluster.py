"""Setting a process up to use all its cores, or to join others. Only the command line does this.

JAX is imported late here, because these settings count only before it starts.
"""

import dataclasses
import os
import sys
import zlib

from ..model.errors import InputError


def cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def use_all_cores() -> None:
    """One JAX device per core, unless the user has chosen a number."""
    if "jax" in sys.modules or "device_count" in os.environ.get("XLA_FLAGS", ""):
        return
    os.environ.setdefault("JAX_NUM_CPU_DEVICES", str(cores()))


@dataclasses.dataclass(frozen=True)
class Cluster:
    coordinator: str
    processes: int
    process_id: int
    timeout: int

    def __post_init__(self) -> None:
        if None in (self.coordinator, self.processes, self.process_id):
            raise InputError("--distributed needs --coordinator, --num-processes and --process-id.")
        host, _, port = self.coordinator.rpartition(":")
        if not (host and port.isdecimal() and 0 < int(port) < 65536):
            raise InputError(f'--coordinator: write HOST:PORT, not "{self.coordinator}".')
        if not 0 <= self.process_id < self.processes:
            raise InputError(f"--process-id: give a number from 0 to {self.processes - 1}.")

    def join(self, task: str) -> None:
        """Wait for the others, and make sure that all have been given the same `task`."""
        import jax
        import numpy as np
        from jax.experimental import multihost_utils

        jax.distributed.initialize(
            self.coordinator,
            self.processes,
            self.process_id,
            cluster_detection_method="deactivate",
            coordinator_bind_address=self.coordinator,
            initialization_timeout=self.timeout,
            heartbeat_timeout_seconds=self.timeout,
            shutdown_timeout_seconds=self.timeout,
        )
        counts = {sum(d.process_index == p for d in jax.devices()) for p in range(self.processes)}
        if len(counts) > 1:
            raise InputError("--distributed: hosts need equal devices. Set JAX_NUM_CPU_DEVICES.")
        marks = multihost_utils.process_allgather(np.uint32(zlib.crc32(task.encode())))
        if len(set(marks.tolist())) > 1:
            raise InputError("--distributed: the processes were given different tables or options.")

    def leave(self) -> None:
        import jax

        jax.distributed.shutdown()
