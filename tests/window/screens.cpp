#include "screens.hpp"

#include <sys/prctl.h>
#include <sys/wait.h>

#include <csignal>
#include <filesystem>
#include <fstream>

namespace test {
namespace {

void forbid_decorations() { g_setenv("LIBDECOR_PLUGIN_DIR", "/", TRUE); }

/// No test may reach the desktop of whoever runs it.
const bool kIsolated = [] {
  for (const char* name : {"DISPLAY", "WAYLAND_SOCKET", "XCURSOR_THEME"}) g_unsetenv(name);
  g_setenv("WAYLAND_DISPLAY", "/nonexistent/wayland", TRUE);
  g_setenv("DBUS_SESSION_BUS_ADDRESS", "disabled:", TRUE);
  forbid_decorations();
  return true;
}();

/// Gives Weston and its clients an Xcursor theme whose arrow is one transparent pixel.
void hide_cursors(const std::string& directory) {
  constexpr uint32_t kImage = 0xfffd0002;
  const std::array<uint32_t, 17> file{0x72756358, 16, 0x10000, 1, kImage, 24, 28, 36, kImage,
                                      24,         1,  1,       1, 0,      0,  0,  0};
  std::filesystem::create_directories(directory + "/default/cursors");
  std::ofstream(directory + "/default/cursors/left_ptr")
      .write(reinterpret_cast<const char*>(file.data()), sizeof file);
  g_setenv("XCURSOR_PATH", directory.c_str(), TRUE);
}

template <class Kind>
Kind& emptied(Kind& screen) {
  EXPECT_TRUE(eventually([&] { return screen.screenshot().windows().width == 0; }))
      << "a window is left from an earlier test";
  return screen;
}

}  // namespace

Decorations::Decorations() { g_unsetenv("LIBDECOR_PLUGIN_DIR"); }
Decorations::~Decorations() { forbid_decorations(); }

Process::Process(const std::string& command, int* output) {
  // Meson sets MALLOC_PERTURB_, and Weston minds.
  std::array<std::string, 3> words{"/bin/sh", "-c",
                                   "exec env -u MALLOC_PERTURB_ -u LD_PRELOAD " + command};
  std::array<gchar*, 4> arguments{words[0].data(), words[1].data(), words[2].data()};
  const auto die_with_us = [](gpointer) { prctl(PR_SET_PDEATHSIG, SIGKILL); };
  EXPECT_TRUE(g_spawn_async_with_pipes(nullptr, arguments.data(), nullptr,
                                       G_SPAWN_DO_NOT_REAP_CHILD, die_with_us, nullptr, &pid_,
                                       nullptr, output, nullptr, nullptr));
}

void Process::signal(int number) const {
  if (pid_ != 0) kill(pid_, number);
}

void Process::end() {
  signal(SIGTERM);
  signal(SIGCONT);
  succeeds();
}

bool Process::succeeds() {
  int status = -1;
  if (pid_ != 0) waitpid(std::exchange(pid_, 0), &status, 0);
  return status == 0;
}

Region Screenshot::windows() const {
  int left = width;
  int right = -1;
  int top = -1;
  int bottom = -1;
  const uint32_t mask = (1U << (3 * bits)) - 1;
  const uint32_t* row = pixels.data();
  for (int y = 0; y < height; ++y, row += width) {
    for (int x = 0; x < width; ++x) {
      if ((row[x] & mask) == kDesktop) continue;
      if (x < left) left = x;
      if (x > right) right = x;
      if (top < 0) top = y;
      bottom = y;
    }
  }
  return top < 0 ? Region{} : Region{left, top, right - left + 1, bottom - top + 1};
}

Picture Screenshot::picture(Region part) const {
  Picture result;
  if (part.x + part.width > width || part.y + part.height > height) return result;
  for (int c = 0; c < 3; ++c) {
    result.components[c] = {part.width, part.height, bits};
    for (int y = part.y; y < part.y + part.height; ++y) {
      for (int x = part.x; x < part.x + part.width; ++x)
        result.components[c].codes.push_back((at(x, y) >> ((2 - c) * bits)) & ((1U << bits) - 1));
    }
  }
  return result;
}

Xvfb::Xvfb(int depth) : depth_(depth) {
  // It picks a display that is free, and names it when it is ready.
  int output = -1;
  server_.emplace("Xvfb -displayfd 1 -nolisten tcp -noreset -nocursor -screen 0 " +
                      std::to_string(kWidth) + "x" + std::to_string(kHeight) + "x" +
                      std::to_string(depth) + " 2>/dev/null",
                  &output);
  name_ = ":";
  for (char digit = 0; read(output, &digit, 1) == 1 && digit != '\n';) name_ += digit;
  close(output);
  if (name_ == ":") g_error("Xvfb did not start");
  client_.emplace(name_);
  xcb_change_window_attributes(client_->get(), client_->root(), XCB_CW_BACK_PIXEL, &kDesktop);
  xcb_clear_area(client_->get(), 0, client_->root(), 0, 0, 0, 0);
  client_->sync();
}

Screenshot Xvfb::screenshot() const {
  xcb_connection_t* xcb = client_->get();
  const XcbPtr<xcb_get_image_reply_t> image(xcb_get_image_reply(
      xcb,
      xcb_get_image(xcb, XCB_IMAGE_FORMAT_Z_PIXMAP, client_->root(), 0, 0, kWidth, kHeight, ~0U),
      nullptr));
  if (!image) return {};
  const auto* first = reinterpret_cast<const uint32_t*>(xcb_get_image_data(image.get()));
  return {kWidth, kHeight, depth_ / 3, {first, first + (kWidth * kHeight)}};
}

Weston::Weston(const Xvfb* host, int scale)
    : directory_(vkdmabuf::StringPtr(g_dir_make_tmp("vkdmabuf-weston-XXXXXX", nullptr)).get()) {
  name_ = directory_ + "/socket";
  std::ofstream(directory_ + "/weston.ini")
      << "[core]\nidle-time=0\n[input-method]\npath=\n[shell]\npanel-position=none\n"
      << "startup-animation=none\nclose-animation=none\nbackground-color=0xff" << std::hex
      << kDesktop << '\n';
  if (host != nullptr) hide_cursors(directory_);
  server_.emplace("-u WAYLAND_DISPLAY XDG_RUNTIME_DIR=" + directory_ +
                  (host != nullptr ? " DISPLAY=" + host->name() + " weston --backend=x11"
                                   : " weston --backend=headless") +
                  " --renderer=pixman --debug --socket=socket --config=" + directory_ +
                  "/weston.ini --width=" + std::to_string(kWidth / scale) +
                  " --height=" + std::to_string(kHeight / scale) +
                  " --scale=" + std::to_string(scale) + " >/dev/null 2>&1");
  if (!eventually([&] { return std::filesystem::exists(name_); })) g_error("weston did not start");
  EXPECT_TRUE(eventually([&] {
    const Screenshot shot = Weston::screenshot();
    return shot.width != 0 && shot.windows().width == 0;
  }));
}

Weston::~Weston() {
  server_.reset();
  std::filesystem::remove_all(directory_);
}

Screenshot Weston::screenshot() const {
  const std::string pictures = directory_ + "/pictures";
  std::filesystem::remove_all(pictures);
  std::filesystem::create_directory(pictures);
  if (!Process("WAYLAND_DISPLAY=" + name_ + " XDG_PICTURES_DIR=" + pictures +
               " weston-screenshooter")
           .succeeds()) {
    return {};
  }
  Pipeline decoder(
      "filesrc location=" + std::filesystem::directory_iterator(pictures)->path().string() +
      " ! pngdec ! videoconvert ! video/x-raw,format=BGRx" + kSink);
  const Frame frame = read_mapped(decoder.pull().get());
  if (frame.planes.empty()) return {};
  const auto* first = reinterpret_cast<const uint32_t*>(frame.planes[0].bytes.data());
  return {frame.width, frame.height, 8, {first, first + (frame.width * frame.height)}};
}

Xvfb& xvfb(int depth) {
  static std::map<int, Xvfb> servers;
  return emptied(servers.try_emplace(depth, depth).first->second);
}

Weston& weston() {
  static Weston server;
  return emptied(server);
}

}  // namespace test
