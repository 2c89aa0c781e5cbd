#!/usr/bin/env bash
# Builds the fuzzer with clang and runs it. Arguments go to libFuzzer; the default is a short run.
# shellcheck source=scripts/common.sh
source "$(dirname "$0")/../../scripts/common.sh"
[ $# -gt 0 ] || set -- -seed=1 -runs=300000

mkdir -p "$builds/fuzz"
cd "$builds/fuzz"
say "Building the fuzzer"
read -ra drm <<<"$(pkg-config --cflags --libs libdrm)"
clang++ -std=c++20 -O1 -g1 -fsanitize=fuzzer,address,undefined -fno-sanitize-recover=all \
  -I"$checkout/gst/vkdmabuf" "$checkout/tests/fuzz/layout.cpp" \
  "$checkout"/gst/vkdmabuf/{base/result,video/{format,geometry,system_formats},dmabuf/{layout,modifier}}.cpp \
  "${drm[@]}" -o layout
./layout -verbosity=0 -print_final_stats=1 "$@"
