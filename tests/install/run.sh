#!/usr/bin/env bash
# Tests every way to install the last commit, then installs its Debian packages in a clean root.
# shellcheck source=scripts/root.sh
source "$(dirname "$0")/../../scripts/root.sh"

work=$(mktemp -d /tmp/vkdmabuf-install.XXXXXX)
clean=$cache/clean-root
trap 'rm -rf "$work"; as_root rm -rf "$clean"' EXIT
in_root bash "$checkout/tests/install/build.sh" "$work"

say "The packages, in a clean root"
bootstrap "$clean" >"$work/log" 2>&1 || die "$(tail -20 "$work/log")"
cp "$work"/{gstreamer1.0-vkdmabuf,libgstvkdmabuf-1.0-0}_*.deb "$work/check.sh" "$clean/root"
administer "$clean" bash -c 'apt-get update && apt-get install -y /root/*.deb gstreamer1.0-tools \
  gstreamer1.0-plugins-base mesa-vulkan-drivers' >"$work/log" 2>&1 || die "$(tail -20 "$work/log")"
administer "$clean" bash /root/check.sh
