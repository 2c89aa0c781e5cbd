#!/usr/bin/env bash
# A second, newer Mesa. It is unpacked, not installed, so that the stable one stays.
# shellcheck source=scripts/provision.sh
source /mnt/scripts/provision.sh

sed -n 's/ trixie main$/ trixie-backports main/p' /etc/apt/sources.list \
  >/etc/apt/sources.list.d/backports.list
apt-get update
unpack /opt/mesa {mesa-vulkan-drivers,mesa-drm-shim}/trixie-backports
sed -i -E 's|("library_path": ")(.*/)?|\1/opt/mesa/usr/lib/x86_64-linux-gnu/|' \
  /opt/mesa/usr/share/vulkan/icd.d/*.json
needs=$(apt-cache show mesa-vulkan-drivers/trixie-backports | sed -n 's/^Depends: //p' | head -1)
apt-get satisfy -y "$needs"
apt-get clean
