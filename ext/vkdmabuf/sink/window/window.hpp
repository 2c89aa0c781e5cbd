// The interface between the sink and a window system, which X11 and Wayland implement.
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

/// A rectangle in the coordinates of an application's window.
struct WindowRectangle {
  int32_t x = 0;
  int32_t y = 0;
  Extent extent;

  bool operator==(const WindowRectangle&) const = default;
};

struct WindowConfig {
  /// The application's X11 window or wl_surface to show the picture in, or 0 for our own window.
  uintptr_t parent = 0;
  /// The picture's display size. A window of our own follows it until the user resizes it.
  Extent size;
  bool takes_input = true;
  bool inhibits_screen_saver = false;

  // These apply only to a window of our own.
  std::string title;
  bool fullscreen = false;
  std::string fullscreen_output;  ///< A monitor's name, or empty for the window's current monitor.

  // These apply only to an application's window.
  std::optional<WindowRectangle> rectangle;  ///< The part of the parent to fill, if not all of it.
  /// The rectangle's latest position, which the application's thread updates.
  std::shared_ptr<SharedPosition> position;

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
  /// The application's window has been destroyed, or never existed.
  bool parent_destroyed = false;
  /// Set if the window manager has begun or ended full screen without being asked.
  std::optional<bool> fullscreen;
  std::vector<std::string> warnings;
  /// GstNavigation key and pointer events. Their positions are in pixels, like Window::size().
  std::vector<EventPtr> input;

  [[nodiscard]] bool empty() const {
    return !needs_redraw && !closed && !parent_destroyed && !fullscreen && warnings.empty() &&
           input.empty();
  }
};

/// Sleeps until `socket` has one of poll()'s `events`, and then returns true. Returns false if it
/// was woken for another reason.
using SocketWait = std::function<bool(int socket, short events)>;

/// Only the sink's render thread uses a window. It is destroyed after its Vulkan surface, and
/// before its display.
class Window {
 public:
  virtual ~Window() = default;

  /// The caller destroys the surface. `instance` must have the display's surface_extension().
  virtual Result<VkSurfaceKHR> create_surface(VkInstance instance) = 0;
  /// The window's size in pixels, which the swapchain should match.
  [[nodiscard]] Extent size() const { return size_; }
  /// Returns false if the window is on a monitor in SDR mode. X11 has no HDR protocol to ask, so
  /// there this returns true, and we trust a driver that offers HDR10.
  [[nodiscard]] virtual bool may_show_hdr() const { return true; }
  /// Called just before each present, with the image's size. A failure cancels the present.
  virtual Status prepare_present(Extent image) = 0;
  /// Calls `destroy`, which destroys one of the window's swapchains, and ensures that the driver
  /// does not block in that call if the window is gone.
  virtual void destroy_swapchain(const std::function<void()>& destroy) { destroy(); }
  /// Called before the window's last swapchain is destroyed. Where possible, this limits the
  /// driver's later waits for the window system to a few seconds.
  virtual void prepare_to_close() {}

  /// Applies `config` to the window. Its parent must be the one that the window was opened with.
  void update(const WindowConfig& config);
  /// Handles what the window system has sent. If it has sent nothing, this first calls `wait`.
  virtual void dispatch(const SocketWait& wait) = 0;
  /// Makes a round trip to the window system, and handles all events up to that point. It waits for
  /// a few seconds at most.
  virtual void sync() = 0;
  [[nodiscard]] bool has_events() const { return !events_.empty(); }
  WindowEvents take_events() { return std::exchange(events_, {}); }

 protected:
  explicit Window(const WindowConfig& config);

  /// Applies config() to the window. `before` is the previous config, which differs from it.
  virtual void apply(const WindowConfig& before) = 0;
  [[nodiscard]] const WindowConfig& config() const { return config_; }
  WindowEvents& events() { return events_; }
  void set_size(Extent size);
  /// Records the full-screen state that the window manager has reported.
  void note_fullscreen(bool is_fullscreen);

 private:
  WindowConfig config_;
  WindowEvents events_;
  Extent size_;
  bool is_fullscreen_ = false;  ///< The state that the window manager last reported.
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
  /// This waits for the window system for a few seconds at most.
  virtual Result<std::unique_ptr<Window>> open_window(const WindowConfig& config) = 0;
};

struct DisplayConfig {
  /// A Wayland socket, an X11 display if it has a colon, or empty for the session's display.
  std::string name;
  /// An application's own wl_display. If it is set, Wayland is used whatever the other fields say.
  void* wayland_display = nullptr;
  /// The application set a window handle but no wl_display, so the handle is an X11 window.
  bool needs_x11 = false;
};

/// Wayland is tried before X11. A failure says why each could not be used.
Result<std::unique_ptr<Display>> open_display(const DisplayConfig& config);

}  // namespace vkdmabuf
