#!/usr/bin/env bash
# Inside the virtual machine: shows the camera in Xvfb, and saves a screenshot at the path given.
set -euo pipefail
screenshot=$1
log=/run/pipeline.log

trap 'jobs -p | xargs -r busybox kill' EXIT
mkfifo /run/display
Xvfb -displayfd 3 -screen 0 320x240x24 -nolisten tcp 3>/run/display 2>/dev/null &
read -r display </run/display
export DISPLAY=:$display GALLIVM_PERF=nopt

# The emulated CPU is too slow for frames to be on time, so the sink must not drop late ones.
echo "gst-launch-1.0 v4l2src ! video/x-raw(ANY),width=320,height=180 ! vkdmabufsink sync=false"
GST_DEBUG=vkdmabufsink:INFO,basesink:DEBUG GST_DEBUG_NO_COLOR=1 gst-launch-1.0 --no-fault \
  v4l2src ! 'video/x-raw(ANY),width=320,height=180' ! vkdmabufsink sync=false &>$log &
pipeline=$!
until [ "$(grep -c 'rendering object' $log)" -ge 10 ]; do
  if ! kill -0 $pipeline 2>/dev/null || [ $SECONDS -gt 300 ]; then
    grep -v " DEBUG " $log >&2
    exit 1
  fi
  sleep 1
done

gst-launch-1.0 -q --no-fault ximagesrc num-buffers=1 show-pointer=false ! videoconvert ! \
  video/x-raw,format=RGB ! pngenc ! filesink location="$screenshot"
sed -n 's/.* INFO .*<vkdmabufsink0> /Route: /p' $log
echo "Screenshot: $screenshot"
