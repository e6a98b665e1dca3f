"""Runs the Python in the docs as it is written, and compares what it prints with what they show."""

import os
import re
import shutil

import pytest
from conftest import REFERENCE, ROOT

NUMBER = r"\d+(?:\.\d+)?"


def blocks_of(page, language):
    return re.findall(
        rf"^```{language}\n(.*?)^```", (ROOT / "docs" / page).read_text(), re.S | re.M
    )


@pytest.fixture
def output_of(script, tmp_path):
    """Runs code in a folder that looks like a clone."""
    (tmp_path / "build").mkdir()
    shutil.copy(REFERENCE / "cross.bin", tmp_path / "old.bin")

    def run(code, **variables):
        path = os.pathsep.join(str(ROOT / name) for name in ("python", "examples"))
        output, errors = script(code, PYTHONPATH=path, **variables).communicate()
        assert errors == ""
        return output

    return run


@pytest.mark.parametrize("page", ["guides/control-loop.md", "guides/forward-model.md"])
def test_a_guide_prints_what_it_shows(page, output_of, server):
    code = "\n".join(blocks_of(page, "python"))
    printed = output_of(code, PREDICT_KEY="predict", **server.variables)
    shown = "".join(blocks_of(page, "text"))
    assert re.sub(NUMBER, "N", printed) == re.sub(NUMBER, "N", shown)
    # NumPy's last bits differ between versions, and a closed loop magnifies them.
    for actual, expected in zip(re.findall(NUMBER, printed), re.findall(NUMBER, shown)):
        last_digit = 10 ** -len(expected.partition(".")[2])
        assert abs(float(actual) - float(expected)) <= 0.25 * float(expected) + last_digit


def test_a_script_for_the_binding(output_of):
    page = "guides/from-the-c-library.md"
    y, conf = map(float, re.findall(NUMBER, blocks_of(page, "text")[0].splitlines()[1]))
    printed = output_of(*blocks_of(page, "python"))
    assert list(map(float, re.findall(NUMBER, printed))) == pytest.approx([y, conf], abs=2e-3)


def test_the_first_program_of_the_reference(output_of):
    printed = output_of(blocks_of("python.md", "python")[0])
    assert float(printed.strip("[]\n")) == pytest.approx(0.25, abs=0.01)
