#!/usr/bin/env bash
# The load tests at full length.
# shellcheck source=scripts/root.sh
source "$(dirname "$0")/root.sh"
enter_root "build test mesa desktops" "$@"

build_default all

# soak ENV-ARGUMENT...
soak() {
  env "$@" VKDMABUF_SOAK=1 meson test -C "$builds/default" --no-rebuild --verbose --timeout-multiplier 10 \
    --suite pipeline --suite window \
    --test-args=--gtest_filter='Load.*:On/Load.*:Threaded.Starts*:Threaded.Sixteen*:Threaded.Pads*:Table/RandomScene*'
}

# This run looks for leaks. With one arena, the tests can leave the free holes in malloc's heap out.
soak MALLOC_ARENA_MAX=1
# This run bounds all resident memory, as an application would see it. The validation layer keeps a
# little for each start, and that pins pages in every arena, so it is left out.
soak -u MALLOC_ARENA_MAX VKDMABUF_NO_VALIDATION=1
