#!/usr/bin/env bash
# Prints what users of a build rely on, one fact a line. The environment chooses the plugin.
# The arguments are the program made from elements.cpp, the library and the tool.
set -euo pipefail
elements=$1
library=$2
tool=$3

objdump -p "$library" | awk '$1 == "SONAME" { print "library is", $2 }'
nm -D --defined-only "$library" | awk '{ print "library symbol", $3 }'

"$tool" --help | grep -oP '^ +(-\w, )?--[\w-]+=?' | grep -oP -- '-[\w-]+=?' | sed 's/^/tool flag /'
python3 "$(dirname "$0")/json_keys.py" "$tool"

work=$(mktemp -d)
trap 'jobs -p | xargs -r kill; rm -rf "$work"' EXIT
mkfifo "$work/display"
Xvfb -displayfd 3 -screen 0 320x240x24 -nolisten tcp -noreset 3>"$work/display" >/dev/null 2>&1 &
read -r display <"$work/display"
DISPLAY=:$display GST_VULKAN_WINDOW=xcb "$elements" <"$(dirname "$0")/pipelines.txt"
