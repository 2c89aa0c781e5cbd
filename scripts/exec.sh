#!/usr/bin/env bash
# Runs a command at native speed, with the plugin on the path and memfds standing in for dmabufs.
# shellcheck source=scripts/root.sh
source "$(dirname "$0")/root.sh"
[ $# -gt 0 ] || die "usage: ./dev exec CMD..."
enter_root "build test" "$@"

build_default product
build_default tests/support/libfake-udmabuf.so
use_build default
export LD_PRELOAD=$builds/default/tests/support/libfake-udmabuf.so${LD_PRELOAD:+:$LD_PRELOAD}
exec "$@"
