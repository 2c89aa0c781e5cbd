#!/usr/bin/env bash
# The stock plugins, OpenGL and the validation layer.
# shellcheck source=scripts/provision.sh
source /mnt/scripts/provision.sh

install_packages vulkan-validationlayers gstreamer1.0-plugins-{good,bad,ugly} gstreamer1.0-{libav,gl,x} \
  libgl1-mesa-dri libegl1 libegl-mesa0 libgles2
