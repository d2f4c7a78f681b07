#!/usr/bin/env bash
# Usage: venv.sh [PYTHON]
# Brings .venv up to date with requirements.lock. It keeps its interpreter unless PYTHON names another.
source "$(dirname "$0")/common.sh"

identify() { "$1" -c 'import sys; print(sys.base_prefix, sys.version_info[:2])' 2>/dev/null; }

create() {
    local python=$1 version
    command -v "$python" >/dev/null || lack "there is no $python. Install it, or name another with PYTHON=..."
    version=$("$python" -c 'import sys; print("%d.%d" % sys.version_info[:2])')
    "$python" -c 'import sys; sys.exit(sys.version_info < (3, 10))' ||
        lack "$python is Python $version, and 3.10 or later is needed. Name one with PYTHON=..."
    "$python" -c 'import ensurepip' 2>/dev/null || bash .ci/packages.sh "python$version-venv"
    say "creating .venv with Python $version"
    "$python" -m venv --clear .venv
}

# An environment holds absolute paths, so it does not survive a move of the checkout.
usable() { [[ -x .venv/bin/python ]] && grep -qsF "$(pwd -P)/.venv/bin/python" .venv/bin/pip; }

if ! usable || [[ $# -gt 0 && $(identify "$1") != "$(identify .venv/bin/python)" ]]; then
    create "${1:-python3}"
fi

install_locked() {
    say "installing the Python packages of requirements.lock"
    .venv/bin/python -m pip install --quiet --no-deps --requirement requirements.lock
}

if [[ ${LOCKED_ONLY:-} == yes ]]; then # The Dockerfile installs these before it has the source.
    install_locked
    exit
fi

wanted=$(cat requirements.lock pyproject.toml | sha256sum)
if [[ ! -x .venv/bin/mecast || $(cat .venv/installed 2>/dev/null) != "$wanted" ]]; then
    install_locked
    .venv/bin/python -m pip install --quiet --no-deps --no-build-isolation --editable .
    echo "$wanted" >.venv/installed
fi
