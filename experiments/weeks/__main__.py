"""The work is in a module of its own, since worker processes cannot import this one."""

from .comparison import main

main()
