#!/usr/bin/env bash
# The load tests at full length.
# shellcheck source=scripts/root.sh
source "$(dirname "$0")/root.sh"
enter_root "build test mesa desktops" "$@"

build_default all
export MALLOC_ARENA_MAX=1 # See tests/support/memory_use.hpp.
VKDMABUF_SOAK=1 exec meson test -C "$builds/default" --no-rebuild --verbose --timeout-multiplier 10 \
  --suite pipeline --suite window \
  --test-args=--gtest_filter='Load.*:On/Load.*:Threaded.Starts*:Threaded.Sixteen*'
