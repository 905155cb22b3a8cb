"""The ordinary tests on the installer's Python, a folder at a time."""

import os
import tomllib
from pathlib import Path

import pytest

from tests.windows.suite import Suite

HERE = Path(__file__).parent
FOLDERS = sorted(
    {test.relative_to(HERE.parent).parts[0] for test in HERE.parent.rglob("test_*.py")}
)


@pytest.mark.long
@pytest.mark.parametrize("name", [name for name in FOLDERS if name != HERE.name])
def test_ordinary_suite(program, name, cleanup):
    program.wine.restart(has_ports=False)
    cleanup.callback(program.wine.restart)
    left_out = tomllib.loads((HERE / "not_under_wine.toml").read_text("utf-8"))
    variables = {}
    if folder := os.environ.get("RMM_REFERENCE_DATA"):
        variables["RMM_REFERENCE_DATA"] = program.wine.name_of(Path(folder).resolve())
    options = [
        "--quiet",
        "--tb=short",
        "--timeout=300",
        "--numprocesses=2",
        *(f"--deselect={t}" for t in left_out),
    ]
    run = Suite(program.wine, program.runtime).start(f"tests/{name}", *options, **variables)
    code = run.process.wait()
    print(run.out, run.err)
    assert code == 0
