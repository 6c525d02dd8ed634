"""`rddp init`: a config to start from."""

import argparse
from pathlib import Path

from rddp.errors import ConfigError
from rddp.storage import write_text
from rddp.study.installation import DEFAULTS

TARGET = Path("config/config.yaml")


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """It takes none."""


def run(args: argparse.Namespace) -> None:
    if TARGET.exists():
        raise ConfigError(f"{TARGET} exists already. Move it away to start afresh.")
    write_text(TARGET, DEFAULTS.read_text(encoding="utf-8"))
    print(f"Wrote {TARGET}. Edit it, then start the workflow with: rddp run")
