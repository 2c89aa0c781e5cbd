#!/usr/bin/env bash
# SwiftShader, a Vulkan driver that shares no code with Mesa. Debian has it only as a part of Chromium.
# shellcheck source=scripts/provision.sh
source /mnt/scripts/provision.sh

apt-get update
borrow chromium-common usr/lib/chromium/{libvk_swiftshader.so,vk_swiftshader_icd.json}
