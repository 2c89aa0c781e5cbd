#!/usr/bin/env bash
# The programs that the kernel and window tests run beside the elements.
# shellcheck source=scripts/provision.sh
source /mnt/scripts/provision.sh

install_packages xvfb weston udev pipewire-bin gstreamer1.0-{pipewire,libcamera,gtk4} libcamera-ipa
