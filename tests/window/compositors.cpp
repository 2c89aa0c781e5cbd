#include "compositors.hpp"

#include <filesystem>
#include <format>
#include <fstream>

namespace test {
namespace {

/// Gives the compositors and their clients an Xcursor theme of one transparent pixel.
void hide_cursors() {
  static const TemporaryDirectory themes;
  const std::string cursors = themes.path + "/default/cursors/";
  if (!std::filesystem::create_directories(cursors)) return;
  constexpr uint32_t kImage = 0xfffd0002;
  const std::array<uint32_t, 17> file{0x72756358, 16, 0x10000, 1, kImage, 24, 28, 36, kImage,
                                      24,         1,  1,       1, 0,      0,  0,  0};
  for (const char* name : {"left_ptr", "default", "grabbing", "move", "e-resize", "w-resize"})
    std::ofstream(cursors + name).write(reinterpret_cast<const char*>(file.data()), sizeof file);
  g_setenv("XCURSOR_PATH", themes.path.c_str(), TRUE);
}

void wait_for_file(const std::string& path) {
  if (!eventually([&] { return std::filesystem::exists(path); }))
    g_error("%s has not appeared", path.c_str());
}

}  // namespace

void Compositor::start(const std::string& command, const std::string& socket) {
  hide_cursors();
  name_ = directory_.path + "/" + socket;
  server_.emplace(std::format("-u WAYLAND_DISPLAY XDG_RUNTIME_DIR={0} HOME={0} {1} >{0}/log 2>&1",
                              directory_.path, command));
  wait_for_file(name_);
}

void Compositor::wait_for_empty_desktop() const {
  EXPECT_TRUE(eventually([&] {
    const Screenshot shot = screenshot();
    return shot.width != 0 && shot.windows().width == 0;
  }));
}

Weston::Weston(const Xvfb* host, int scale) {
  std::ofstream(directory_.path + "/weston.ini")
      << "[core]\nidle-time=0\n[input-method]\npath=\n[shell]\npanel-position=none\n"
      << "startup-animation=none\nclose-animation=none\nbackground-color=0xff" << std::hex
      << kDesktop << '\n';
  start(std::format("{} --renderer=pixman --debug --socket=socket --config={}/weston.ini "
                    "--width={} --height={} --scale={}",
                    host != nullptr ? "DISPLAY=" + host->name() + " weston --backend=x11"
                                    : "weston --backend=headless",
                    directory_.path, kWidth / scale, kHeight / scale, scale),
        "socket");
  wait_for_empty_desktop();
}

Screenshot Weston::screenshot() const {
  const std::string pictures = directory_.path + "/pictures";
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

Mutter::Mutter(const std::string& scale)
    : host_(24, kWidth, kHeight),
      bus_("dbus-daemon --session --nofork --address=" + bus_address() + " 2>/dev/null") {
  wait_for_file(directory_.path + "/bus");
  start(std::format("DISPLAY={} DBUS_SESSION_BUS_ADDRESS={} GSETTINGS_BACKEND=memory "
                    "MUTTER_DEBUG_DISABLE_ANIMATIONS=1 MUTTER_DEBUG_DUMMY_MODE_SPECS={}x{} "
                    "MUTTER_DEBUG_DUMMY_MONITOR_SCALES={} "
                    "MUTTER_DEBUG_EXPERIMENTAL_FEATURES={} "
                    "mutter --nested --wayland --no-x11 --debug-control --wayland-display socket",
                    host_.name(), bus_address(), kWidth, kHeight, scale,
                    scale != "1" ? "scale-monitor-framebuffer" : ""),
        "socket");
  user().focus(user().only_window());
  // With no shell, mutter shows a plain colour and then a gradient, which cannot be configured.
  EXPECT_TRUE(eventually([&] {
    wallpaper_ = host_.screenshot();
    const Region window = wallpaper_.windows();
    const int bottom = std::max(window.height - 1, 0);
    return wallpaper_.at(0, bottom) != wallpaper_.at(window.width / 2, bottom);
  }));
}

Screenshot Mutter::screenshot() const { return host_.screenshot().without(wallpaper_); }

Sway::Sway(const std::string& configuration, int outputs) {
  std::ofstream(directory_.path + "/config")
      << std::format("xwayland disable\noutput * mode {}x{} background #{:06x} solid_color\n{}\n",
                     kWidth, kHeight, kDesktop, configuration);
  start(std::format("WLR_BACKENDS=headless WLR_RENDERER=pixman WLR_HEADLESS_OUTPUTS={0} "
                    "SWAYSOCK={1}/ipc sway --config {1}/config",
                    outputs, directory_.path),
        "wayland-1");
  wait_for_empty_desktop();
}

Screenshot Sway::screenshot() const {
  std::istringstream file(output_of("WAYLAND_DISPLAY=" + name_ + " grim -t ppm -"));
  Screenshot shot;
  std::string header;
  file >> header >> shot.width >> shot.height >> header;
  const std::string_view rgb = file.view().substr(static_cast<size_t>(file.tellg()) + 1);
  shot.pixels.resize(rgb.size() / 3);
  const auto* bytes = reinterpret_cast<const uint8_t*>(rgb.data());
  for (uint32_t& pixel : shot.pixels) {
    pixel = (bytes[0] << 16) | (bytes[1] << 8) | bytes[2];
    bytes += 3;
  }
  return shot;
}

std::string Sway::message(const std::string& arguments) const {
  return output_of("swaymsg --raw --socket " + directory_.path + "/ipc " + arguments);
}

Weston& weston() {
  static Weston server;
  return emptied(server);
}

Mutter& mutter() {
  static Mutter server;
  return emptied(server);
}

Sway& sway() {
  static Sway server;
  return emptied(server);
}

}  // namespace test
