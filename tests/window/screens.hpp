// Display servers that the tests start for themselves, and screenshots of them. compositors.hpp has
// those for Wayland.
#pragma once

#include <memory>
#include <optional>

#include "pipeline.hpp"
#include "screenshot.hpp"
#include "x11_client.hpp"

namespace test {

/// A child process, which ends when this object is destroyed or the test program ends.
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

std::string contents_of(const std::string& path);
/// Runs a command that must succeed, and gives what it prints.
std::string output_of(const std::string& command);

struct TemporaryDirectory {
  TemporaryDirectory();
  TemporaryDirectory(const TemporaryDirectory&) = delete;
  TemporaryDirectory& operator=(const TemporaryDirectory&) = delete;
  ~TemporaryDirectory();

  const std::string path;
};

class Screen {
 public:
  virtual ~Screen() = default;

  [[nodiscard]] virtual Screenshot screenshot() const = 0;
  /// The value for the sink's `display` property.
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

  explicit Xvfb(int depth = 24, int width = kWidth, int height = kHeight);

  [[nodiscard]] Screenshot screenshot() const override;
  [[nodiscard]] const X11Client& client() const { return *client_; }

 private:
  int depth_;
  int width_;
  int height_;
  std::optional<X11Client> client_;
};

/// Waits until a screen that tests share has no window left.
template <class Kind>
Kind& emptied(Kind& screen) {
  EXPECT_TRUE(eventually([&] { return screen.screenshot().windows().width == 0; }))
      << "a window is left from an earlier test";
  return screen;  // NOLINT(bugprone-return-const-ref-from-parameter): Kind& binds no temporary.
}

/// Tests that leave the server running and unchanged share this. It has no windows when it is
/// returned.
Xvfb& xvfb(int depth = 24);

}  // namespace test
