#!/usr/bin/env bash
# The compiler, the headers, and lavapipe.
# shellcheck source=scripts/provision.sh
source /mnt/scripts/provision.sh

install_packages g++ meson pkgconf glslang-tools libgtest-dev libgmock-dev \
  libdrm-dev libvulkan-dev libxkbcommon-x11-dev libgstreamer-plugins-base1.0-dev \
  libxcb-{dri3,randr0,screensaver0,xinput,xtest0}-dev libwayland-dev wayland-protocols \
  gstreamer1.0-tools gstreamer1.0-plugins-base mesa-vulkan-drivers

# These have libgstvulkan. For their other libraries they depend on systemd and all of OpenCV.
borrow libgstreamer-plugins-bad1.0-0 usr/lib
borrow libgstreamer-plugins-bad1.0-dev usr/include usr/lib
