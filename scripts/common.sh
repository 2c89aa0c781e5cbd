# shellcheck shell=bash
# Paths and helpers for every script.
set -euo pipefail

checkout=$(dirname "$(dirname "$(readlink -f "${BASH_SOURCE[0]}")")")
cache=${XDG_CACHE_HOME:-$HOME/.cache}/gst-vkdmabuf
builds=$checkout/build-dev
export checkout cache builds

say() { printf '==> %s\n' "$*" >&2; }

die() {
  printf 'dev: %s\n' "$*" >&2
  exit 1
}

# build DIRECTORY [MESON OPTION...]: configures once, then brings the build up to date.
build() {
  local dir=$1 log
  if [ ! -f "$dir/build.ninja" ]; then
    say "Configuring $dir"
    log=$(meson setup "$dir" "$checkout" "${@:2}" 2>&1) || die "$log"
  fi
  if ! ninja -C "$dir" -n | grep -q 'no work to do'; then
    say "Building $dir"
    ninja -C "$dir" >&2
  fi
}

build_default() {
  build "$builds/default" -Dwerror=true -Dtests=enabled -Dsoftware-tiers=true
}
