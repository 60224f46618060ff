"""The command's start, which answers Ctrl-C before it imports anything slow."""

from epiplateau.base.interrupts import end_on_interrupt


def run() -> None:
    """Run the command line."""
    end_on_interrupt()
    from epiplateau.cli import main

    main()


if __name__ == "__main__":
    run()
