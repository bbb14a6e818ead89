# Sourced by the scripts beside it. Moves to the project's root and makes a scratch directory.
set -euo pipefail
cd "$(dirname "${BASH_SOURCE[0]}")/.."
root=$PWD
export CARGO_TARGET_DIR=${CARGO_TARGET_DIR:-$root/target}
scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT

step() { printf '\n== %s (at %d s)\n' "$*" "$SECONDS"; }

# Installs those of the given Debian packages that are missing.
need_packages() {
  local sudo=()
  [ "$(dpkg-query -Wf '${db:Status-Status}\n' "$@" 2>/dev/null | grep -cx installed)" != $# ] || return 0
  [ "$EUID" = 0 ] || sudo=(sudo)
  # The ARM builds install theirs at the same time as the other steps.
  (
    flock 9
    "${sudo[@]}" apt-get -qq update
    "${sudo[@]}" env DEBIAN_FRONTEND=noninteractive apt-get -qq install --no-install-recommends --no-remove "$@" >/dev/null
  ) 9<"$root/.ci/common.sh"
}

# The other tests start the command themselves, which would bypass the emulator.
emulated_tests=(--quiet --test solver --test slot_loop --test downlink)

# Through `cargo test`, whose features differ from `cargo build`'s, so that its build is reused.
build_native_command() {
  cargo test --locked --no-run "${emulated_tests[@]}"
  native_command=$CARGO_TARGET_DIR/debug/rsma
}
