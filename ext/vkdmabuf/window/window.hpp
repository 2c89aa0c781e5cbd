// All that the sink knows of a window system.
#pragma once

#include <vulkan/vulkan.h>

#include <functional>
#include <memory>
#include <optional>
#include <string>

#include "context/gst_ptr.hpp"
#include "drm/format.hpp"
#include "drm/result.hpp"

namespace vkdmabuf {

/// Each is called on the display's own thread, with no lock held, and never after the window's
/// destructor has returned. They may call the window, and may block for a while.
struct WindowEvents {
  /// The size has changed, or the picture must be drawn again. A burst of these comes as one.
  std::function<void()> exposed;
  /// The user has closed it, its parent has gone, or the connection is lost.
  std::function<void()> closed;
  /// Takes a GstNavigation event of a key or the pointer, in the pixels of size().
  std::function<void(GstEvent*)> navigated;
};

/// In the coordinates of an application's window.
struct WindowRectangle {
  int32_t x = 0;
  int32_t y = 0;
  Extent extent;
};

struct WindowWish {
  Extent size;  ///< The picture's display size.
  std::string title;
  bool fullscreen = false;
  /// An application's X11 window or wl_surface to show the picture in. 0 for a window of our own.
  uintptr_t parent = 0;
  std::optional<WindowRectangle> rectangle;  ///< The part of the parent. Without it, all.
  bool takes_input = true;
};

/// Thread-safe. It is destroyed after its Vulkan surface, before its display, and not from one of
/// its own events.
class Window {
 public:
  virtual ~Window() = default;

  /// The caller destroys it. The instance has the display's surface_extension().
  virtual Result<VkSurfaceKHR> create_surface(VkInstance instance) = 0;
  /// In pixels, as the swapchain should have it.
  [[nodiscard]] virtual Extent size() const = 0;
  /// Called just before each present, with the size of the image.
  virtual void prepare_present(Extent /*image*/) {}
  /// Called before the swapchain is destroyed for good, and not from an event. From then on the
  /// driver waits for the window system for a few seconds at most, if that can be arranged.
  virtual void prepare_to_close() {}

  /// These three do nothing in an application's window.
  virtual void set_title(const std::string& title) = 0;
  virtual void set_fullscreen(bool fullscreen) = 0;
  /// For a new picture size. It does nothing once the user has resized the window.
  virtual void suggest_size(Extent size) = 0;
  /// And this does nothing in ours.
  virtual void set_rectangle(std::optional<WindowRectangle> rectangle) = 0;
  virtual void set_takes_input(bool takes) = 0;
};

/// A connection to a window system.
class Display {
 public:
  virtual ~Display() = default;

  [[nodiscard]] virtual const char* surface_extension() const = 0;
  [[nodiscard]] virtual bool can_present(VkInstance instance, VkPhysicalDevice device,
                                         uint32_t queue_family) const = 0;
  /// It waits for the window system for a few seconds at most.
  virtual Result<std::unique_ptr<Window>> open_window(const WindowWish& wish,
                                                      WindowEvents events) = 0;
};

struct DisplayWish {
  std::string
      name;  ///< A Wayland socket, or an X11 display if it has a colon. Empty: the session's.
  void* wayland_display =
      nullptr;  ///< An application's own wl_display, which decides if it is set.
  /// The application has a window for us and gave no wl_display, so that window is X11's.
  bool needs_x11 = false;
};

/// Wayland is tried before X11. A failure says why each could not be used.
Result<std::unique_ptr<Display>> open_display(const DisplayWish& wish);

}  // namespace vkdmabuf
