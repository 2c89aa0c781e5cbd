#include "screens.hpp"

#include <fcntl.h>
#include <spawn.h>
#include <sys/wait.h>
#include <unistd.h>

#include <csignal>
#include <filesystem>
#include <fstream>

namespace test {
namespace {

/// No test may reach the desktop of whoever runs it.
const bool kIsolated = [] {
  for (const char* name : {"DISPLAY", "WAYLAND_SOCKET", "XCURSOR_THEME"}) g_unsetenv(name);
  g_setenv("WAYLAND_DISPLAY", "/nonexistent/wayland", TRUE);
  g_setenv("DBUS_SESSION_BUS_ADDRESS", "disabled:", TRUE);
  return true;
}();

}  // namespace

TemporaryDirectory::TemporaryDirectory()
    : path(vkdmabuf::StringPtr(g_dir_make_tmp("vkdmabuf-XXXXXX", nullptr)).get()) {}

TemporaryDirectory::~TemporaryDirectory() {
  std::error_code still_in_use;
  std::filesystem::remove_all(path, still_in_use);
}

std::string contents_of(const std::string& path) {
  std::ifstream file(path);
  return {std::istreambuf_iterator<char>(file), {}};
}

std::string output_of(const std::string& command) {
  int pipe = -1;
  Process process(command, &pipe);
  std::string all;
  std::array<char, 65536> part{};
  for (ssize_t size = 0; (size = read(pipe, part.data(), part.size())) > 0;)
    all.append(part.data(), size);
  close(pipe);
  EXPECT_TRUE(process.succeeds()) << command;
  return all;
}

// This avoids fork(), which g_spawn_async() would use. Copying a sanitizer's page tables is slow
// and stalls the threads under test, and every screenshot of Weston or sway starts a process.
Process::Process(const std::string& command, int* output) {
  // Meson sets MALLOC_PERTURB_, which breaks Weston. setpriv makes the child end with this process.
  std::array<std::string, 3> words{
      "/bin/sh", "-c",
      "exec env -u MALLOC_PERTURB_ -u LD_PRELOAD setpriv --pdeathsig KILL env " + command};
  const std::array<char*, 4> arguments{words[0].data(), words[1].data(), words[2].data()};
  posix_spawn_file_actions_t files;
  posix_spawn_file_actions_init(&files);
  std::array ends{-1, -1};
  if (output != nullptr) {
    EXPECT_EQ(pipe2(ends.data(), O_CLOEXEC), 0);
    posix_spawn_file_actions_adddup2(&files, ends[1], STDOUT_FILENO);
    *output = ends[0];
  }
  posix_spawn_file_actions_addopen(&files, STDIN_FILENO, "/dev/null", O_RDONLY, 0);
  posix_spawn_file_actions_addclosefrom_np(&files, STDERR_FILENO + 1);
  EXPECT_EQ(posix_spawn(&pid_, arguments[0], &files, nullptr, arguments.data(), environ), 0);
  posix_spawn_file_actions_destroy(&files);
  if (output != nullptr) close(ends[1]);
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

Xvfb::Xvfb(int depth, int width, int height) : depth_(depth), width_(width), height_(height) {
  // Xvfb picks a free display, and prints its number when it is ready.
  int output = -1;
  server_.emplace("Xvfb -displayfd 1 -nolisten tcp -noreset -nocursor -screen 0 " +
                      std::to_string(width) + "x" + std::to_string(height) + "x" +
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
      xcb_get_image(xcb, XCB_IMAGE_FORMAT_Z_PIXMAP, client_->root(), 0, 0, width_, height_, ~0U),
      nullptr));
  if (!image) return {};
  const auto* first = reinterpret_cast<const uint32_t*>(xcb_get_image_data(image.get()));
  return {width_, height_, depth_ / 3, {first, first + (width_ * height_)}};
}

Xvfb& xvfb(int depth) {
  static std::map<int, Xvfb> servers;
  return emptied(servers.try_emplace(depth, depth).first->second);
}

}  // namespace test
