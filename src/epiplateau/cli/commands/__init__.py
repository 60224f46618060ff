"""The commands, by family. The library is loaded only when one of them runs, so that `--help` is quick."""
