#!/usr/bin/env bash
# Measures the elements beside the stock ones: on this machine's GPU if it can build, else on lavapipe.
# shellcheck source=scripts/root.sh
source "$(dirname "$0")/root.sh"

if [ -z "${VKDMABUF_DEV_ROOT-}" ] && compgen -G '/dev/dri/renderD*' >/dev/null &&
  command -v meson >/dev/null && pkg-config --exists 'gstreamer-vulkan-1.0 >= 1.24' gstreamer-gl-1.0 gtest gmock; then
  build "$builds/host-bench" all -Dtests=enabled
  GST_PLUGIN_PATH=$builds/host-bench/ext/vkdmabuf exec "$builds/host-bench/tests/bench/bench" "$@"
fi
enter_root "build test" "$@"

build_default all
use_build default
GST_GL_WINDOW=surfaceless LD_PRELOAD=$builds/default/tests/support/libfake-udmabuf.so \
  exec "$builds/default/tests/bench/bench" "$@"
