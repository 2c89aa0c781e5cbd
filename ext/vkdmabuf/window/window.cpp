#include "window/window.hpp"

#include <algorithm>

namespace vkdmabuf {
namespace {

/// Neither protocol has empty windows, and X11 counts in 16 bits with a sign.
Extent within_limits(Extent size) {
  return {std::clamp(size.width, 1U, 32767U), std::clamp(size.height, 1U, 32767U)};
}

/// A Wayland message of over 4096 bytes ends the connection, and tags can be of any length.
std::string within_limits(const std::string& name) {
  return StringPtr(g_utf8_make_valid(name.substr(0, 1024).c_str(), -1)).get();
}

WindowConfig within_limits(WindowConfig config) {
  config.size = within_limits(config.size);
  if (config.rectangle) config.rectangle->extent = within_limits(config.rectangle->extent);
  config.title = within_limits(config.title);
  return config;
}

}  // namespace

std::string program_name() {
  return within_limits(g_get_prgname() != nullptr ? g_get_prgname() : "vkdmabufsink");
}

Window::Window(const WindowConfig& config) : config_(within_limits(config)) {}

void Window::update(const WindowConfig& config) {
  const WindowConfig before = std::exchange(config_, within_limits(config));
  if (config_ != before) apply(before);
}

void Window::set_size(Extent size) {
  if (std::exchange(size_, size) != size) events_.needs_redraw = true;
}

}  // namespace vkdmabuf
