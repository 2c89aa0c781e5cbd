#include "window/window.hpp"

#include <algorithm>

namespace vkdmabuf {
namespace {

/// Neither protocol has empty windows, and X11 counts in 16 bits with a sign.
Extent within_limits(Extent size) {
  return {std::clamp(size.width, 1U, 32767U), std::clamp(size.height, 1U, 32767U)};
}

WindowConfig within_limits(WindowConfig config) {
  config.size = within_limits(config.size);
  if (config.rectangle) config.rectangle->extent = within_limits(config.rectangle->extent);
  // A Wayland message of over 4096 bytes ends the connection, and tags can be of any length.
  const StringPtr title(g_utf8_make_valid(config.title.substr(0, 1024).c_str(), -1));
  config.title = title.get();
  return config;
}

}  // namespace

Window::Window(const WindowConfig& config) : config_(within_limits(config)) {}

void Window::update(const WindowConfig& config) {
  const WindowConfig before = std::exchange(config_, within_limits(config));
  if (config_ != before) apply(before);
}

void Window::set_size(Extent size) {
  if (std::exchange(size_, size) != size) events_.needs_redraw = true;
}

}  // namespace vkdmabuf
