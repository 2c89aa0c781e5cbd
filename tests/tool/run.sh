#!/usr/bin/env bash
# Tests gst-vkdmabuf-info and gst-inspect-1.0 from the command line, as a user runs them. The
# arguments are the tool, the benchmark and the ICD manifest of a second lavapipe.
set -euo pipefail
tool=$1
bench=$2
second_driver=$3
# shellcheck source=tests/tool/expect.sh
source "$(dirname "$0")/expect.sh"

# json EXPRESSION ARGUMENT...: runs the tool with --json, and prints the value of the Python
# expression, in which `it` is the parsed output.
json() {
  { "$tool" --json "${@:2}" || true; } | python3 -c "import json, sys; it = json.load(sys.stdin); print($1)"
}

# same_answer DRM-FORMAT SIZE ARGUMENT...: checks that --explain ARGUMENT... prints the same as
# --explain DRM-FORMAT --size SIZE.
same_answer() {
  expect 0 " $2 " "$tool" --explain "${@:3}"
  "$tool" --explain "$1" --size "$2" 2>&1 | diff - "$output"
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
expect 0 'Work: scale to 640x360, add borders to 640x480, tone-map' "$tool" --explain \
  video/x-raw,format=P010_10LE,width=1920,height=1080,pixel-aspect-ratio=1/1,colorimetry=bt2100-pq \
  --output bgra,width=640,height=480,pixel-aspect-ratio=1/1,colorimetry=sRGB
expect 0 '^NV12 make a frame of each field' json "it['output'], it['work']" \
  --explain video/x-raw,format=NV12,interlace-mode=interleaved --output interlace-mode=progressive
expect 0 'scaled' "$tool" --explain NV12 --size 16384x16 --output width=16,height=16
expect 2 'FIELD=VALUE' "$tool" --explain NV12 --output 'RGBA,width=['
expect 1 'only a driver can read' "$tool" --explain XR24:0x0f00000000000077
expect 2 'needs at least 1920' "$tool" --explain NV12 --pitches 100,100
expect 2 'unknown fourcc' "$tool" --explain ZZ99
same_answer NV12 1920x1080 nv12
same_answer YU12 1920x1080 I420
same_answer XR24 1920x1080 bgrx
same_answer 'R8  ' 1920x1080 r8
same_answer NV12:0x0400000000000001 1920x1080 nv12_64z32
same_answer NV12:0x0700000000000004 1920x1080 nv12:0x0700000000000004
same_answer YUYV 1920x1080 video/x-raw,format=YUY2
same_answer YU12 320x240 "$(gst-launch-1.0 -v videotestsrc num-buffers=1 ! video/x-raw,format=I420 ! fakesink |
  grep 'GstFakeSink.*caps')"
pasted='video/x-raw(memory:DMABuf), format=(string)DMA_DRM, width=(int)640, height=(int)360'
pasted+=', drm-format=(string)NV12:0x0100000000000002, colorimetry=(string)2:4:5:1'
same_answer NV12:0x0100000000000002 640x360 "$pasted"
same_answer NV12:0x0100000000000002 64x32 "$pasted" --size 64x32
same_answer NV12:0x0100000000000002 640x360 "/GstPipeline:p/GstA:a.GstPad:src: caps = \"$(printf %q "$pasted")\""
expect 0 '^VUYA$' json "it['output']" --explain AYUV
expect 0 '^AYUV 1920x1080 .* to VUYA' "$tool" --explain video/x-raw,format=VUYA
expect 0 'Route: buffer' "$tool" --explain V210
expect 0 'Route: cpu' "$tool" --explain a420
expect 0 'must be converted to BGRx' "$tool" --explain nv12 --output bgrx
expect 2 'no format of a Vulkan image' "$tool" --explain NV12 --output v210
expect 2 'no supported GStreamer format' "$tool" --explain ENCODED
expect 0 'only the CPU can unpack RGB8P' "$tool" --explain RGB8P
expect 2 'not the caps of one video/x-raw stream' "$tool" --explain image/jpeg,width=640,height=480
expect 2 'must have one format' "$tool" --explain 'video/x-raw,format={NV12,I420}'
expect 2 'one width and one height' "$tool" --explain 'video/x-raw,format=NV12,width=[1,64],height=64'
expect 2 'WIDTHxHEIGHT' "$tool" --explain NV12 --size big
expect 2 'go with --explain' "$tool" --size 1x1
expect 2 'Unknown option' "$tool" --nonsense
expect 3 'no Vulkan device matches' "$tool" --device 99

# Runs a command with two lavapipes. The test layer makes the first look like a GPU that is too old.
beside_old_gpu() {
  VK_DRIVER_FILES+=:$second_driver VK_INSTANCE_LAYERS=VK_LAYER_VKDMABUF_test VKDMABUF_LAYER_PROFILE=panvk-25.0 "$@"
}
warnings() { "$tool" "$@" 2>&1 >/dev/null | grep -c 'in software.*Mali, played has Vulkan 1.1'; }
beside_old_gpu expect 0 '^1$' warnings --explain NV12 --json
beside_old_gpu expect 1 '^0$' warnings --explain NV12 --device llvmpipe

expect 0 '^[0-9]{3,} passed, 0 failed, 0 crashed' "$tool" --self-test
# The test layer crashes on the half-float format. The self-test must still run the later cases.
VK_INSTANCE_LAYERS=VK_LAYER_VKDMABUF_test VKDMABUF_LAYER_CRASH_ON_FORMAT=97 \
  expect 0 '^True True True$' json "all('4H' in c['case'] for c in it['cases'] if c['result'] == 'crashed')
  and any(c['result'] == 'crashed' for c in it['cases']), it['cases'][-1]['result'] == 'passed',
  all({'case': name, 'result': 'passed', 'detail': ''} in it['cases']
      for name in ('NV12 image to blocks', 'lanczos, NV12 image to NV12 buffer',
                   'blocks, NV12 image to NV12 buffer', 'bwdif, P010 image to buffer', 'any geometry, NV12 buffer to AB24 image',
                   'zoom, hue and overlay into an NV12 buffer', 'PQ to SDR, P010 buffer to AB24 image'))" --self-test

tool=$bench expect 0 "^\['direct', 'direct'\] True" json "[c['route'] for c in it['results'][1]['contenders']],
  it['results'][1]['contenders'][0]['median-ms'] > 0" --rounds 1 --only 360p

export VK_DRIVER_FILES=/nonexistent GST_REGISTRY=$GST_REGISTRY.driverless
expect 3 'no working Vulkan driver' "$tool"
expect 3 'no working Vulkan driver' "$tool" --self-test
expect 0 'allow-copy' gst-inspect-1.0 vkdmabufupload
expect 255 'No usable Vulkan device: there is no working Vulkan driver' \
  gst-launch-1.0 --no-fault videotestsrc ! vkdmabufupload ! fakesink
