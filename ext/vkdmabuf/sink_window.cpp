// The sink's display and window.
#include "coordinates.hpp"
#include "sink.hpp"

namespace vkdmabuf {
namespace {

bool is_x11(const Display& display) {
  return std::string_view(display.surface_extension()) == "VK_KHR_xcb_surface";
}

bool same(const std::optional<WindowRectangle>& a, const std::optional<WindowRectangle>& b) {
  return a && b ? a->x == b->x && a->y == b->y && a->extent == b->extent : !a && !b;
}

}  // namespace

Sink::Sink(GstBaseSink* sink, GstDebugCategory* category)
    : ElementCore(GST_ELEMENT(sink), sink->sinkpad, category), sink_(sink) {
  const char* application = g_get_application_name();
  settings_.wish.title = application != nullptr ? application : "vkdmabufsink";
}

WindowSettings Sink::settings() const {
  const std::scoped_lock lock(mutex_);
  return settings_;
}

Look Sink::look() const {
  const std::scoped_lock lock(mutex_);
  return {{method_, orientation.direction(), settings_.keeps_aspect},
          settings_.pixel_aspect,
          allow_copy_};
}

// An application's window comes later than READY, and can be of another system than the session's.
Status Sink::connect(const WindowSettings& wanted) {
  const bool needs_x11 = wanted.wish.parent != 0 && wanted.wayland_display == nullptr;
  if (display_ && connected_wayland_ == wanted.wayland_display && (!needs_x11 || is_x11(*display_)))
    return {};
  auto opened = open_display({wanted.display, wanted.wayland_display, needs_x11});
  if (!opened) return opened.failure();
  display_ = std::move(*opened);
  connected_wayland_ = wanted.wayland_display;
  share_.require(Presentation{
      display_->surface_extension(),
      [display = display_](VkInstance instance, VkPhysicalDevice device, uint32_t family) {
        return display->can_present(instance, device, family);
      }});
  return {};
}

bool Sink::open() {
  if (allow_copy_ == Copy::None) {
    GST_ELEMENT_ERROR(
        element_, RESOURCE, SETTINGS,
        ("Cannot show frames with allow-copy=none: a window is filled by one GPU pass."),
        (nullptr));
    return false;
  }
  if (settings().wayland_display == nullptr) {
    gst_element_post_message(
        element_,
        gst_message_new_need_context(GST_OBJECT(element_), "GstWaylandDisplayHandleContextType"));
  }
  std::unique_lock lock(opening_);
  const Status connected = connect(settings());
  lock.unlock();
  if (!connected) {
    GST_ELEMENT_ERROR(element_, RESOURCE, NOT_FOUND,
                      ("No usable display: %s.", connected.failure().reason.c_str()), (nullptr));
  }
  if (!connected || !open_device()) {
    close();
    return false;
  }
  const std::scoped_lock state(mutex_);
  is_open_ = true;
  return true;
}

void Sink::close() {
  {
    const std::scoped_lock lock(mutex_);
    is_open_ = false;
    negotiation_.reset();
  }
  const std::scoped_lock lock(opening_);
  close_window();
  share_.release();
  share_.require(std::nullopt);
  display_.reset();
}

// Until the display is known, we cannot tell which device to offer.
bool Sink::answer_context_query(GstQuery* query) {
  const auto shared = share_.current();
  return shared && answer_with(element_, query, *shared);
}

void Sink::close_window() {
  if (window_) window_->prepare_to_close();
  {
    const std::scoped_lock lock(drawing_);
    presenter_.reset();
  }
  std::unique_ptr<Window> window;  // It waits for its events, which take these locks.
  const std::scoped_lock lock(mutex_);
  window.swap(window_);
  placement_.reset();
}

Status Sink::prepare_window(bool replaced) {
  std::unique_lock opening(opening_);
  if (replaced) close_window();
  refit();
  std::unique_lock lock(mutex_);
  if (!caps_ || window_) return {};
  const WindowSettings wanted = settings_;
  lock.unlock();

  if (auto connected = connect(wanted); !connected) return connected;
  const Site place = site(sink_->sinkpad);
  if (!gst_vulkan_instance_is_extension_enabled(place.device->device->instance,
                                                display_->surface_extension()))
    return fail(Fault::Unsupported, "the Vulkan instance was opened without {}",
                display_->surface_extension());
  closed_ = false;
  auto window =
      display_->open_window(wanted.wish, {[this] { on_exposed(); }, [this] { on_closed(); },
                                          [this](GstEvent* event) { navigate(event); }});
  if (!window) return window.failure();
  std::unique_lock drawing(drawing_);
  presenter_ = std::make_unique<Presenter>(place, **window, statistics_);
  lock.lock();
  window_ = std::move(*window);
  // The application may have gone on with its layout meanwhile.
  if (update_window(wanted.wish)) return {};
  lock.unlock();
  drawing.unlock();
  opening.unlock();
  return prepare_window(true);
}

bool Sink::update_window(const WindowWish& before) {
  const WindowWish& now = settings_.wish;
  if (now.size != before.size) window_->suggest_size(now.size);
  if (now.title != before.title) window_->set_title(now.title);
  if (now.fullscreen != before.fullscreen) window_->set_fullscreen(now.fullscreen);
  if (!same(now.rectangle, before.rectangle)) window_->set_rectangle(now.rectangle);
  if (now.takes_input != before.takes_input) window_->set_takes_input(now.takes_input);
  return now.parent == before.parent;
}

void Sink::refit() {
  const Look shown = look();
  change([&](WindowSettings& settings) {
    if (caps_)
      settings.wish.size = display_size(caps_->video, {{}, shown.style}, shown.display_aspect);
  });
}

void Sink::change(const std::function<void(WindowSettings&)>& edit) {
  std::unique_lock lock(mutex_);
  const WindowWish before = settings_.wish;
  edit(settings_);
  if (!window_ || update_window(before)) return;
  lock.unlock();
  // The application may destroy its old window as soon as this returns.
  if (const Status replaced = prepare_window(true); !replaced)
    post_failure(replaced.failure().within("Cannot open a window"));
  redraw();
}

void Sink::redraw() {
  std::unique_lock lock(drawing_);
  if (!latest_.buffer || closed_) return;
  const auto drawn = draw(latest_, true);
  lock.unlock();
  // What is wrong with the frame itself is told on the streaming thread.
  if (!drawn && drawn.failure().fault != Fault::BadInput) post_failure(drawn.failure());
}

void Sink::on_exposed() {
  redraw();
  std::unique_lock lock(mutex_);
  if (!told_size_ || !window_ || window_->size() == *told_size_) return;
  told_size_.reset();
  lock.unlock();
  gst_pad_push_event(sink_->sinkpad, gst_event_new_reconfigure());
}

void Sink::on_closed() {
  if (closed_.exchange(true)) return;
  GST_ELEMENT_ERROR(element_, RESOURCE, NOT_FOUND, ("Output window was closed"), (nullptr));
}

void Sink::navigate(GstEvent* event) {
  std::unique_lock lock(mutex_);
  const std::optional<Placement> placement = placement_;
  lock.unlock();
  if (placement) event = map_navigation(event, *placement);
  if (!gst_pad_push_event(sink_->sinkpad, gst_event_ref(event)))
    gst_element_post_message(element_,
                             gst_navigation_message_new_event(GST_OBJECT(element_), event));
  gst_event_unref(event);
}

}  // namespace vkdmabuf
