#!/usr/bin/env bash
# The first process in the virtual machine. boot.sh copies it next to the command to run.
export PATH=/usr/sbin:/usr/bin VKDMABUF_SLOW_MACHINE=1
exchange=$(dirname "$0")

busybox mount -t proc proc /proc
busybox mount -t sysfs sysfs /sys
busybox mount -t debugfs debugfs /sys/kernel/debug
busybox mount -t devtmpfs devtmpfs /dev
mkdir -p /dev/shm /tmp/.X11-unix
for directory in /dev/shm /tmp/.X11-unix /var/lib/xkb; do busybox mount -t tmpfs tmpfs "$directory"; done
busybox mount -t tmpfs -o mode=700 tmpfs /run
ln -s /proc/self/fd /dev/fd
stty -onlcr

# video0 is a camera with one dmabuf per frame, and video1 has one per plane. video3 is an HDMI
# output, which a control can loop back to the HDMI input video2.
modprobe vivid n_devs=3 multiplanar=1,2,1 node_types=0x1,0x1,0x101 \
  num_inputs=1,1,1 input_types=0,0,3 num_outputs=1,1,1 output_types=1,1,1

: >"$exchange/up"
setsid --ctty --wait bash "$exchange/command"
echo $? >"$exchange/status"
sync
dmesg -D
busybox poweroff -f
