# Sourced after common.sh. Defines `arm_cargo`, a cargo that builds for ARM and runs the results under qemu.
#
# It needs only apt on Debian 12, not rustup's downloads. A standard library fits only the compiler that
# built it, so Debian's whole Rust is unpacked into a cache, which can be deleted to refresh it.
need_packages qemu-user gcc-aarch64-linux-gnu libc6-dev-arm64-cross gcc-arm-linux-gnueabihf libc6-dev-armhf-cross
arm_tools=${XDG_CACHE_HOME:-$HOME/.cache}/rsma-arm

if [ ! -e "$arm_tools/complete" ]; then
  mkdir -p "$arm_tools" "$scratch"/apt/{lists,archives}/partial
  apt=(apt-get -qq -o "Dir::State::Lists=$scratch/apt/lists" -o "Dir::Cache=$scratch/apt"
    -o "APT::Architectures=amd64,arm64,armhf" -o "APT::Sandbox::User=$(id -un)")
  "${apt[@]}" update --error-on=any
  # qemu-system-arm is unpacked too, because installing it can remove a backported qemu-utils.
  "${apt[@]}" install --download-only --reinstall --no-install-recommends \
    rustc-web cargo-web rust-web-clippy rust-web-src qemu-system-arm
  (cd "$scratch/apt/archives" && "${apt[@]}" download libstd-rust-web-dev:{amd64,arm64,armhf})
  for package in "$scratch"/apt/archives/*.deb; do dpkg-deb -x "$package" "$arm_tools"; done
  touch "$arm_tools/complete"
fi

export CARGO_TARGET_AARCH64_UNKNOWN_LINUX_GNU_LINKER=aarch64-linux-gnu-gcc
export CARGO_TARGET_AARCH64_UNKNOWN_LINUX_GNU_RUNNER="qemu-aarch64 -L /usr/aarch64-linux-gnu"
export CARGO_TARGET_ARMV7_UNKNOWN_LINUX_GNUEABIHF_LINKER=arm-linux-gnueabihf-gcc
export CARGO_TARGET_ARMV7_UNKNOWN_LINUX_GNUEABIHF_RUNNER="qemu-arm -L /usr/arm-linux-gnueabihf"
CARGO_TARGET_THUMBV7EM_NONE_EABIHF_LINKER=$(rustc --print target-libdir)/../bin/rust-lld
export CARGO_TARGET_THUMBV7EM_NONE_EABIHF_LINKER

arm_cargo() {
  PATH=$arm_tools/usr/bin:$PATH RUSTC=$arm_tools/usr/bin/rustc CARGO_TARGET_DIR=$CARGO_TARGET_DIR/arm \
    LD_LIBRARY_PATH=$arm_tools/usr/lib/x86_64-linux-gnu:$arm_tools/lib/x86_64-linux-gnu \
    timeout 3600 "$arm_tools/usr/bin/cargo" "$@"
}
