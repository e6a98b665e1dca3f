import os
import re
import shutil
import subprocess
import sys
import zipfile

import pytest
from conftest import ROOT

OFFLINE = ["--quiet", "--no-index", "--no-build-isolation", "--no-deps"]


def run(*command, **options):
    return subprocess.run(command, check=True, stdout=subprocess.PIPE, text=True, **options).stdout


@pytest.mark.parametrize("source", ["folder", "wheel"])
def test_what_pip_installs_runs_from_elsewhere(tmp_path, source):
    package = shutil.copytree(ROOT / "python", tmp_path / "source")
    run(sys.executable, "-m", "venv", "--system-site-packages", "--without-pip", tmp_path / "venv")
    python = tmp_path / "venv/bin/python"
    if source == "wheel":
        run(python, "-m", "pip", "wheel", *OFFLINE, "--wheel-dir", tmp_path, package)
        package = next(tmp_path.glob("lwpr-*-py3-none-any.whl"))
    run(python, "-m", "pip", "install", *OFFLINE, package)
    shutil.rmtree(tmp_path / "source")

    # The command is found as `lwpr`, as after npm's install.
    command = tmp_path / "venv/bin/lwpr"
    command.write_text(f'#!/bin/sh\n{os.environ["LWPR_COMMAND"]} "$@"\n')
    command.chmod(0o755)
    environment = {"PATH": f"{command.parent}{os.pathsep}{os.environ['PATH']}"}
    readme = re.search(r"```python\n(.*?)```", (ROOT / "README.md").read_text(), re.S)[1]
    output = run(python, "-c", readme, env=environment, cwd=tmp_path)
    assert abs(float(output.strip("[]\n")) - 0.997) < 0.01
    assert next(tmp_path.glob("venv/lib/*/site-packages/lwpr/py.typed"))


def test_the_wheel_names_its_licence_in_a_form_that_lasts(tmp_path):
    package = shutil.copytree(ROOT / "python", tmp_path / "source")
    code = "from setuptools import build_meta; build_meta.build_wheel('.')"
    output = run(sys.executable, "-c", code, cwd=package, stderr=subprocess.STDOUT)
    assert "deprecat" not in output.lower()
    with zipfile.ZipFile(next(package.glob("*.whl"))) as wheel:
        metadata = next(name for name in wheel.namelist() if name.endswith("/METADATA"))
        assert "License: MIT" in wheel.read(metadata).decode().splitlines()


def test_the_example(script):
    output, errors = script((ROOT / "examples/control_loop.py").read_text()).communicate()
    laps = [float(line.split()[-1]) for line in output.splitlines()]
    assert errors == "" and laps[-1] < laps[0] / 3
