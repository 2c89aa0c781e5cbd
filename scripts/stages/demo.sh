#!/usr/bin/env bash
# An X server, and the three plugins that read a camera and take a screenshot.
# shellcheck source=scripts/provision.sh
source /mnt/scripts/provision.sh

install_packages xvfb libv4l-0t64 libgudev-1.0-0 libpng16-16t64 libxdamage1 libxext6 libxfixes3 libxtst6

# This depends on every codec that it wraps.
plugins=usr/lib/x86_64-linux-gnu/gstreamer-1.0
borrow gstreamer1.0-plugins-good "$plugins"/libgst{video4linux2,ximagesrc,png}.so
