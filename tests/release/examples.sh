#!/usr/bin/env bash
# A release's examples, compiled against its header, run on today's library and plugin.
# The arguments are the release's folder and the library.
set -euo pipefail
release=$(readlink -f "$1")
library=$(readlink -f "$2")
cd "$(mktemp -d)"
trap 'rm -rf "$PWD"' EXIT

read -ra flags <<<"$(pkg-config --cflags --libs gstreamer-{app,video,vulkan}-1.0 vulkan)"
for name in camera render adopt; do
  cc -std=c11 -I"$release" "$release"/examples/{"$name",engine}.c -o $name \
    "$library" -Wl,-rpath,"$(dirname "$library")" "${flags[@]}"
done

# run CMD...: under the validation layer, with its output in "log".
run() {
  VK_INSTANCE_LAYERS=VK_LAYER_KHRONOS_validation VK_KHRONOS_VALIDATION_VALIDATE_SYNC=true "$@" >log 2>&1 &&
    ! grep -q Validation log && return
  echo "FAILED: $*" && cat log && false
}
# near "R G B A" "R G B A": within two levels.
near() {
  awk -v got="$1" -v wanted="$2" 'BEGIN { if (split(got, a) != split(wanted, b)) exit 1
    for (i in b) if ((a[i] - b[i]) ^ 2 > 4) exit 1 }' || { echo "got $1, not $2" && false; }
}

source='videotestsrc num-buffers=3 pattern=solid-color foreground-color=0xff336699'
for producer in "$source" "$source ! video/x-raw,format=NV12 ! vkdmabufupload ! vkdmabufdownload"; do
  run ./camera "$producer"
  near "$(tail -1 log | cut -d: -f2)" '51 102 153 255'
done

run ./render 'filesink location=frames'
near "$(head -c 4 frames | od -An -tu1)" '255 0 0 255'
near "$(tail -c 4 frames | od -An -tu1)" '0 0 255 255'

read -ra words <<<"$source ! vp8enc ! webmmux ! filesink location=clip.webm"
gst-launch-1.0 -q --no-fault "${words[@]}"
run ./adopt "file://$PWD/clip.webm"
near "$(tail -1 log | cut -d: -f2)" '51 102 153 255'
