import json
import os
import signal

import pytest

import symlogic as sl
from symlogic.cli.main import main

os.environ.setdefault("MPLBACKEND", "Agg")
# A background job starts with Ctrl-C ignored, and the tests that press it would wait for ever.
signal.signal(signal.SIGINT, signal.default_int_handler)


def pytest_addoption(parser):
    parser.addoption("--quick", action="store_true", help="one case of each test, and no slow one")


def pytest_collection_modifyitems(config, items):
    if config.getoption("--quick"):
        first = {}
        for item in items:
            if not item.get_closest_marker("slow"):
                first.setdefault(item.nodeid.partition("[")[0], item)
        config.hook.pytest_deselected(items=list(set(items) - set(first.values())))
        items[:] = first.values()


@pytest.fixture
def cli(capsys):
    """Run a command in this process. Returns (exit code, standard output, standard error)."""

    def run(*arguments):
        code = main([str(argument) for argument in arguments])
        return code, *capsys.readouterr()

    return run


@pytest.fixture
def cli_json(cli):
    def run(*arguments, code=0):
        status, out, err = cli(*arguments, "--json")
        assert status == code, err
        data = json.loads(out)
        assert data["schema"] == 1
        return data

    return run


@pytest.fixture
def write(tmp_path):
    def make(name, content):
        path = tmp_path / name
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return path

    return make


@pytest.fixture
def mapped(write):
    """Read a module's ports and body with the cells of `chips`."""
    from chips import LIBRARY

    def read(ports, body, cells="", **options):
        libraries = [write("cells.lib", LIBRARY), *[write("more.lib", f"library (more) {{ {cells} }}")] * bool(cells)]  # fmt: skip
        text = f"module chip ({ports});\n{body}\nendmodule\n"
        return sl.loads(text, liberty=libraries, **options)

    return read
