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

# build DIRECTORY TARGET [MESON OPTION...]: brings TARGET up to date. It configures the first time,
# and again after a stage has changed the root.
# TARGET is "all", "shaders", "product" for the plugin, the library and the tool, or
# "meson-test-prereq" for what the tests run.
build() {
  local dir=$1 log changed='' again=()
  if [ -n "${VKDMABUF_DEV_ROOT-}" ]; then changed=$(cat /var/cache/root-changed 2>/dev/null || true); fi
  if [ ! -f "$dir/build.ninja" ] || [ "$(cat "$dir/root-changed" 2>/dev/null)" != "$changed" ]; then
    say "Configuring $dir"
    # Meson remembers what it did not find, and GStreamer which plugins did not load.
    if [ -f "$dir/build.ninja" ]; then again=(--reconfigure --clearcache); fi
    rm -f "$dir"/registry.bin*
    log=$(meson setup "${again[@]}" "$dir" "$checkout" "${@:3}" 2>&1) || die "$log"
    echo "$changed" >"$dir/root-changed"
  fi
  if [[ $(ninja -C "$dir" -n "$2") != *'no work to do'* ]]; then
    say "Building $dir"
    ninja -C "$dir" "$2" >&2
  fi
}

checked=(-Dwerror=true -Dtests=enabled -Dsoftware-tiers=true)
# Most compile time goes on headers, so these are unity builds. The default build joins a few files
# at a time, to keep rebuilds short. The others compile each target as one file. The Debian packages
# are built file by file.
build_default() {
  build "$builds/default" "$1" "${checked[@]}" -Dunity=on -Dunity_size=20 -Ddebug=false -Dcpp_args=-g1
}
unity=(-Dunity=on -Dunity_size=100 -Doptimization=0 -Ddebug=false)
build_demo() { build "$builds/demo" "$1" -Dtests=disabled "${unity[@]}"; }
build_lint() { build "$builds/lint" "$1" "${checked[@]}" "${unity[@]}"; }
# Under a sanitizer, -Og compiles about as fast as -O0, and the tests run faster.
sanitized=("${checked[@]}" "${unity[@]}" -Doptimization=g -Dcpp_args=-g1)
build_asan() { build "$builds/asan" "$1" "${sanitized[@]}" -Db_sanitize=address,undefined; }
build_tsan() { build "$builds/tsan" "$1" "${sanitized[@]}" -Db_sanitize=thread; }
# build_cross ARCHITECTURE TARGET
build_cross() {
  build "$builds/$1" "$2" "${checked[@]}" "${unity[@]}" -Doptimization=g -Dx11=enabled -Dwayland=enabled \
    --cross-file "$checkout/scripts/cross/$1.ini" --cross-file "$checkout/scripts/cross/debian.ini"
}
build_arm64() { build_cross arm64 "$1"; }
build_armhf() { build_cross armhf "$1"; }
