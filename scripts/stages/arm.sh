#!/usr/bin/env bash
# Cross compilers, QEMU, and the libraries and drivers of Debian's arm64 and armhf. Those are
# unpacked into /opt/arm64 and /opt/armhf, so that the root's own packages know nothing of them.
# shellcheck source=scripts/provision.sh
source /mnt/scripts/provision.sh

work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT

# foreign ARCHITECTURE APT-COMMAND ARGUMENT...: as on a machine of that kind with nothing installed.
foreign() {
  "$2" -o "APT::Architecture=$1" -o "APT::Architectures=$1" -o "Dir::State=$work/$1" \
    -o "Dir::State::status=$work/$1/status" -o "Dir::Cache=$work/$1" \
    -o "Dir::Etc::SourceList=$work/sources.list" -o "Dir::Etc::SourceParts=$work/none" "${@:3}"
}

# unpack_foreign ARCHITECTURE DIRECTORY PACKAGE...
unpack_foreign() {
  local downloads
  downloads=$(mktemp -d -p "$work")
  (cd "$downloads" && foreign "$1" apt-get download "${@:3}")
  mkdir -p "$2"
  printf '%s\n' "$downloads"/*.deb | xargs -P"$(nproc)" -I{} dpkg -x {} "$2"
  rm -rf "$downloads" "$2"/usr/share/{doc,gir-1.0,locale,man}
}

# make_sysroot ARCHITECTURE PACKAGE...: the packages, and the libraries that they and the newer Mesa
# depend on. The programs that they depend on could not run here.
make_sysroot() {
  local needs libraries
  mkdir -p "$work/$1/lists/partial"
  touch "$work/$1/status"
  foreign "$1" apt-get update --error-on=any
  needs=$(foreign "$1" apt-cache show mesa-vulkan-drivers/trixie-backports | sed -n 's/^Depends: //p')
  libraries=$(foreign "$1" apt-get satisfy --simulate "${@:2}" "$needs" |
    awk '$1 == "Inst" && $2 ~ /^(z?lib|linux-libc-dev|x11proto)/ { print $2 }')
  rm -rf "/opt/$1"
  # libgstvulkan comes without the rest of what its package depends on, as in the root itself.
  # shellcheck disable=SC2086 # It is a list of names.
  unpack_foreign "$1" "/opt/$1" "${@:2}" $libraries libgstreamer-plugins-bad1.0-{0,dev}
  ln -s usr/lib "/opt/$1/lib"
}

install_packages qemu-user g++-aarch64-linux-gnu g++-arm-linux-gnueabihf

mkdir "$work/none"
sed -n 'p; s/ trixie main$/ trixie-backports main/p' /etc/apt/sources.list >"$work/sources.list"
packages=(libstdc++-14-dev libg{test,mock}-dev libdrm-dev libvulkan-dev libxkbcommon-x11-dev
  libgstreamer-plugins-base1.0-dev libxcb-{dri3,randr0,screensaver0,xinput}-dev libwayland-dev
  wayland-protocols gstreamer1.0-{tools,plugins-base} mesa-vulkan-drivers)
make_sysroot armhf "${packages[@]}"
make_sysroot arm64 "${packages[@]}" vulkan-validationlayers

# The newer Mesa, as scripts/stages/mesa.sh has it for x86-64.
newer=/opt/arm64/opt/mesa
unpack_foreign arm64 $newer {mesa-vulkan-drivers,mesa-drm-shim}/trixie-backports
sed -i -E "s|(\"library_path\": \")(.*/)?|\\1$newer/usr/lib/aarch64-linux-gnu/|" \
  $newer/usr/share/vulkan/icd.d/*.json
