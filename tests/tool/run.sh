#!/usr/bin/env bash
# gst-vkdmabuf-info and gst-inspect-1.0, as a person at a shell meets them.
# The arguments are the tool and the benchmark.
set -euo pipefail
tool=$1
bench=$2
output=$(mktemp)
trap 'rm -f "$output"' EXIT

# expect STATUS PATTERN CMD...
expect() {
  local status=0
  "${@:3}" >"$output" 2>&1 || status=$?
  if [ "$status" != "$1" ] || ! grep -qE -- "$2" "$output"; then
    echo "FAILED: ${*:3} gave status $status, and not $1 with /$2/:"
    tail -40 "$output"
    exit 1
  fi
}

# json EXPRESSION ARGUMENT...: whether the Python expression holds for the tool's output, `it`.
json() {
  { "$tool" --json "${@:2}" || true; } | python3 -c "import json, sys; it = json.load(sys.stdin); print($1)"
}

expect 0 '^  NV12 +2 +yes +yes +direct +LINEAR' "$tool"
expect 0 'NV12:0x0700000000000004 +2 +yes +no +buffer +BROADCOM_SAND128' "$tool"
expect 0 '^True' json "{'drm-format': 'XR24', 'modifier': 'LINEAR', 'memory-planes': 1, 'import': True,
  'export': True, 'route': 'direct'} in it['devices'][0]['formats']"
expect 0 '^gst-vkdmabuf-info [0-9]' "$tool" --version
expect 0 '--self-test' "$tool" --help

expect 0 'Route: direct' "$tool" --explain NV12 --size 1280x720
expect 0 'Refused: direct: NV12 must be converted to BGRA' "$tool" --explain NV12 --output BGRA
expect 0 '^buffer .*pitch 7681.* True' json "it['route'], it['reason'], it['tried']" --explain XR24 --pitches 7681
expect 1 'only a driver can read' "$tool" --explain XR24:0x0f00000000000077
expect 2 'needs at least 1920' "$tool" --explain NV12 --pitches 100,100
expect 2 'unknown fourcc' "$tool" --explain ZZ99
expect 2 'WIDTHxHEIGHT' "$tool" --explain NV12 --size big
expect 2 'go with --explain' "$tool" --size 1x1
expect 2 'Unknown option' "$tool" --nonsense
expect 3 'no Vulkan device matches' "$tool" --device 99

expect 0 '^[0-9]{3} passed, 0 failed, 0 crashed' "$tool" --self-test
# A driver that crashes on half floats. The cases after those must still run.
VK_INSTANCE_LAYERS=VK_LAYER_VKDMABUF_test VKDMABUF_LAYER_CRASH_ON_FORMAT=97 \
  expect 0 '^True True True$' json "all('4H' in c['case'] for c in it['cases'] if c['result'] == 'crashed')
  and any(c['result'] == 'crashed' for c in it['cases']), it['cases'][-1]['result'] == 'passed',
  {'case': 'NV12 image to blocks', 'result': 'passed', 'detail': ''} in it['cases']" --self-test

tool=$bench expect 0 "^\['direct', 'direct'\] True" json "[c['route'] for c in it['results'][1]['contenders']],
  it['results'][1]['contenders'][0]['median-ms'] > 0" --rounds 1 --only 360p

export VK_DRIVER_FILES=/nonexistent GST_REGISTRY=$GST_REGISTRY.driverless
expect 3 'no working Vulkan driver' "$tool"
expect 3 'no working Vulkan driver' "$tool" --self-test
expect 0 'allow-copy' gst-inspect-1.0 vkdmabufupload
expect 255 'No usable Vulkan device: there is no working Vulkan driver' \
  gst-launch-1.0 --no-fault videotestsrc ! vkdmabufupload ! fakesink
