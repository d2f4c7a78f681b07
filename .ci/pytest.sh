#!/usr/bin/env bash
# Usage: pytest.sh [ARGUMENT...]
# Runs pytest. For an ordinary user, the emulation tests, and only they, run through sudo.
source "$(dirname "$0")/common.sh"

pytest=${ENVIRONMENT:-.venv}/bin/pytest
as_root=()
if ((EUID != 0)) && command -v sudo >/dev/null; then
    # Root leaves no files in the checkout.
    as_root=(sudo env "CI=${CI:-}" "PYTHONPATH=${PYTHONPATH:-}"
        PYTHONDONTWRITEBYTECODE=1 HYPOTHESIS_STORAGE_DIRECTORY=/root/.cache/hypothesis)
elif (($#)); then
    exec "$pytest" "$@"
fi

plain_tests() { "$pytest" -m "not emulation" "$@" || plain=$?; }
emulation_tests() {
    ((${#as_root[@]} == 0)) || say "using sudo for the emulation tests"
    "${as_root[@]}" "$pytest" ${as_root:+-p no:cacheprovider} -m emulation "$@" || emulation=$?
}

plain=0 emulation=0 interrupted=2 none_selected=5
if (($#)); then
    plain_tests "$@"
    ((plain != interrupted)) || exit $interrupted
    emulation_tests "$@"
else
    # The emulation tests mostly wait for packets, so the others run beside them, and report afterwards.
    log=$(mktemp)
    trap 'rm -f "$log"' EXIT
    "$pytest" -m "not emulation" >"$log" 2>&1 &
    emulation_tests
    wait $! || plain=$?
    cat "$log"
    say "the emulation tests ended with status $emulation, and the others with status $plain"
fi

((plain != none_selected)) || exit $emulation
((emulation != none_selected)) || exit $plain
exit $((plain ? plain : emulation))
