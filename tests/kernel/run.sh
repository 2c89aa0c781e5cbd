#!/usr/bin/env bash
# Runs a command in the virtual machine beside the virtual codecs, with clips for them in $CLIPS.
set -euo pipefail
CLIPS=$(mktemp -d)
export CLIPS
trap 'rm -rf "$CLIPS"' EXIT

# clip NAME WIDTH HEIGHT ENCODER...: encodes a clip on the host, because the emulated CPU would take
# minutes.
clip() {
  gst-launch-1.0 -q --no-fault videotestsrc num-buffers=4 ! "video/x-raw,format=I420,width=$2,height=$3" ! \
    "${@:4}" ! filesink location="$CLIPS/$1"
}
x265=(x265enc option-string=log-level=error ! h265parse ! mp4mux)
clip h264.mp4 320 192 x264enc ! mp4mux
clip h265.mp4 320 192 "${x265[@]}"
# H.265 codes multiples of 8, and states the rest as a conformance window.
clip h265-window.mp4 320 180 "${x265[@]}"
clip vp8.webm 320 192 vp8enc deadline=1 ! webmmux
clip vp9.webm 320 192 vp9enc deadline=1 ! webmmux
clip av1.webm 320 192 av1enc cpu-used=9 usage-profile=realtime ! av1parse ! webmmux
clip mpeg2.mkv 320 192 avenc_mpeg2video ! mpegvideoparse ! matroskamux

# GStreamer looks for codecs as it starts, so they must be there before the command is.
bash "$(dirname "$0")/../../scripts/boot.sh" \
  sh -c 'modprobe -a visl vicodec vim2m && exec "$@"' sh "$@"
