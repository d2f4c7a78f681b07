#!/usr/bin/env bash
# Usage: coverage.sh [PYTEST_ARGUMENT...]
# Runs the tests with every Python process measured, and reports even if some of them fail.
source "$(dirname "$0")/common.sh"

export COVERAGE_FILE=build/coverage/.coverage
rm -rf build/coverage
mkdir -p build/coverage/data
chmod a+rwx build/coverage/data # Some tests run mecast as another user.

status=0
PYTHONPATH=$PWD/.ci/coverage bash .ci/pytest.sh "$@" || status=$?
.venv/bin/coverage combine --quiet build/coverage/data
.venv/bin/coverage html --quiet --directory build/coverage/html
.venv/bin/coverage report --show-missing --skip-covered | tee build/coverage/report.txt
say "the report is in build/coverage/html/index.html; the tests ended with status $status"
exit $status
