#!/usr/bin/env bash
# Fails if docs/reference.md is not what the generator prints for the plugin under test.
set -euo pipefail
checkout=$(dirname "$0")/../..

page=$(python3 "$checkout/scripts/reference.py")
if ! diff -u --label docs/reference.md --label 'the plugin' "$checkout/docs/reference.md" - <<<"$page"; then
  echo "docs/reference.md is out of date. Run ./dev docs, and commit the page."
  exit 1
fi
