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

# build DIRECTORY TARGET [MESON OPTION...]: configures once, then brings TARGET up to date.
# TARGET is "all", "shaders", or "product" for the plugin, the library and the tool.
build() {
  local dir=$1 log
  if [ ! -f "$dir/build.ninja" ]; then
    say "Configuring $dir"
    log=$(meson setup "$dir" "$checkout" "${@:3}" 2>&1) || die "$log"
  fi
  if [[ $(ninja -C "$dir" -n "$2") != *'no work to do'* ]]; then
    say "Building $dir"
    ninja -C "$dir" "$2" >&2
  fi
}

checked=(-Dwerror=true -Dtests=enabled -Dsoftware-tiers=true)
build_default() { build "$builds/default" "$1" "${checked[@]}"; }

# Most compile time goes on headers, so builds that no one edits in take a target as one file.
unity=(-Dunity=on -Dunity_size=100 -Doptimization=0 -Ddebug=false)
build_lint() { build "$builds/lint" "$1" "${checked[@]}" "${unity[@]}"; }
build_asan() {
  build "$builds/asan" "$1" "${checked[@]}" "${unity[@]}" -Db_sanitize=address,undefined -Dcpp_args=-g1
}
build_tsan() { build "$builds/tsan" "$1" "${checked[@]}" "${unity[@]}" -Db_sanitize=thread -Dcpp_args=-g1; }
