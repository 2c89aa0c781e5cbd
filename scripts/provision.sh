#!/usr/bin/env bash
# Fills the development root. Runs inside it, one stage at a time; each stage can be run again.
set -euo pipefail

packages() {
  local names
  read -ra names <<<"$(grep -v '^#' "$(dirname "$0")/packages.txt" | tr '\n' ' ')"
  dpkg --configure -a || true # An interrupted run can leave packages that only apt can repair.
  apt-get update
  apt-get install -y --fix-broken
  apt-get install -y "${names[@]}"
  apt-get clean
}

# unpack DIRECTORY PACKAGE...
unpack() {
  local downloads deb
  downloads=$(mktemp -d)
  (cd "$downloads" && apt-get download "${@:2}")
  rm -rf "$1"
  for deb in "$downloads"/*.deb; do dpkg -x "$deb" "$1"; done
}

# A second, newer Mesa. It is unpacked, not installed, so that the stable one stays.
mesa() {
  sed -n 's/ trixie main$/ trixie-backports main/p' /etc/apt/sources.list \
    >/etc/apt/sources.list.d/backports.list
  apt-get update
  unpack /opt/mesa {mesa-vulkan-drivers,mesa-drm-shim}/trixie-backports
  sed -i -E 's|("library_path": ")(.*/)?|\1/opt/mesa/usr/lib/x86_64-linux-gnu/|' \
    /opt/mesa/usr/share/vulkan/icd.d/*.json
  local needs
  needs=$(apt-cache show mesa-vulkan-drivers/trixie-backports | sed -n 's/^Depends: //p' | head -1)
  apt-get satisfy -y "$needs"
}

# Debian's kernel, with an initramfs that only mounts the root over 9p.
kernel() {
  local package version initramfs module
  package=$(apt-cache depends linux-image-amd64 | awk '/Depends: linux-image/ { print $2; exit }')
  version=${package#linux-image-}
  unpack /opt/kernel "$package"
  rm -rf /usr/lib/modules
  mv /opt/kernel/usr/lib/modules /usr/lib/modules
  mv "/opt/kernel/boot/vmlinuz-$version" /opt/kernel/vmlinuz
  depmod "$version"

  initramfs=$(mktemp -d)
  mkdir "$initramfs"/{modules,root}
  cp /usr/bin/busybox "$initramfs"
  local order=10
  for module in $(modprobe -S "$version" -aD virtio_pci 9pnet_virtio 9p |
    awk '$1 == "insmod" && !seen[$2]++ { print $2 }'); do
    xz -dcf "$module" >"$initramfs/modules/$order.ko"
    order=$((order + 1))
  done
  cat >"$initramfs/init" <<'INIT'
#!/busybox sh
for module in /modules/*; do /busybox insmod "$module"; done
# The root belongs to whoever made it, so a setuid program would stop being root.
/busybox mount -t 9p -o nosuid,trans=virtio,msize=512000,cache=loose root /root
exec /busybox switch_root /root /usr/bin/bash "$guest_init"
INIT
  chmod +x "$initramfs/init"
  (cd "$initramfs" && find . | cpio --quiet -o -H newc) >/opt/kernel/initramfs
}

"$1"
