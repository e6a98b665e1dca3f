#!/bin/sh
# The checks that take too long for every change: the README's installs, files of gigabytes, and the newest Python.
set -eu
cd "$(dirname "$0")/.."

# PYTHON_314 may name an interpreter that has these packages.
if [ -z "${PYTHON_314:-}" ]; then
  scratch=$(mktemp -d)
  trap 'rm -rf "$scratch"' EXIT
  micromamba create -y -q -p "$scratch/python" -c conda-forge \
    python=3.14 numpy=2 pandas scikit-learn pytest pip setuptools wheel
  PYTHON_314=$scratch/python/bin/python
fi
"$PYTHON_314" -c 'import sys, numpy
if sys.version_info[:2] != (3, 14) or numpy.__version__[:2] != "2.":
    sys.exit("PYTHON_314 must name Python 3.14 with NumPy 2.")'

tap --timeout=1200 '--include=test/**/*.release.test.js'
PYTHON=$PYTHON_314 npm run test:python
