"""Joining the processes on other hosts."""

import errno
import os
import socket
import sys
import zlib

from ..model.errors import InputError
from .options import Hosts


class Cluster:
    def __init__(self, hosts: Hosts) -> None:
        if sys.platform == "win32":
            raise InputError("--distributed does not run on Windows. Use Linux, or one host.")
        if hosts.coordinator is None or hosts.num_processes is None or hosts.process_id is None:
            raise InputError("--distributed needs --coordinator, --num-processes and --process-id.")
        self.coordinator, self.timeout = hosts.coordinator, hosts.peer_timeout
        self.processes, self.process_id = hosts.num_processes, hosts.process_id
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

        listen = os.environ.get("JAX_COORDINATOR_BIND_ADDRESS") or self.coordinator
        if self.process_id == 0:
            _check_free(listen)
        jax.distributed.initialize(
            self.coordinator,
            self.processes,
            self.process_id,
            cluster_detection_method="deactivate",
            coordinator_bind_address=listen,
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


def _check_free(address: str) -> None:
    """JAX would abort here, in a way that cannot be told from a lost peer."""
    host, _, port = address.rpartition(":")
    try:
        family, *_, place = socket.getaddrinfo(host.strip("[]"), port, type=socket.SOCK_STREAM)[0]
        socket.create_server(place, family=family).close()
    except OSError as error:
        if error.errno == errno.EADDRINUSE:
            raise InputError(f"--coordinator: port {port} is busy. Choose another.") from None
        raise InputError(
            f"--coordinator: cannot listen on {address}: {error.strerror}. If that is "
            f"not an address "
            "of this host, set JAX_COORDINATOR_BIND_ADDRESS to one that is."
        ) from None
