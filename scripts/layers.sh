#!/usr/bin/env bash
# Fails if a file under the given root includes a layer above its own, or a library that its layer
# must not use.
set -euo pipefail
cd "$1/gst/vkdmabuf"

layers=(base video dmabuf vk/device vk/memory vk/render vk/wsi vk/stream context caps buffer api)
status=0

# forbid LAYER PATTERN
forbid() {
  if grep -rnE --include='*.[ch]pp' "^#include $2" "$1" >&2; then
    echo "$1/ must not include that" >&2
    status=1
  fi
}

for i in "${!layers[@]}"; do
  layer=${layers[i]}
  [ -f "$layer/meson.build" ] || { echo "$layer/ has no meson.build" >&2 && status=1; }
  for above in "${layers[@]:i+1}"; do forbid "$layer" "\"$above/"; done
  forbid "$layer" '"\.\./'
  case $layer in
    base | video | dmabuf) forbid "$layer" '<(gst|glib|vulkan)' ;;
    vk/*) forbid "$layer" '<(gst|glib)' ;;
  esac
done

if find . -name '*.[ch]pp' | grep -vE "^\./($(IFS='|' && echo "${layers[*]}"))/[^/]*$" >&2; then
  echo "those are in no layer" >&2
  status=1
fi
exit $status
