#!/usr/bin/env bash
# Checks the plugin and the tool that the environment finds. A known colour must come through
# vkdmabufupload and vkdmabufdownload unchanged.
set -euo pipefail
cd "$(mktemp -d)"
export GST_REGISTRY=$PWD/registry.bin
trap 'rm -rf "$PWD"' EXIT

gst-launch-1.0 -q --no-fault videotestsrc num-buffers=1 pattern=solid-color foreground-color=0xff336699 ! \
  video/x-raw,format=BGRx,width=2,height=1 ! vkdmabufupload ! 'video/x-raw(memory:VulkanImage),format=RGBA' ! \
  vkdmabufdownload ! video/x-raw,format=ARGB ! filesink location=frame
pixels=$(od -An -tx1 frame)
[ "$pixels" = ' ff 33 66 99 ff 33 66 99' ] || { echo "wrong pixels:$pixels" && exit 1; }
gst-inspect-1.0 vkdmabuf | grep 'Origin URL .*gst-vkdmabuf'
gst-vkdmabuf-info --explain NV12 | grep 'Route: '
