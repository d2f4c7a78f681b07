#!/usr/bin/env bash
# Usage: container.sh [PYTEST_ARGUMENT...]
# Builds the Dockerfile, then runs `make scenarios` and the emulation tests in it, privileged.
# docs/install.md lists the variables.
source "$(dirname "$0")/common.sh"
export PATH=$PATH:/usr/sbin:/sbin DOCKER_BUILDKIT=1

image=localhost/mecast
base=${BASE:-docker.io/library/debian:12}
bootstrapped=localhost/mecast-debootstrap:12
results=$PWD/results/container
sudo=() build_options=() run_options=()
((EUID == 0)) || sudo=(sudo)

choose_engine() {
    if [[ -z ${ENGINE:-} ]]; then
        ENGINE=podman
        ! docker info >/dev/null 2>&1 || ENGINE=docker
    fi
    case $ENGINE in
    docker) engine=(docker) ;;
    podman)
        command -v podman >/dev/null && command -v runc >/dev/null || bash .ci/packages.sh podman runc
        # Rootless, a privileged container has only its user's rights. crun and systemd's cgroup manager
        # fail on machines without systemd, and podman's own limits may be above the machine's.
        engine=("${sudo[@]}" podman --runtime runc --cgroup-manager cgroupfs)
        local files processes
        files=$(ulimit -Hn) # podman lowers its own limit of processes to pid_max.
        processes=$({ ulimit -Hu && cat /proc/sys/kernel/pid_max; } | grep -v unlimited | sort -n | head -n 1)
        run_options=(--ulimit "nofile=$files:$files" --ulimit "nproc=$processes:$processes")
        build_options=("${run_options[@]}")
        ;;
    *)
        say "ENGINE is docker or podman, not \"$ENGINE\""
        exit 2
        ;;
    esac
}

have_image() { "${engine[@]}" image inspect "$1" >/dev/null 2>&1; }

bootstrap() {
    command -v debootstrap >/dev/null || bash .ci/packages.sh debootstrap debian-archive-keyring
    say "making a Debian 12 root with debootstrap"
    "${sudo[@]}" debootstrap --variant=minbase bookworm "$work/root" ${DEBIAN_MIRROR:+"$DEBIAN_MIRROR"} >"$work/log" 2>&1 ||
        lack "debootstrap failed: $(tail -n 1 "$work/log")"
    "${sudo[@]}" tar --create --directory "$work/root" --exclude '*.deb' . |
        "${engine[@]}" import --change "ENV PATH=/usr/local/bin:/usr/sbin:/usr/bin:/sbin:/bin" - "$bootstrapped"
}

choose_base() {
    if [[ $base != debootstrap ]]; then
        ! have_image "$base" || return 0
        if [[ -n ${BASE:-} ]] || ! have_image "$bootstrapped"; then
            ! "${engine[@]}" pull "$base" || return 0
            [[ -z ${BASE:-} ]] || lack "$base cannot be pulled; BASE=debootstrap needs no registry"
            say "$base cannot be pulled"
        fi
    fi
    have_image "$bootstrapped" || bootstrap
    base=$bootstrapped
    fallback=" (the fallback: a debootstrap root in place of Debian's own image)"
}

# The build reaches its packages as this machine does: by its proxies, its index and its certificates.
lend_settings() {
    local name index certificates=${PIP_CERT:-${SSL_CERT_FILE:-/etc/ssl/certs/ca-certificates.crt}}
    apt-config dump 2>/dev/null | grep -iE '^Acquire::https?::Proxy(::[^ ]+)? ' >"$work/apt" || true
    echo "[global]" >"$work/pip"
    index=${PIP_INDEX_URL:-$(python3 -m pip config get global.index-url 2>/dev/null || true)}
    [[ $index != http* ]] || echo "index-url = $index" >>"$work/pip"
    build_options+=(--secret "id=apt,src=$work/apt" --secret "id=pip,src=$work/pip")
    if [[ -f $certificates ]]; then
        echo "cert = /run/secrets/certificates" >>"$work/pip"
        build_options+=(--secret "id=certificates,src=$certificates")
        run_options+=(--volume "$certificates:/run/certificates:ro" --env SSL_CERT_FILE=/run/certificates)
    fi
    for name in {http,https,no}_proxy {HTTP,HTTPS,NO}_PROXY; do
        if [[ -n ${!name:-} ]]; then
            build_options+=(--build-arg "$name=${!name}")
            run_options+=(--env "$name=${!name}")
        fi
    done
    if [[ -n ${MECAST_DATA:-} ]]; then
        [[ -d $MECAST_DATA ]] || lack "MECAST_DATA names $MECAST_DATA, which is no folder"
        run_options+=(--volume "$(realpath "$MECAST_DATA"):/data:ro" --env MECAST_DATA=/data)
    fi
}

# The tests wait for orphans to vanish, so the first process must reap them. A shell that stays does.
inside() {
    "${engine[@]}" run --rm --privileged --network "${NETWORK:-host}" "${run_options[@]}" \
        --volume "$results:/mecast/results" --env CI=true --env "OWNER=$(id -u):$(id -g)" "$image" \
        bash -c '"$@"; status=$?; chown -R "$OWNER" results; exit $status' bash "$@"
}

work=$(mktemp -d)
trap '[[ ! -d $work/root ]] || "${sudo[@]}" rm -rf --one-file-system "$work/root"; rm -rf "$work"' EXIT
choose_engine
choose_base
lend_settings
say "building $image with $ENGINE on $base${fallback:-}"
"${engine[@]}" build --network host "${build_options[@]}" --build-arg "BASE=$base" --tag "$image" .

mkdir -p "$results"
scenarios=0 tests=0
inside make scenarios "SCENARIOS=${SCENARIOS:-}" "CONTROLLER=${CONTROLLER:-}" "DILATION=${DILATION:-}" || scenarios=$?
inside pytest -m emulation "$@" || tests=$?
say "in a container of $ENGINE on $base${fallback:-}: the scenarios ended with status $scenarios," \
    "and the tests with status $tests. The results are in results/container."
exit $((scenarios ? scenarios : tests))
