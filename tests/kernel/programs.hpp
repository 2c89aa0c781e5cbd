// Other programs that the kernel tests run beside them.
#pragma once

#include <sys/prctl.h>
#include <sys/wait.h>

#include <csignal>
#include <filesystem>
#include <optional>
#include <string>

#include "pipeline.hpp"

namespace test {

class Program {
 public:
  explicit Program(const std::string& command) {
    std::array<std::string, 3> words{"/bin/sh", "-c", "cd /run && exec " + command};
    std::array<gchar*, 4> arguments{words[0].data(), words[1].data(), words[2].data()};
    // If a test crashes, a server left running would keep the machine from stopping.
    const auto die_with_us = [](gpointer) { prctl(PR_SET_PDEATHSIG, SIGKILL); };
    EXPECT_TRUE(g_spawn_async(nullptr, arguments.data(), nullptr, G_SPAWN_DO_NOT_REAP_CHILD,
                              die_with_us, nullptr, &pid_, nullptr));
  }
  Program(const Program&) = delete;
  Program& operator=(const Program&) = delete;
  ~Program() {
    if (pid_ != 0 && kill(pid_, SIGTERM) == 0) succeeds();
  }

  /// Waits for the program to end, and returns whether its status was 0.
  bool succeeds() {
    int status = -1;
    waitpid(std::exchange(pid_, 0), &status, 0);
    return status == 0;
  }

 private:
  GPid pid_ = 0;
};

inline bool appears(const std::string& path) {
  return eventually([&] { return std::filesystem::exists(path); });
}

/// A display server. While it runs, DISPLAY or WAYLAND_DISPLAY names it.
class Display {
 public:
  static Display x11() {
    return {"Xvfb :7 -screen 0 320x180x24 -nolisten tcp -noreset -nolock", "/tmp/.X11-unix/X7",
            "DISPLAY", ":7"};
  }
  static Display wayland(const std::string& renderer = "gl") {
    return {
        "weston --backend=headless --shell=kiosk --width=320 --height=192 --debug "
        "--socket=test --log=weston.log --renderer=" +
            renderer,
        "/run/test", "WAYLAND_DISPLAY", "test"};
  }
  Display(const Display&) = delete;
  Display& operator=(const Display&) = delete;
  ~Display() { g_unsetenv(variable_); }

 private:
  Display(const std::string& command, const char* socket, const char* variable, const char* name)
      : variable_(variable) {
    std::filesystem::remove(socket);
    // Meson sets MALLOC_PERTURB_, which breaks Weston.
    server_.emplace("env -u MALLOC_PERTURB_ " + command);
    EXPECT_TRUE(appears(socket));
    g_setenv(variable, name, TRUE);
  }

  std::optional<Program> server_;
  const char* variable_;
};

/// A kernel module, loaded while this lives.
class Module {
 public:
  explicit Module(std::string name, const std::string& options = "") : name_(std::move(name)) {
    EXPECT_TRUE(Program("modprobe " + name_ + " " + options).succeeds());
  }
  Module(const Module&) = delete;
  Module& operator=(const Module&) = delete;
  ~Module() { EXPECT_TRUE(Program("rmmod " + name_).succeeds()); }

 private:
  std::string name_;
};

/// vkms, with the kernel's console on it and a plane for video above that.
class VirtualDisplay {
 public:
  static inline const std::string kDebug = "/sys/kernel/debug/dri/vkms/";

  VirtualDisplay() {
    EXPECT_TRUE(Program("echo 0 >/sys/class/graphics/fbcon/cursor_blink").succeeds());
  }

 private:
  Module driver_{"vkms", "enable_overlay=1"};
};

/// A PipeWire daemon, whose node "camera" is vivid.
class PipeWire {
 public:
  enum Exports : uint8_t { kReadOnly, kWritable };
  explicit PipeWire(Exports exports = kReadOnly) {
    std::filesystem::remove("/run/pipewire-0");
    daemon_.emplace(std::string(exports == kWritable ? "env LD_PRELOAD=" WRITABLE_EXPORTS : "") +
                    " pipewire -c " SOURCE_DIR "/tests/kernel/pipewire.conf");
    // The socket appears before the daemon listens on it.
    EXPECT_TRUE(eventually([] { return Program("pw-link -o >/dev/null 2>&1").succeeds(); }));
  }

  /// Links `node` to the first client that has an input, as a session manager would. PipeWire 1.4's
  /// pipewiresink can deadlock if it is linked before its pool is active, so the caller must wait
  /// for that.
  static Program link(const std::string& node) {
    return Program("sh -c 'until pw-link -o | grep -q " + node +
                   " && input=$(pw-link -i) && [ -n \"$input\" ] && pw-link " + node +
                   " \"${input%:*}\"; do sleep 0.5; done'");
  }

 private:
  std::optional<Program> daemon_;
};

/// The first frame from `source`, as RGBA.
inline Picture capture(const std::string& source) {
  Pipeline pipeline(source + " ! videoconvert ! video/x-raw,format=RGBA" + kSink +
                    " max-buffers=1");
  return read_mapped(pipeline.pull().get()).picture();
}

using Bar = std::array<int, 3>;

/// Compares the middles of equal vertical bars, on a row three quarters down.
inline std::string bars_difference(const Picture& picture, const std::vector<Bar>& bars,
                                   int tolerance) {
  for (size_t bar = 0; picture.width() > 0 && bar < bars.size(); ++bar) {
    for (int c = 0; c < 3; ++c) {
      const double got = picture.components[c].at(
          static_cast<int>(((2 * bar) + 1) * picture.width() / (2 * bars.size())),
          picture.height() * 3 / 4);
      if (std::abs(got - bars[bar][c]) > tolerance) {
        return "bar " + std::to_string(bar) + " has " + std::to_string(got) + " in component " +
               std::to_string(c);
      }
    }
  }
  return picture.width() > 0 ? "" : "there is no picture";
}

}  // namespace test
