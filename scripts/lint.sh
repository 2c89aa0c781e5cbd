#!/usr/bin/env bash
# Runs clang-format, shellcheck, mypy, the layer check and clang-tidy on all code.
# With --fix, clang-format rewrites the files.
# shellcheck source=scripts/root.sh
source "$(dirname "$0")/root.sh"
enter_root "build lint references toolkits" "$@"
cd "$checkout"

list() { git -c safe.directory='*' ls-files -z --cached --others --exclude-standard "$@"; }

format=(--dry-run --Werror)
if [ "${1-}" = --fix ]; then format=(-i); fi
say "clang-format"
list '*.cpp' '*.hpp' '*.c' '*.h' | xargs -0 clang-format "${format[@]}"

say "shellcheck"
list '*.sh' dev .ci/run tests/kernel/boot/qemu-system-x86_64 | xargs -0 shellcheck --external-sources

say "mypy"
# PyGObject makes its modules at run time, and Debian has no stubs for them.
list 'examples/*.py' 'scripts/*.py' | xargs -0 mypy --strict --ignore-missing-imports --cache-dir=/dev/null

say "layers"
bash scripts/layers.sh "$checkout"
# Plant a forbidden include, to prove that the layer check can fail.
trial=$(mktemp -d)
cp -r --parents gst/vkdmabuf "$trial"
echo '#include "vk/render/pass.hpp"' >>"$trial/gst/vkdmabuf/vk/memory/batch.hpp"
if bash scripts/layers.sh "$trial" 2>/dev/null; then die "the check of layers missed an include"; fi
rm -r "$trial"

say "clang-tidy"
build_lint shaders
build_lint protocol-headers
build_lint example-shaders
build_lint test-shaders
# Check each target's unity file, largest first, and then the sources that are in no unity file.
# clang-tidy gives those another file's flags, which may lack our include path.
mapfile -t units < <(ls -S "$builds"/lint/{,*/}*/*.p/*-unity*.cpp)
{
  printf '%s\n' "${units[@]}"
  list '*.cpp' | while IFS= read -rd '' file; do grep -qF "/$file>" "${units[@]}" || echo "$file"; done
} | xargs -d '\n' -n1 -P"$(nproc)" clang-tidy --quiet --config-file=.clang-tidy -p "$builds/lint" \
  --extra-arg="-I$checkout/gst/vkdmabuf" \
  2> >(grep -v 'warnings\? generated' >&2)
read -ra flags <<<"$(pkg-config --cflags gstreamer-app-1.0 gstreamer-video-1.0 sdl3 gtk+-3.0 | sed 's/-I/-isystem /g')"
list '*.c' | xargs -0 -I{} clang-tidy --quiet {} -- -I. -isystem "$builds/lint/examples/sdl" "${flags[@]}" \
  2> >(grep -v 'warnings\? generated' >&2)
say "No findings"
