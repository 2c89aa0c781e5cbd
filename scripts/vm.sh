#!/usr/bin/env bash
# Runs a command on a real kernel, with the plugin on the path.
# shellcheck source=scripts/root.sh
source "$(dirname "$0")/root.sh"
[ $# -gt 0 ] || die "usage: ./dev vm CMD..."
enter_root "build test kernel" "$@"

build_default product
use_build default
exec bash "$checkout/scripts/boot.sh" "$@"
