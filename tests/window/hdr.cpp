// HDR on GNOME's compositor. The newer lavapipe gets a real HDR10 surface there, even if the
// monitor is SDR.
#include "showing.hpp"
#include "wayland_application.hpp"

namespace test {
namespace {

constexpr VkColorSpaceKHR kHdr10 = VK_COLOR_SPACE_HDR10_ST2084_EXT;
constexpr VkColorSpaceKHR kSdr = VK_COLOR_SPACE_SRGB_NONLINEAR_KHR;

class GnomeHdr : public testing::Test {
 protected:
  void set_monitor_to_hdr(bool hdr) const {
    output_of(
        "gdbus call --address " + screen.bus_address() +
        " --dest org.gnome.Mutter.DebugControl --object-path /org/gnome/Mutter/DebugControl"
        " --method org.freedesktop.DBus.Properties.Set org.gnome.Mutter.DebugControl ForceHDR " +
        (hdr ? "'<true>'" : "'<false>'"));
  }
  static bool sends(VkColorSpaceKHR space) {
    return eventually([space] {
      const layer::Presentation seen = layer::presentation();
      return seen.presents > 0 && seen.format.colorSpace == space;
    });
  }
  [[nodiscard]] Picture tone_mapped() const {
    return on_screen(frame, fitted(frame, 128, 64), kPq, kSrgb);
  }

  const Mutter screen;
  const Frame frame = pq_card();
};

TEST_F(GnomeHdr, IsToneMappedForAnSdrMonitorUnlessItIsAskedFor) {
  Showing show(screen, "", "", Pipeline::kOwn);
  show.pause_on(frame, kPqFields);
  EXPECT_TRUE(shows(screen, tone_mapped(), 2));
  EXPECT_TRUE(sends(kSdr));
  show.set("hdr", "always");
  EXPECT_TRUE(sends(kHdr10));
  show.set("hdr", "auto");
  EXPECT_TRUE(sends(kSdr));
  EXPECT_TRUE(shows(screen, tone_mapped(), 2));
}

TEST_F(GnomeHdr, FollowsTheMonitorWhilePaused) {
  set_monitor_to_hdr(true);
  Showing show(screen, "", "", Pipeline::kOwn);
  show.pause_on(frame, kPqFields + ",content-light-level=(string)1000:0");
  EXPECT_TRUE(sends(kHdr10));
  EXPECT_EQ(layer::presentation().swapchains, 1) << "the first frame went out as SDR";
  set_monitor_to_hdr(false);
  EXPECT_TRUE(sends(kSdr));
  set_monitor_to_hdr(true);
  EXPECT_TRUE(sends(kHdr10));
  show.set("hdr", "never");
  EXPECT_TRUE(sends(kSdr));
}

TEST_F(GnomeHdr, FollowsTheMonitorInAnApplicationsSurface) {
  const WaylandApplication application(screen.name());
  Showing show(screen, "render-rectangle=\"<0,0,128,64>\"", "", Pipeline::kOwn);
  application.embed(show.element("out"));
  show.pause_on(frame, kPqFields);
  EXPECT_TRUE(sends(kSdr));
  set_monitor_to_hdr(true);
  EXPECT_TRUE(sends(kHdr10));
}

}  // namespace
}  // namespace test
