#!/usr/bin/env bash
# What the players in examples/, and the programs that embed the sink, are built and run with.
# shellcheck source=scripts/provision.sh
source /mnt/scripts/provision.sh

install_packages libsdl3-dev qt6-declarative-dev qml6-module-qtquick qt6-wayland qt6-base-private-dev \
  libgtk-3-dev python3-gi gir1.2-gtk-{3,4}.0 gir1.2-gst-plugins-base-1.0
