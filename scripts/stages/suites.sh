#!/usr/bin/env bash
# GStreamer's own tests of compositor, with vkdmabufcompositor in its place. Debian ships them only
# in the source package.
# shellcheck source=scripts/provision.sh
source /mnt/scripts/provision.sh

work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT

install_packages gcc xz-utils
download_source "$work" gst-plugins-base1.0
tar -xOf "$work"/gst-plugins-base1.0_*.orig.tar.?z --wildcards '*/tests/check/elements/compositor.c' |
  sed -E 's/(factory_make \("|" )compositor("| name=)/\1vkdmabufcompositor\2/' >"$work/compositor.c"
read -ra flags <<<"$(pkgconf --cflags --libs gstreamer-{check,video,base}-1.0)"
mkdir -p /opt/gstreamer-suites
gcc -w "$work/compositor.c" "${flags[@]}" -o /opt/gstreamer-suites/compositor
