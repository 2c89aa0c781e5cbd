#include "sink/window/window.hpp"

#include <algorithm>

namespace vkdmabuf {
namespace {

/// Neither X11 nor Wayland allows an empty window, and X11's coordinates are signed 16-bit values.
Extent within_limits(Extent size) {
  return {std::clamp(size.width, 1U, 32767U), std::clamp(size.height, 1U, 32767U)};
}

/// Truncates a name, because tags can be of any length, and a Wayland message of over 4096 bytes
/// ends the connection.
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

std::string unknown_output_warning(const std::string& wanted,
                                   const std::vector<std::string>& names) {
  std::string list;
  for (const std::string& name : names) append_item(list, text("\"{}\"", name));
  return text("There is no output \"{}\" for fullscreen-output, so another is used. There are: {}.",
              wanted, list);
}

std::string program_name() {
  return within_limits(g_get_prgname() != nullptr ? g_get_prgname() : "vkdmabufsink");
}

Window::Window(const WindowConfig& config)
    : config_(within_limits(config)), awaits_fullscreen_answer_(config.fullscreen) {}

void Window::update(const WindowConfig& config) {
  const WindowConfig before = std::exchange(config_, within_limits(config));
  // The window manager does not answer a request for the state that the window is already in.
  if (config_.fullscreen != before.fullscreen)
    awaits_fullscreen_answer_ = config_.fullscreen != is_fullscreen_;
  if (config_ != before) apply(before);
}

void Window::note_fullscreen(bool is_fullscreen) {
  is_fullscreen_ = is_fullscreen;
  if (is_fullscreen == config_.fullscreen) {
    awaits_fullscreen_answer_ = false;
  } else if (!awaits_fullscreen_answer_) {
    // The window manager changed the state by itself. While a request of ours is pending, a
    // mismatch is only the state from before that request, and is ignored.
    events_.fullscreen = config_.fullscreen = is_fullscreen;
  }
}

void Window::set_size(Extent size) {
  if (std::exchange(size_, size) != size) events_.needs_redraw = true;
}

}  // namespace vkdmabuf
