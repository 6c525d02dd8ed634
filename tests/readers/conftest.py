import argparse

import pytest

from rddp.cli import check


@pytest.fixture
def write(tmp_path):
    """Write text or bytes to a file, and return its path."""

    def write(content, name="data.csv"):
        path = tmp_path / name
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return str(path)

    return write


@pytest.fixture
def run_check(capsys):
    """What `rddp check` prints for these arguments."""

    def run_check(*arguments):
        parser = argparse.ArgumentParser()
        check.add_arguments(parser)
        check.run(parser.parse_args(map(str, arguments)))
        return capsys.readouterr().out

    return run_check


@pytest.fixture
def series(run_check):
    """The output of `rddp check --csv`, as values by time."""

    def series(*arguments):
        header, *rows = run_check(*arguments, "--csv").splitlines()
        assert header == "time,value"
        return {time: float(value) for time, value in (row.split(",") for row in rows)}

    return series
