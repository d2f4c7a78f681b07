#!/usr/bin/env bash
# Usage: lowest.sh [PYTEST_ARGUMENT...]
# Tests with each dependency of pyproject.toml at its lower bound, in an environment of its own.
source "$(dirname "$0")/common.sh"

environment=build/lowest
wanted=$(sed -nE '/^dependencies = \[/,/^\]/ s/^ *"([^">]+)>=([^",]+).*/\1==\2/p' pyproject.toml)
if [[ $(cat $environment/installed 2>/dev/null) != "$wanted" ]]; then
    say "installing" $wanted
    [[ -x $environment/bin/pip ]] || "${PYTHON:-.venv/bin/python}" -m venv $environment
    $environment/bin/pip install --quiet $wanted --editable . hypothesis jsonschema pytest pytest-timeout selenium
    echo "$wanted" >$environment/installed
fi

# Between them, these call every dependency.
(($#)) || set -- tests/harness/cli tests/harness/report/test_{maps,page,terminal}.py \
    tests/harness/scenario/test_{document,loader}.py tests/harness/sweep/test_command.py \
    tests/controller/algorithms/test_{exact,layered}.py tests/topologies/test_{generators,named}.py \
    tests/emulation/test_{api,chains,overlay}.py
ENVIRONMENT=$environment exec bash .ci/pytest.sh "$@"
