#include "sink/renderer.hpp"

#include <sys/sysmacros.h>

#include "sink/log.hpp"
#include "vk/device/device_choice.hpp"

namespace vkdmabuf {
namespace {

using MaybeShown = std::optional<Presenter::Shown>;

bool is_x11(const Display& display) {
  return std::string_view(display.surface_extension()) == "VK_KHR_xcb_surface";
}

}  // namespace

void Renderer::apply(SinkSettings settings) {
  if (window_ && settings.window.parent != 0 && settings.handle_serial != settings_.handle_serial &&
      settings.window.parent == settings_.window.parent) {
    // A new X11 window can reuse a destroyed one's handle, so check whether the old one is gone.
    window_->sync();
    handle_window_events();
  }
  const bool moves = settings.window.parent != settings_.window.parent ||
                     (!window_ && settings.handle_serial != settings_.handle_serial);
  settings_ = std::move(settings);
  if (moves) {
    log_info(element_, text("the window handle is now {:#x}", settings_.window.parent));
    close_window();
    must_open_ = true;
  }
  if (window_) window_->update(window_config());
}

// The application can set its window after READY, and that window can belong to another window
// system than the session's. So this may have to reconnect.
Status Renderer::connect() {
  const uintptr_t parent = settings_.window.parent;
  const bool needs_x11 = parent != 0 && parent != kNoWindow && settings_.wayland_display == nullptr;
  if (display_ && connected_wayland_ == settings_.wayland_display &&
      (!needs_x11 || is_x11(*display_)))
    return {};
  auto opened = open_display({settings_.display, settings_.wayland_display, needs_x11});
  if (!opened) return opened.failure();
  display_ = std::move(*opened);
  connected_wayland_ = settings_.wayland_display;
  const uint64_t node = display_->drm_node();
  log_info(element_,
           text("connected to {}, whose GPU is {}", is_x11(*display_) ? "X11" : "Wayland",
                node != 0 ? text("DRM node {}:{}", major(node), minor(node)) : "unknown"));
  if (const char* variable = gpu_choosing_variable())
    log_info(element_, text("{} is set, so the first Vulkan device is preferred", variable));
  share_.require(Presentation{
      display_->surface_extension(),
      [display = display_](VkInstance instance, VkPhysicalDevice device, uint32_t family) {
        return display->can_present(instance, device, family);
      },
      node});
  return {};
}

WindowConfig Renderer::window_config() const {
  WindowConfig config = settings_.window;
  config.size = display_size(sizing_caps_->video, {{}, settings_.present_params.params},
                             settings_.present_params.display_aspect);
  config.inhibits_screen_saver = settings_.is_playing && !settings_.is_at_end;
  return config;
}

/// Resizes the window only when the uncropped size or the pixel aspect ratio changes. videocrop
/// zooms by changing the caps and the crop meta of frames that keep their size, and that must not
/// resize the window.
void Renderer::follow_frame_size(GstBuffer* buffer) {
  const GstVideoMeta* meta = gst_buffer_get_video_meta(buffer);
  const Extent size = meta != nullptr ? Extent{meta->width, meta->height} : caps_->video.extent;
  const bool keeps_shape = sizing_caps_->video.frame_info(false).pixel_aspect ==
                           caps_->video.frame_info(false).pixel_aspect;
  if (std::exchange(uncropped_size_, size) == size && keeps_shape) return;
  sizing_caps_ = caps_;
  if (window_) window_->update(window_config());
}

/// Opens the window if one is needed. After a failure, the same handle is not tried again.
Status Renderer::open_window() {
  if (!caps_ || !std::exchange(must_open_, false) || settings_.window.parent == kNoWindow)
    return {};
  const auto refuse = [](const Failure& failure) { return failure.within("Cannot open a window"); };
  if (auto connected = connect(); !connected) return refuse(connected.failure());
  if (!gst_vulkan_instance_is_extension_enabled(context_->device->device->instance,
                                                display_->surface_extension())) {
    return refuse(fail(Fault::Unsupported, "the Vulkan instance was opened without {}",
                       display_->surface_extension()));
  }
  auto window = display_->open_window(window_config());
  if (!window) return refuse(window.failure());
  window_ = std::move(*window);
  presenter_ = std::make_unique<Presenter>(*context_, *window_);
  handle_window_events();
  return {};
}

void Renderer::close_window() {
  closed_.reset();
  if (!window_) return;
  window_->prepare_to_close();
  presenter_.reset();
  window_.reset();
  listener_.on_window_size(std::nullopt);
  listener_.on_placement(std::nullopt);
}

Status Renderer::configure(std::shared_ptr<const SinkCaps> caps, PadContext pad_context) {
  if (!context_ || context_->device != pad_context.device) {
    // The frame that we hold may be an image of the old device.
    latest_ = {};
    close_window();
    must_open_ = true;
  }
  caps_ = std::move(caps);
  if (!uncropped_size_) sizing_caps_ = caps_;
  context_.emplace(std::move(pad_context));
  return open_window();
}

Result<MaybeShown> Renderer::draw(const SinkFrame& frame, bool repeats) {
  handle_window_events();
  if (!presenter_) return MaybeShown();
  auto shown = presenter_->show(frame, settings_.present_params, repeats);
  if (!shown && shown.failure().fault != Fault::Interrupted &&
      shown.failure().fault != Fault::BadInput) {
    // A driver can fail in many ways if the window is destroyed before we receive the event. Check
    // for that before reporting the failure.
    window_->sync();
    handle_window_events();
    if (!window_) return MaybeShown();
  }
  // If the swapchain had no free image, draw this frame again later, because a paused stream sends
  // no other.
  if (shown) needs_redraw_ = presenter_->missed();
  if (shown && *shown) listener_.on_placement((*shown)->conversion.placement);
  return shown;
}

Result<MaybeShown> Renderer::show(SinkFrame frame, bool repeats) {
  if (closed_ && *closed_) return Failure{Fault::Reported};
  follow_frame_size(frame.buffer.get());
  if (auto opened = open_window(); !opened) return opened.failure();
  auto shown = draw(frame, repeats);
  if (shown || shown.failure().fault == Fault::Interrupted) latest_ = std::move(frame);
  return shown;
}

Status Renderer::drain() {
  latest_ = {};
  return presenter_ ? presenter_->drain() : Status();
}

void Renderer::stop() {
  latest_ = {};
  close_window();
  caps_.reset();
  context_.reset();
  uncropped_size_.reset();
}

void Renderer::follow_handle() {
  if (auto opened = open_window(); !opened) listener_.on_failure(opened.failure());
}

void Renderer::refresh() {
  handle_window_events();
  if (!has_redraw_due()) return;
  const auto shown = draw(latest_, true);
  if (shown || shown.failure().fault == Fault::Interrupted) return;
  needs_redraw_ = false;
  // A fault in the frame itself is reported on the streaming thread.
  if (shown.failure().fault != Fault::BadInput) listener_.on_failure(shown.failure());
}

void Renderer::dispatch(const SocketWait& wait) {
  if (!window_) {
    wait(-1, 0);
    return;
  }
  window_->dispatch(
      [&](int socket, short events) { return !window_->has_events() && wait(socket, events); });
  handle_window_events();
}

void Renderer::handle_window_events() {
  if (!window_ || !window_->has_events()) return;
  WindowEvents events = window_->take_events();
  if (events.needs_redraw) {
    needs_redraw_ = true;
    listener_.on_window_size(window_->size());
  }
  if (settings_.window.takes_input) {
    for (EventPtr& event : events.input) listener_.on_navigation(std::move(event));
  }
  if (events.fullscreen) {
    log_info(element_,
             text("the window manager has {} full screen", *events.fullscreen ? "begun" : "ended"));
    settings_.window.fullscreen = *events.fullscreen;
    listener_.on_fullscreen(*events.fullscreen);
  }
  for (std::string& warning : events.warnings) listener_.on_warning(std::move(warning));
  if (events.closed) {
    close_window();
    log_info(element_, "the window was closed, or its display was lost");
    closed_ = std::make_shared<std::atomic<bool>>(false);
    listener_.on_closed(closed_);
  } else if (events.parent_destroyed) {
    close_window();
    listener_.on_warning(
        text("The application's window {:#x} does not exist any more. Frames are "
             "dropped until it sets another window handle.",
             settings_.window.parent));
  }
}

}  // namespace vkdmabuf
