// Display servers that the tests start for themselves, and screenshots of them.
#pragma once

#include <memory>
#include <optional>

#include "pipeline.hpp"
#include "x11_client.hpp"

namespace test {

/// A child process, which ends with this or with the test program.
class Process {
 public:
  /// `output` gets the reading end of its standard output.
  explicit Process(const std::string& command, int* output = nullptr);
  Process(const Process&) = delete;
  Process& operator=(const Process&) = delete;
  ~Process() { end(); }

  void signal(int number) const;
  void end();
  bool succeeds();

 private:
  GPid pid_ = 0;
};

struct Screenshot {
  int width = 0;
  int height = 0;
  int bits = 8;
  std::vector<uint32_t> pixels;  ///< Blue is in the lowest bits.

  [[nodiscard]] uint32_t at(int x, int y) const {
    return pixels[(y * width) + x] & ((1U << (3 * bits)) - 1);
  }
  /// The smallest rectangle around all that is not the desktop.
  [[nodiscard]] Region windows() const;
  [[nodiscard]] Picture picture(Region part) const;
};

/// The colour of every screen where it has no window.
inline constexpr uint32_t kDesktop = 0x123456;

class Screen {
 public:
  virtual ~Screen() = default;

  [[nodiscard]] virtual Screenshot screenshot() const = 0;
  /// For the sink's `display`.
  [[nodiscard]] const std::string& name() const { return name_; }
  Process& server() { return *server_; }

 protected:
  std::string name_;
  std::optional<Process> server_;
};

class Xvfb : public Screen {
 public:
  static constexpr int kWidth = 800;
  static constexpr int kHeight = 600;

  explicit Xvfb(int depth = 24);

  [[nodiscard]] Screenshot screenshot() const override;
  [[nodiscard]] const X11Client& client() const { return *client_; }

 private:
  int depth_;
  std::optional<X11Client> client_;
};

class Weston : public Screen {
 public:
  static constexpr int kWidth = 480;
  static constexpr int kHeight = 360;

  /// Headless, unless it runs in a window of `host`, which gives it a keyboard and a pointer.
  explicit Weston(const Xvfb* host = nullptr, int scale = 1);
  Weston(const Weston&) = delete;
  Weston& operator=(const Weston&) = delete;
  ~Weston() override;

  [[nodiscard]] Screenshot screenshot() const override;

 private:
  std::string directory_;
};

/// These are shared by the tests that do them no harm. Each is empty when it is returned.
Xvfb& xvfb(int depth = 24);
Weston& weston();

/// While it lives, new Wayland windows have libdecor's title bar. Otherwise they have none, so that
/// all that is not the desktop is the picture.
class Decorations {
 public:
  Decorations();
  Decorations(const Decorations&) = delete;
  Decorations& operator=(const Decorations&) = delete;
  ~Decorations();
};

}  // namespace test
