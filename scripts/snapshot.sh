#!/usr/bin/env bash
# For machines with no display: takes a frame through the GPU as the sink would, prints its route,
# and saves it. The arguments are the source element and the path of the PNG file.
set -euo pipefail
log=$(mktemp)
trap 'rm -f "$log"' EXIT

if ! GST_DEBUG=vkdmabuf:INFO,vkdmabufupload:INFO GST_DEBUG_NO_COLOR=1 gst-launch-1.0 -q --no-fault "$1" ! \
  vkdmabufupload ! 'video/x-raw(memory:VulkanImage),format=RGBA' ! vkdmabufdownload ! \
  pngenc snapshot=true ! filesink location="$2" &>"$log"; then
  cat "$log" >&2
  exit 1
fi
sed -n -e 's/.*:log_device:.*> using /Device: /p' -e 's/.* vkdmabufupload .*<vkdmabufupload0> /Route: /p' "$log" | uniq
echo "Picture: $2"
