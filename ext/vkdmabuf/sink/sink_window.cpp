// The part of Sink that opens the display, takes the application's window and reports its events.
#include "common/coordinates.hpp"
#include "sink/log.hpp"
#include "sink/sink.hpp"

namespace vkdmabuf {

Sink::Sink(GstBaseSink* sink)
    : ElementCore(GST_ELEMENT(sink), sink->sinkpad, gst_vkdmabuf_sink_debug),
      sink_(sink),
      notifier_(GST_ELEMENT(sink)) {
  change([](SinkSettings& settings) {
    const char* application = g_get_application_name();
    settings.window.title = application != nullptr ? application : "vkdmabufsink";
    settings.window.position = std::make_shared<SharedPosition>();
  });
}

void Sink::update_present_params() {
  update_latency();
  change([this](SinkSettings& settings) {
    settings.present_params.params.method = method_;
    settings.present_params.params.direction = orientation.direction();
    adjustments.apply_to(settings.present_params.params);
    settings.present_params.allow = allow_copy_;
  });
}

void Sink::set_window_handle(uintptr_t handle) {
  change([handle](SinkSettings& settings) {
    settings.window.parent = handle;
    ++settings.handle_serial;
  });
  // The application may destroy its old window as soon as this returns, and a toolkit may destroy
  // the new wl_surface before it tells the application. So we wait until the render thread has
  // finished with both handles.
  render_thread_.call(&Renderer::follow_handle, RenderThread::Priority::Urgent);
}

void Sink::set_render_rectangle(std::optional<WindowRectangle> rectangle) {
  change([&](SinkSettings& settings) {
    settings.window.rectangle = rectangle;
    settings.window.position->set(rectangle ? rectangle->x : 0, rectangle ? rectangle->y : 0);
  });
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
  RendererListener& listener = *this;
  Status connected = render_thread_.start(std::make_unique<Renderer>(element_, listener, share_));
  if (connected) render_thread_.call([&](Renderer& renderer) { connected = renderer.connect(); });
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
  }
  render_thread_.stop();
  close_device();
  share_.require(std::nullopt);
}

// Until the display is known, we cannot tell which device to offer.
bool Sink::answer_context_query(GstQuery* query) {
  const auto shared = share_.current();
  return shared && answer_with(element_, query, *shared);
}

void Sink::on_window_size(std::optional<Extent> size) {
  const std::scoped_lock lock(mutex_);
  window_size_ = size;
  if (!told_size_ || !size || size == told_size_) return;
  told_size_.reset();
  notifier_.post([this] { gst_pad_push_event(sink_->sinkpad, gst_event_new_reconfigure()); });
}

void Sink::on_placement(std::optional<Placement> placement) {
  const std::scoped_lock lock(mutex_);
  placement_ = placement;
}

void Sink::on_navigation(EventPtr event) {
  notifier_.post([this, shared = std::shared_ptr<GstEvent>(std::move(event))] {
    navigate(gst_event_ref(shared.get()));
  });
}

void Sink::on_closed(std::shared_ptr<std::atomic<bool>> reported) {
  notifier_.post([this, reported = std::move(reported)] {
    GST_ELEMENT_ERROR(element_, RESOURCE, NOT_FOUND, ("Output window was closed"), (nullptr));
    *reported = true;
  });
}

void Sink::on_fullscreen(bool fullscreen) {
  change([fullscreen](SinkSettings& settings) { settings.window.fullscreen = fullscreen; });
  notifier_.post([this] { g_object_notify(G_OBJECT(element_), "fullscreen"); });
}

void Sink::on_warning(std::string text) {
  notifier_.post([this, text = std::move(text)] {
    GST_ELEMENT_WARNING(element_, RESOURCE, NOT_FOUND, ("%s", text.c_str()), (nullptr));
  });
}

void Sink::on_failure(Failure failure) {
  notifier_.post([this, failure = std::move(failure)] { post_failure(failure); });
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
