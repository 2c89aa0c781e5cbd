#!/usr/bin/env bash
# The main job: a V4L2 camera on a Vulkan display. With a display and a GPU but no camera it shows a
# test picture, and without those it emulates everything.
# shellcheck source=scripts/root.sh
source "$(dirname "$0")/root.sh"

on_host() { GST_PLUGIN_PATH=$builds/host/ext/vkdmabuf "$@"; }

# Prints the first thing that this machine lacks, if any.
what_is_missing() {
  local tool
  for tool in meson ninja c++ pkg-config glslangValidator gst-launch-1.0; do
    command -v "$tool" >/dev/null || { echo "$tool" && return; }
  done
  if ! pkg-config --exists 'gstreamer-vulkan-1.0 >= 1.24' libdrm vulkan; then
    echo "development files of GStreamer 1.24, Vulkan and libdrm"
  elif ! gst-inspect-1.0 --exists videotestsrc; then
    echo "videotestsrc"
  elif [ -z "${DISPLAY-}${WAYLAND_DISPLAY-}" ]; then
    echo "display"
  else
    build "$builds/host" product -Dtests=disabled
    on_host gst-launch-1.0 -q --no-fault videotestsrc num-buffers=0 ! vkdmabufsink &>/dev/null ||
      echo "Vulkan driver that presents to its display"
  fi
}

if [ -z "${VKDMABUF_DEV_ROOT-}" ]; then
  missing=$(what_is_missing)
  if [ -z "$missing" ]; then
    source=v4l2src what=/dev/video0
    if [ ! -r /dev/video0 ] || ! gst-inspect-1.0 --exists v4l2src; then
      source=videotestsrc what="a test picture, as this machine has no camera"
    fi
    say "Showing $what. Close the window or press Ctrl-C to stop."
    GST_DEBUG=vkdmabuf:INFO,vkdmabufsink:INFO on_host gst-launch-1.0 $source ! vkdmabufsink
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
