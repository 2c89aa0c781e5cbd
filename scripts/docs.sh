#!/usr/bin/env bash
# Builds the plugin, and writes docs/reference.md from it.
# shellcheck source=scripts/root.sh
source "$(dirname "$0")/root.sh"
enter_root build "$@"

build_default product
use_build default
# The page is written only after the generator has succeeded, so a failure leaves the old one.
page=$(python3 "$checkout/scripts/reference.py")
printf '%s\n' "$page" >"$checkout/docs/reference.md"
say "Wrote docs/reference.md"
