#!/usr/bin/env bash
# The main job: a V4L2 camera on a Vulkan display. Real ones if this machine has them.
# shellcheck source=scripts/root.sh
source "$(dirname "$0")/root.sh"

# Prints the first thing that this machine lacks, if any.
what_is_missing() {
  local tool
  for tool in meson ninja c++ pkg-config glslangValidator gst-launch-1.0; do
    command -v "$tool" >/dev/null || { echo "$tool" && return; }
  done
  if ! pkg-config --exists 'gstreamer-vulkan-1.0 >= 1.24' libdrm vulkan; then
    echo "development files of GStreamer 1.24, Vulkan and libdrm"
  elif ! gst-inspect-1.0 --exists v4l2src || ! gst-inspect-1.0 --exists vulkansink; then
    echo "v4l2src or vulkansink"
  elif [ ! -r /dev/video0 ]; then
    echo "camera"
  elif [ -z "${DISPLAY-}${WAYLAND_DISPLAY-}" ]; then
    echo "display"
  else
    build "$builds/host" product -Dtests=disabled
    "$builds/host/tools/gst-vkdmabuf-info" --explain YUYV --size 640x480 2>/dev/null |
      grep -qE 'Copy: (none|gpu)' || echo "Vulkan driver that imports dmabufs"
  fi
}

if [ -z "${VKDMABUF_DEV_ROOT-}" ]; then
  missing=$(what_is_missing)
  if [ -z "$missing" ]; then
    say "Showing /dev/video0. Press Ctrl-C to stop."
    GST_PLUGIN_PATH=$builds/host/ext/vkdmabuf GST_DEBUG=vkdmabufupload:INFO \
      exec gst-launch-1.0 v4l2src ! vkdmabufupload ! vulkansink
  fi
  say "This machine has no $missing, so the camera and the display will be emulated."
fi
enter_root "build demo kernel" "$@"

build_demo product
use_build demo
say "Booting Debian's kernel with the vivid camera. This takes about a minute."
VKDMABUF_VM_SECONDS=${VKDMABUF_VM_SECONDS:-600} \
  bash "$checkout/scripts/boot.sh" bash "$checkout/scripts/demo.sh" "$builds/screenshot.png"
