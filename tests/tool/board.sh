#!/usr/bin/env bash
# Tests ./dev as on a board with no display and no camera. It runs in a copy of the scripts, where
# the plugin under test stands in for a finished build.
set -euo pipefail
# shellcheck source=tests/tool/expect.sh
source "$(dirname "$0")/expect.sh"

cp -r "$(dirname "$0")"/../../{dev,scripts,README.md} "$scratch"
host_build=$scratch/build-dev/host
mkdir -p "$host_build/ext" "$scratch/board" "$scratch/bare-board"
ln -s "$GST_PLUGIN_PATH" "$host_build/ext/vkdmabuf"
echo 'build product: phony' >"$host_build/build.ninja"

printf '#!/bin/sh\necho aarch64\n' >"$scratch/board/uname"
chmod +x "$scratch/board/uname"
ln -s /bin/false "$scratch/bare-board/pkg-config"

dev() {
  env -u VKDMABUF_DEV_ROOT -u DISPLAY -u WAYLAND_DISPLAY PATH="$scratch/board:$PATH" \
    XDG_CACHE_HOME="$scratch/cache" GST_REGISTRY="$GST_REGISTRY.board" "$scratch/dev" "$@"
}

expect 0 '^Route: .* to RGBA: route cpu' dev run
expect 0 'no display. Saving a test picture' grep Saving <<<"$(cat "$output")"
expect 0 'image/png.*width=\(int\)320' \
  gst-launch-1.0 -v filesrc location="$scratch/build-dev/screenshot.png" ! pngparse ! fakesink

# The error message must end with the complete apt command from the README.
PATH=$scratch/bare-board:$PATH expect 1 'has no development files' dev run
expect 0 '^sudo apt install g\+\+ .* gstreamer1.0-plugins-bad$' paste -s <<<"$(tail -n +2 "$output")"

expect 1 'x86-64 only. Here, use ./dev run' dev exec true
