"""The command line: commands, options, and setting the process up."""


def main() -> None:
    from . import process

    process.prepare()  # First, so that Ctrl-C is heard during the imports too.
    from .commands import app

    app(prog_name="jaxrelease")
