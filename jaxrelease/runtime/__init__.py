"""What the package needs of the machine: safe writes, caches, cores and compiled loops."""
