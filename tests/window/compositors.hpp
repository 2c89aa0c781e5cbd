// The Wayland compositors that the tests start for themselves.
#pragma once

#include "screens.hpp"

namespace test {

/// A Wayland compositor. All outputs have the same size in pixels, and lie side by side.
class Compositor : public Screen {
 public:
  static constexpr int kWidth = 480;
  static constexpr int kHeight = 360;

  Compositor() = default;
  Compositor(const Compositor&) = delete;
  Compositor& operator=(const Compositor&) = delete;
  ~Compositor() override { server_.reset(); }

 protected:
  /// Runs `command` with `directory_` as its runtime directory, and waits for its socket there.
  void start(const std::string& command, const std::string& socket);
  void wait_for_empty_desktop() const;

  const TemporaryDirectory directory_;
};

class Weston final : public Compositor {
 public:
  /// Weston is headless unless `host` is given. It then runs in a window there, and has a keyboard
  /// and a pointer.
  explicit Weston(const Xvfb* host = nullptr, int scale = 1);

  [[nodiscard]] Screenshot screenshot() const override;
};

/// GNOME's compositor. It runs in a window of an Xvfb of its own, which gives it a keyboard and a
/// pointer, and gives us screenshots. It has a session bus to itself.
class Mutter final : public Compositor {
 public:
  explicit Mutter(const std::string& scale = "1");
  ~Mutter() override { server_.reset(); }

  [[nodiscard]] Screenshot screenshot() const override;
  [[nodiscard]] const X11Client& user() const { return host_.client(); }
  [[nodiscard]] std::string bus_address() const { return "unix:path=" + directory_.path + "/bus"; }

 private:
  Xvfb host_;
  Process bus_;
  Screenshot wallpaper_;
};

class Sway final : public Compositor {
 public:
  /// With this configuration sway draws no borders, so every pixel that is not the desktop belongs
  /// to the picture.
  static constexpr const char* kBareWindows =
      "default_border none\ndefault_floating_border none\nfloating_minimum_size 1 x 1\n"
      "for_window [app_id=.*] floating enable\n";

  explicit Sway(const std::string& configuration = kBareWindows, int outputs = 1);

  [[nodiscard]] Screenshot screenshot() const override;
  /// Runs swaymsg, and gives its answer.
  std::string message(const std::string& arguments) const;
};

/// Tests that leave the compositor running and unchanged share these. Each has no windows when it
/// is returned.
Weston& weston();
Mutter& mutter();
Sway& sway();

}  // namespace test
