// The sink's own window on X11, under a real window manager and the tools that scripts use.
#include "showing.hpp"

namespace test {
namespace {

class Openbox : public testing::Test {
 protected:
  void start_manager() {
    // It runs this command once it manages the screen.
    const std::string ready = home_.path + "/ready";
    manager_.emplace("HOME=" + home_.path + " DISPLAY=" + screen.name() +
                     " openbox --sm-disable --startup 'touch " + ready + "' >/dev/null 2>&1");
    ASSERT_TRUE(eventually([&] { return g_file_test(ready.c_str(), G_FILE_TEST_EXISTS) == TRUE; }));
  }
  std::string run(const std::string& command) const {
    return output_of("DISPLAY=" + screen.name() + " " + command);
  }
  /// Waits until the manager has one window.
  [[nodiscard]] xcb_window_t managed_window() const {
    std::string list;
    EXPECT_TRUE(eventually([&] {
      list = x.property(x.root(), "_NET_CLIENT_LIST");
      return list.size() == sizeof(xcb_window_t);
    }));
    return list.empty() ? 0 : *reinterpret_cast<const xcb_window_t*>(list.data());
  }

  const Xvfb screen;
  const X11Client& x = screen.client();
  const Frame frame = noise("NV12", 160, 120);

 private:
  TemporaryDirectory home_;
  std::optional<Process> manager_;
};

TEST_F(Openbox, ToolsReadTheWindowsPropertiesAndCloseIt) {
  start_manager();
  Showing show(screen, "", "taginject tags=title=Crossing ! ");
  show.send(frame);
  const std::string id = std::to_string(managed_window());
  ASSERT_TRUE(show.has_rendered(1));
  EXPECT_THAT(run("wmctrl -lpx"),
              AllOf(HasSubstr(" " + std::to_string(getpid()) + " "), HasSubstr(g_get_host_name()),
                    HasSubstr(std::string(g_get_prgname()) + ".GStreamer")));
  EXPECT_TRUE(eventually([&] { return run("wmctrl -l").ends_with("Crossing\n"); }));
  EXPECT_THAT(run("xprop -id " + id),
              AllOf(HasSubstr("accepts input or input focus: True"), HasSubstr("Normal State"),
                    HasSubstr("program specified size: 160 by 120"),
                    HasSubstr("_NET_WM_WINDOW_TYPE_NORMAL"),
                    HasSubstr("_NET_WM_ICON_NAME(UTF8_STRING) = \"Crossing\"")));
  run("wmctrl -i -c " + id);
  EXPECT_EQ(show.error(), "Output window was closed");
}

}  // namespace
}  // namespace test
