#!/usr/bin/env bash
# Runs GStreamer's own tests of compositor on vkdmabufcompositor. scripts/stages/suites.sh builds
# them. Exactly the tests below must fail, and docs/compositor.md gives the same reasons.
set -euo pipefail

differences=(
  # These two want the sink caps to be exactly compositor's. Ours also have dmabufs, and take alpha
  # whatever the output's format is.
  test_caps_query
  test_late_caps_query
  # These two want a pad to refuse an interlace mode that differs from another pad's.
  test_caps_query_interlaced
  test_late_caps_different_interlaced
  # This wants every visible frame to be mapped through its GstVideoMeta. We map only its memory.
  test_obscured_skipped
)

log=$(VK_INSTANCE_LAYERS=VK_LAYER_KHRONOS_validation VK_KHRONOS_VALIDATION_VALIDATE_SYNC=true \
  CK_TIMEOUT_MULTIPLIER=10 /opt/gstreamer-suites/compositor 2>&1) || true
echo "$log"
if grep -q Validation <<<"$log"; then exit 1; fi
# An error is a crash or a timeout.
grep -qE 'Checks: 37, Failures: [0-9]+, Errors: 0' <<<"$log"
diff <(printf '%s\n' "${differences[@]}" | sort) <(sed -n 's/.*:F:general:\([a-z_0-9]*\):.*/\1/p' <<<"$log" | sort)
