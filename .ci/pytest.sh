#!/usr/bin/env bash
# Usage: pytest.sh [ARGUMENT...]
# Runs pytest. For an ordinary user, the emulation tests, and only they, run through sudo.
source "$(dirname "$0")/common.sh"

pytest=${ENVIRONMENT:-.venv}/bin/pytest

if ((EUID == 0)) || ! command -v sudo >/dev/null; then
    exec "$pytest" "$@"
fi

plain=0 emulation=0 none_selected=5
"$pytest" -m "not emulation" "$@" || plain=$?
((plain != 2)) || exit 2 # Interrupted.
say "using sudo for the emulation tests"
# Root leaves no files in the checkout.
sudo env "CI=${CI:-}" "PYTHONPATH=${PYTHONPATH:-}" \
    PYTHONDONTWRITEBYTECODE=1 HYPOTHESIS_STORAGE_DIRECTORY=/root/.cache/hypothesis \
    "$pytest" -p no:cacheprovider -m emulation "$@" || emulation=$?

((plain != none_selected)) || exit $emulation
((emulation != none_selected)) || exit $plain
exit $((plain ? plain : emulation))
