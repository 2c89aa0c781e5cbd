// All that the sink knows of a window system.
#pragma once

#include <vulkan/vulkan.h>

#include <functional>
#include <memory>
#include <optional>
#include <string>
#include <vector>

#include "base/result.hpp"
#include "context/gst_ptr.hpp"
#include "sink/window/shared_position.hpp"
#include "video/format.hpp"

namespace vkdmabuf {

/// In the coordinates of an application's window.
struct WindowRectangle {
  int32_t x = 0;
  int32_t y = 0;
  Extent extent;

  bool operator==(const WindowRectangle&) const = default;
};

struct WindowConfig {
  /// An application's X11 window or wl_surface to show the picture in. 0 for a window of our own.
  uintptr_t parent = 0;
  /// The picture's display size. A window of our own follows it until the user resizes it.
  Extent size;
  bool takes_input = true;
  bool inhibits_screen_saver = false;

  // For a window of our own.
  std::string title;
  bool fullscreen = false;
  std::string fullscreen_output;  ///< A monitor's name. Empty: the one that the window is on.

  // For an application's window.
  std::optional<WindowRectangle> rectangle;  ///< The part of the parent. Without it, all.
  std::shared_ptr<SharedPosition> position;  ///< The rectangle's corner, as it is at this moment.

  /// Whether a window that had `before` must now enter or leave full screen, or change its monitor.
  [[nodiscard]] bool changes_fullscreen(const WindowConfig& before) const {
    return fullscreen != before.fullscreen ||
           (fullscreen && fullscreen_output != before.fullscreen_output);
  }
  bool operator==(const WindowConfig&) const = default;
};

/// What has happened to a window since its owner last asked.
struct WindowEvents {
  bool needs_redraw = false;
  /// The user has closed the window, or the connection to the display is lost.
  bool closed = false;
  /// The application's window that ours was in is gone, or never was there.
  bool parent_destroyed = false;
  /// Set if the window manager has begun or ended full screen without being asked.
  std::optional<bool> fullscreen;
  std::vector<std::string> warnings;
  /// GstNavigation events of keys and the pointer, in the pixels of Window::size().
  std::vector<EventPtr> input;

  [[nodiscard]] bool empty() const {
    return !needs_redraw && !closed && !parent_destroyed && !fullscreen && warnings.empty() &&
           input.empty();
  }
};

/// Sleeps until a socket has one of poll()'s events, and then returns true. It returns false if it
/// was woken for something else.
using SocketWait = std::function<bool(int socket, short events)>;

/// Only the sink's render thread uses a window. It is destroyed after its Vulkan surface, and
/// before its display.
class Window {
 public:
  virtual ~Window() = default;

  /// The caller destroys it. The instance has the display's surface_extension().
  virtual Result<VkSurfaceKHR> create_surface(VkInstance instance) = 0;
  /// In pixels, as the swapchain should have it.
  [[nodiscard]] Extent size() const { return size_; }
  /// False if the window is on a monitor that is showing SDR. X11 cannot tell, and has no HDR of
  /// its own, so a driver that offers HDR10 there knows better than we do.
  [[nodiscard]] virtual bool may_show_hdr() const { return true; }
  /// Called just before each present, with the size of the image. A failure forbids the present.
  virtual Status prepare_present(Extent image) = 0;
  /// Calls `destroy`, which destroys one of the window's swapchains, and sees that the driver does
  /// not wait in it for a window that is gone.
  virtual void destroy_swapchain(const std::function<void()>& destroy) { destroy(); }
  /// Called before the swapchain is destroyed for good. From then on the driver waits for the
  /// window system for a few seconds at most, if that can be arranged.
  virtual void prepare_to_close() {}

  /// Makes the window follow `config`, which has the parent that the window was opened with.
  void update(const WindowConfig& config);
  /// Handles what the window system has sent. If it has sent nothing, this first calls `wait`.
  virtual void dispatch(const SocketWait& wait) = 0;
  /// Handles all that has happened up to now. It waits for the window system for a few seconds at
  /// most.
  virtual void sync() = 0;
  [[nodiscard]] bool has_events() const { return !events_.empty(); }
  WindowEvents take_events() { return std::exchange(events_, {}); }

 protected:
  explicit Window(const WindowConfig& config);

  /// Makes the window follow config(), which differs from `before`.
  virtual void apply(const WindowConfig& before) = 0;
  [[nodiscard]] const WindowConfig& config() const { return config_; }
  WindowEvents& events() { return events_; }
  void set_size(Extent size);
  /// Takes the window manager's word on whether the window is in full screen.
  void note_fullscreen(bool is_fullscreen);

 private:
  WindowConfig config_;
  WindowEvents events_;
  Extent size_;
  bool is_fullscreen_ = false;  ///< As the window manager last said.
  bool awaits_fullscreen_answer_;
};

/// The warning for a `fullscreen-output` that is not among the monitors' `names`.
std::string unknown_output_warning(const std::string& wanted,
                                   const std::vector<std::string>& names);

/// The name by which a desktop groups our windows, and finds their icon.
std::string program_name();

/// A connection to a window system.
class Display {
 public:
  virtual ~Display() = default;

  [[nodiscard]] virtual const char* surface_extension() const = 0;
  /// Any thread may call this.
  [[nodiscard]] virtual bool can_present(VkInstance instance, VkPhysicalDevice device,
                                         uint32_t queue_family) const = 0;
  /// The device number of a DRM node of the GPU that the server draws with, or 0 if it does not
  /// say.
  [[nodiscard]] virtual uint64_t drm_node() const = 0;
  /// It waits for the window system for a few seconds at most.
  virtual Result<std::unique_ptr<Window>> open_window(const WindowConfig& config) = 0;
};

struct DisplayConfig {
  /// A Wayland socket, or an X11 display if it has a colon. Empty: the session's.
  std::string name;
  /// An application's own wl_display, which decides if it is set.
  void* wayland_display = nullptr;
  /// The application has a window for us and gave no wl_display, so that window is X11's.
  bool needs_x11 = false;
};

/// Wayland is tried before X11. A failure says why each could not be used.
Result<std::unique_ptr<Display>> open_display(const DisplayConfig& config);

}  // namespace vkdmabuf
