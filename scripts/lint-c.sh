#!/bin/sh
# Checks all C and C++ with clang-format and clang-tidy.
set -eu
cd "$(dirname "$0")/.."

sources() { find c examples bench test -name "$1"; }

{ sources '*.[ch]' && sources '*.[ch]pp'; } | xargs clang-format --dry-run --Werror
sources '*.c' | xargs -P 2 -I FILE clang-tidy --quiet FILE -- -std=gnu99 -Ic
sources '*.cpp' | xargs -P 2 -I FILE clang-tidy --quiet FILE -- -std=c++17 -Ic -Iexamples/controller
