// libcamera, on the kernel's virtual sensor, vimc.
#include <algorithm>
#include <string>

#include "programs.hpp"
#include "streams.hpp"

namespace test {
namespace {

TEST(Libcamera, IsReadWithNoCpuCopy) {
  const Module sensor("vimc");
  // libcamera finds its devices in udev's database.
  const Program udev("env SYSTEMD_IGNORE_CHROOT=1 /usr/lib/systemd/systemd-udevd");
  ASSERT_TRUE(appears("/run/udev/control"));
  ASSERT_TRUE(Program("env SYSTEMD_IGNORE_CHROOT=1 udevadm trigger --settle --action=add "
                      "--subsystem-match=media --subsystem-match=video4linux")
                  .succeeds());

  g_setenv("LIBCAMERA_LOG_LEVELS", "ERROR", FALSE);
  const std::string camera = "libcamerasrc ! video/x-raw,format=RGB,width=648,height=480";
  Frame stock = read_any(Pipeline(camera + kSink + " max-buffers=1").pull().get());
  Pipeline pipeline(camera + " ! " + kUpAndDown + " ! video/x-raw,format=RGB" + kSink +
                    " max-buffers=1");
  Frame ours = read_any(pipeline.pull().get());
  ASSERT_FALSE(stock.planes.empty() || ours.planes.empty());
  // The sensor writes the time over the top of its picture.
  for (Frame* frame : {&stock, &ours}) {
    Plane& plane = frame->planes[0];
    std::fill_n(plane.bytes.begin(), plane.stride * plane.rows / 4, 255);
  }
  EXPECT_EQ(byte_difference(ours, stock), "");
  EXPECT_TRUE(took(pipeline, "up", "buffer"));
}

}  // namespace
}  // namespace test
