#!/usr/bin/env bash
# Shows a camera with vkdmabufsink, or a test picture if there is no camera. If this machine lacks
# anything else, an x86-64 PC runs the demo in a virtual machine. Other machines list the packages
# to install, or save a picture if they cannot display one.
# shellcheck source=scripts/root.sh
source "$(dirname "$0")/root.sh"

on_host() { GST_PLUGIN_PATH=$builds/host/ext/vkdmabuf "$@"; }

# Prints the first thing that a build on this machine lacks, if any.
missing_to_build() {
  local tool
  for tool in meson ninja c++ pkg-config glslangValidator gst-launch-1.0; do
    command -v "$tool" >/dev/null || { echo "$tool" && return; }
  done
  if ! pkg-config --exists 'gstreamer-vulkan-1.0 >= 1.24' libdrm vulkan; then
    echo "development files of GStreamer 1.24, Vulkan and libdrm"
  elif ! gst-inspect-1.0 --exists videotestsrc; then
    echo "videotestsrc"
  fi
}

build_here() { build "$builds/host" product -Dtests=disabled; }

missing_to_show() {
  if [ -z "${DISPLAY-}${WAYLAND_DISPLAY-}" ]; then
    echo "display"
  else
    build_here
    on_host gst-launch-1.0 -q --no-fault videotestsrc num-buffers=0 ! vkdmabufsink &>/dev/null ||
      echo "Vulkan driver that presents to its display"
  fi
}

# Sets $source and $what. A board's /dev/video0 is often a codec or a bare sensor, so each is tried.
choose_source() {
  for source in v4l2src libcamerasrc; do
    what="the camera, from $source"
    if on_host timeout 10 gst-launch-1.0 -q --no-fault $source ! vkdmabufupload ! fakesink num-buffers=1 \
      &>/dev/null; then return; fi
  done
  source=videotestsrc what="a test picture, as this machine has no camera"
}

show() {
  choose_source
  say "Showing $what. Close the window or press Ctrl-C to stop."
  GST_DEBUG=vkdmabuf:INFO,vkdmabufsink:INFO on_host gst-launch-1.0 $source ! vkdmabufsink
}

run_on_a_board() {
  local missing
  missing=$(missing_to_build)
  [ -z "$missing" ] || die "this machine has no $missing. On Debian 13 and Raspberry Pi OS, run:
$(sed -n '/^sudo apt install/,/[^\\]$/p' "$checkout/README.md")"
  # Build here, because missing_to_show does not build without a display, and the snapshot needs it.
  build_here
  missing=$(missing_to_show)
  if [ -z "$missing" ]; then
    show
  else
    choose_source
    say "This machine has no $missing. Saving $what."
    on_host bash "$checkout/scripts/snapshot.sh" $source "$builds/screenshot.png"
  fi
}

if ! has_root_architecture; then
  run_on_a_board
  exit
fi
if [ -z "${VKDMABUF_DEV_ROOT-}" ]; then
  missing=$(missing_to_build)
  [ -n "$missing" ] || missing=$(missing_to_show)
  if [ -z "$missing" ]; then
    show
    exit
  fi
  say "This machine has no $missing, so the camera and the display will be emulated."
fi
enter_root "build demo kernel" "$@"

build_demo product
use_build demo
say "Booting Debian's kernel with the vivid camera. This takes about a minute."
VKDMABUF_VM_SECONDS=${VKDMABUF_VM_SECONDS:-600} \
  bash "$checkout/scripts/boot.sh" bash "$checkout/scripts/demo.sh" "$builds/screenshot.png"
