#!/usr/bin/env bash
# Benchmarks the elements against the alternatives. It uses this machine's GPU if the project builds
# here, and lavapipe otherwise.
# shellcheck source=scripts/root.sh
source "$(dirname "$0")/root.sh"

if [ -z "${VKDMABUF_DEV_ROOT-}" ] && compgen -G '/dev/dri/renderD*' >/dev/null &&
  command -v meson >/dev/null && pkg-config --exists 'gstreamer-vulkan-1.0 >= 1.24' gstreamer-gl-1.0 gtest gmock; then
  build "$builds/host-bench" all -Dtests=enabled
  GST_PLUGIN_PATH=$builds/host-bench/ext/vkdmabuf exec "$builds/host-bench/tests/bench/bench" "$@"
fi
enter_root "build test demo references" "$@"

build_default all
use_build default

# The sinks need a screen as large as the picture, with no window manager.
mkfifo /run/display
Xvfb -displayfd 3 -screen 0 1920x1080x24 -nolisten tcp -noreset -nocursor 3>/run/display 2>/dev/null &
trap 'kill $!' EXIT
read -r display </run/display
DISPLAY=:$display VKDMABUF_BENCH_SCREEN=1 LD_PRELOAD=$builds/default/tests/support/libfake-udmabuf.so \
  "$builds/default/tests/bench/bench" "$@"
