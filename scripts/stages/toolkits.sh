#!/usr/bin/env bash
# What the two players in examples/ are built with.
# shellcheck source=scripts/provision.sh
source /mnt/scripts/provision.sh

install_packages libsdl3-dev qt6-declarative-dev qml6-module-qtquick
