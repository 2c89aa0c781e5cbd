#!/usr/bin/env bash
# Every fact that describe.sh printed for a release still holds. New ones may join them.
# The arguments are the release's folder, and then describe.sh's.
set -euo pipefail
recorded=$1/surface.txt
[ -s "$recorded" ] || { echo "$recorded is missing or empty" && exit 1; }

today=$(bash "$(dirname "$0")/describe.sh" "${@:2}" | sort)
lost=$(comm -23 <(sort "$recorded") - <<<"$today")
if [ -z "$lost" ]; then
  echo "$(wc -l <"$recorded") facts hold"
  exit
fi
printf 'True of the release, and no longer:\n%s\n\nNew since the release:\n' "$lost"
comm -13 <(sort "$recorded") - <<<"$today"
exit 1
