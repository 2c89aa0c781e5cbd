#!/usr/bin/env bash
# The desktops that the sink is tested on, and the tools that drive and inspect them.
# shellcheck source=scripts/provision.sh
source /mnt/scripts/provision.sh

# A user gets the recommended packages too, and those decide what is loaded into a client.
install_packages --install-recommends mutter sway weston openbox
# Weston and mutter bring no libdecor, but every GNOME desktop has it, with this plugin.
install_packages libdecor-0-plugin-1-gtk
install_packages xvfb dbus-daemon libglib2.0-bin grim wmctrl x11-utils x11-xserver-utils
