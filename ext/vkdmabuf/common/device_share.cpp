#include "common/device_share.hpp"

#include "common/requested_extensions.hpp"
#include "context/common_device.hpp"
#include "context/gst_log.hpp"
#include "vk/device/device_choice.hpp"
#include "vk/stream/route.hpp"

#define GST_CAT_DEFAULT gst_vkdmabuf_debug

namespace vkdmabuf {
namespace {

bool app_makes_devices(GstVulkanInstance* instance) {
  const guint signal = g_signal_lookup("create-device", GST_TYPE_VULKAN_INSTANCE);
  return g_signal_has_handler_pending(instance, signal, 0, FALSE) == TRUE;
}

Status check_selector(const GstVulkanDevice* device, const std::string& selector) {
  if (selector.empty()) return {};
  const auto index = choose_device(list_devices(device->instance), selector);
  if (!index) return index.failure();
  if (*index == device->physical_device->device_index) return {};
  return fail(Fault::Unsupported, "device=\"{}\" was asked for, but a neighbour has opened {}",
              selector, std::string(device->physical_device->properties.deviceName));
}

void log_device(GstElement* element, const Capabilities& caps) {
  GST_INFO_OBJECT(element, "using %s", caps.device_name.c_str());
  if (caps.why_no_images)
    GST_WARNING_OBJECT(element, "no dmabuf images: %s", caps.why_no_images->c_str());
  if (caps.why_no_buffers)
    GST_WARNING_OBJECT(element, "no dmabuf buffers: %s", caps.why_no_buffers->c_str());
  if (gst_debug_category_get_threshold(GST_CAT_DEFAULT) < GST_LEVEL_DEBUG) return;
  for (const Format& format : formats()) {
    for (const uint64_t modifier : known_modifiers(caps, format)) {
      const DrmFormat drm_format{&format, modifier};
      Refusals refusals;
      const auto path = cheapest_path(caps, nominal_layout(drm_format, {2, 2}), refusals);
      GST_DEBUG_OBJECT(element, "%s",
                       text("{}: {} ({})", drm_format.name(),
                            path ? name_of(path->route) : "no route", refusals.summary())
                           .c_str());
    }
  }
}

template <class T>
ObjectPtr<T> ask_peer(GstPad* pad, const char* type, gboolean (*get)(GstContext*, T**)) {
  const QueryPtr query(gst_query_new_context(type));
  GstContext* context = nullptr;
  if (gst_pad_peer_query(pad, query.get())) gst_query_parse_context(query.get(), &context);
  T* found = nullptr;
  if (context != nullptr) get(context, &found);
  return ObjectPtr<T>(found);
}

}  // namespace

ObjectPtr<GstVulkanDevice> peer_device(GstPad* pad) {
  return ask_peer(pad, GST_VULKAN_DEVICE_CONTEXT_TYPE_STR, gst_context_get_vulkan_device);
}

std::shared_ptr<const SharedDevice> DeviceShare::current() const {
  const std::scoped_lock lock(mutex_);
  return shared_;
}

void DeviceShare::require(std::optional<Presentation> presentation) {
  const std::scoped_lock lock(mutex_);
  presentation_.swap(presentation);
}

std::optional<Presentation> DeviceShare::requirement() const {
  const std::scoped_lock lock(mutex_);
  return presentation_;
}

bool DeviceShare::suits(GstVulkanDevice* device) const {
  if (is_lost(device)) return false;
  const auto presentation = requirement();
  return !presentation || presents(device->physical_device, *presentation);
}

void DeviceShare::release() {
  std::shared_ptr<const SharedDevice> released;
  const std::scoped_lock lock(mutex_);
  released.swap(shared_);
}

bool DeviceShare::has_lost_device() const {
  const auto held = current();
  return held && is_lost(held->device.get());
}

void DeviceShare::set_context(GstContext* context) {
  GstVulkanInstance* instance = nullptr;
  if (!gst_context_has_context_type(context, GST_VULKAN_INSTANCE_CONTEXT_TYPE_STR) ||
      !gst_context_get_vulkan_instance(context, &instance)) {
    return;
  }
  const std::scoped_lock lock(mutex_);
  instance_.reset(instance);
}

Result<ObjectPtr<GstVulkanInstance>> DeviceShare::find_instance(
    const Presentation* presentation, bool is_private,
    std::span<const std::string> more_extensions) {
  const auto ours = [&] { return is_private ? open_instance(more_extensions) : common_instance(); };
  const auto known = [this] {
    const std::scoped_lock lock(mutex_);
    return ref_object(instance_.get());
  };
  // An answer to this query arrives through set_context().
  if (!known()) gst_vulkan_global_context_query(element_, GST_VULKAN_INSTANCE_CONTEXT_TYPE_STR);
  if (auto instance = known()) {
    if (auto opened = open_instance(instance.get()); !opened)
      return opened.failure().within("the application's Vulkan instance does not serve");
    // This instance cannot present, so we use our own. Other elements can still share our device,
    // because a device carries its instance.
    if (presentation != nullptr &&
        !gst_vulkan_instance_is_extension_enabled(instance.get(), presentation->surface_extension))
      return ours();
    return instance;
  }
  auto instance = ours();
  if (!instance) return instance;
  ContextPtr context(gst_context_new(GST_VULKAN_INSTANCE_CONTEXT_TYPE_STR, TRUE));
  gst_context_set_vulkan_instance(context.get(), instance->get());
  gst_element_set_context(element_, context.get());
  gst_element_post_message(element_,
                           gst_message_new_have_context(GST_OBJECT(element_), context.release()));
  return instance;
}

Result<ObjectPtr<GstVulkanDevice>> DeviceShare::open_own_device(const std::string& selector,
                                                                const Presentation* presentation) {
  const RequestedExtensions requested(element_);
  std::optional<Reason> why_private = hints_.why_private();
  for (const auto* names : {&requested.instance, &requested.device}) {
    for (const std::string& name : *names) {
      GST_INFO_OBJECT(element_, "a neighbour or the application asks for %s", name.c_str());
      why_private = "it needs more extensions than ours";
    }
  }
  const auto instance = find_instance(presentation, why_private.has_value(), requested.instance);
  if (!instance) return instance.failure();
  if (!selector.empty() || !app_makes_devices(instance->get())) {
    const auto index = selector.empty() ? hints_.codecs_device() : std::nullopt;
    const std::string wanted = index ? std::to_string(*index) : selector;
    if (!why_private) {
      GST_INFO_OBJECT(element_, "taking the device that all our elements in this process share");
      return common_device(instance->get(), wanted, presentation);
    }
    GST_INFO_OBJECT(element_, "opening a device for this chain alone: %s", why_private->c_str());
    return open_device(instance->get(), wanted, presentation, requested.device);
  }
  ObjectPtr<GstVulkanDevice> device(gst_vulkan_instance_create_device(instance->get(), nullptr));
  if (!device) return fail(Fault::Resource, "the application's Vulkan device does not open");
  return device;
}

Result<std::shared_ptr<const SharedDevice>> DeviceShare::share(ObjectPtr<GstVulkanDevice> device,
                                                               ObjectPtr<GstVulkanQueue> offered) {
  // The lock that guards submission lives in the GstVulkanQueue, so all must share the one object.
  if (!offered || offered->device != device.get() || !is_usable(offered.get())) {
    auto selected = select_queue(device.get());
    if (!selected) return selected.failure();
    offered = std::move(*selected);
  }
  auto queue = queue_for(offered.get());
  if (!queue) return queue.failure();
  log_device(element_, (*queue)->caps());
  return std::make_shared<const SharedDevice>(
      SharedDevice{std::move(device), std::move(offered), std::move(*queue)});
}

Result<std::shared_ptr<const SharedDevice>> DeviceShare::find_all(const std::string& selector) {
  if (auto usable = check_gst_vulkan(); !usable) return usable.failure();
  std::optional<Presentation> wanted = requirement();
  if (!wanted) wanted = hints_.presentation();
  const Presentation* presentation = wanted ? &*wanted : nullptr;
  GstVulkanDevice* found = nullptr;
  gst_vulkan_device_run_context_query(element_, &found);
  ObjectPtr<GstVulkanDevice> device(found);
  if (device && suits(found)) {
    if (auto selected = check_selector(found, selector); !selected) return selected.failure();
  } else if (auto other = hints_.device();
             other && suits(other->device.get()) && check_selector(other->device.get(), selector)) {
    return other;
  } else {
    auto opened = open_own_device(selector, presentation);
    if (!opened) return opened.failure();
    device = std::move(*opened);
  }
  if (const std::string warning = take_software_warning(device.get(), presentation);
      !warning.empty() && selector.empty()) {
    GST_ELEMENT_WARNING(element_, RESOURCE, SETTINGS, ("%s.", warning.c_str()), (nullptr));
  }
  {
    const std::scoped_lock lock(mutex_);
    found_device_ = ref_object(device.get());
  }
  GstVulkanQueue* queue = nullptr;
  gst_vulkan_queue_run_context_query(element_, &queue);
  return share(std::move(device), ObjectPtr<GstVulkanQueue>(queue));
}

Result<bool> DeviceShare::follow(GstPad* pad, const std::string& selector) {
  ObjectPtr<GstVulkanDevice> device = peer_device(pad);
  const auto held = current();
  if (!device || (held && held->device == device)) return false;
  if (is_lost(device.get())) return fail(Fault::Resource, "it is lost (VK_ERROR_DEVICE_LOST)");
  if (!suits(device.get())) return fail(Fault::Unsupported, "it cannot present to this display");
  if (auto selected = check_selector(device.get(), selector); !selected) return selected.failure();
  auto shared = share(std::move(device), ask_peer(pad, GST_VULKAN_QUEUE_CONTEXT_TYPE_STR,
                                                  gst_context_get_vulkan_queue));
  if (!shared) return shared.failure();
  const std::scoped_lock lock(mutex_);
  shared_ = std::move(*shared);
  return true;
}

Result<std::shared_ptr<const SharedDevice>> DeviceShare::acquire(const std::string& selector,
                                                                 bool may_wait) {
  std::unique_lock lock(mutex_);
  const auto idle = [this] { return searcher_ == std::thread::id(); };
  if (may_wait && searcher_ != std::this_thread::get_id()) search_ended_.wait(lock, idle);
  if (shared_) return shared_;
  // When two of our elements ask each other, the query comes back to the one that is still
  // searching, and it has no answer yet.
  if (!idle()) return fail(Fault::Interrupted, "the search for a device is under way");

  searcher_ = std::this_thread::get_id();
  lock.unlock();
  auto found = find_all(selector);
  lock.lock();
  searcher_ = {};
  found_device_.reset();
  if (found) shared_ = *found;
  search_ended_.notify_all();
  return found;
}

Result<std::shared_ptr<const SharedDevice>> DeviceShare::acquire(const std::string& selector) {
  return acquire(selector, true);
}

bool DeviceShare::answer(GstQuery* query, const std::string& selector) {
  const gchar* name = nullptr;
  gst_query_parse_context_type(query, &name);
  const std::string_view type = name;
  if (type != GST_VULKAN_INSTANCE_CONTEXT_TYPE_STR && type != GST_VULKAN_DEVICE_CONTEXT_TYPE_STR &&
      type != GST_VULKAN_QUEUE_CONTEXT_TYPE_STR) {
    return false;
  }
  const auto shared = acquire(selector, false);
  if (!shared) {
    // The asker may be reacting to our own query for a queue. It gets the device that we have
    // found, so that it does not open a second one.
    const std::scoped_lock lock(mutex_);
    return gst_vulkan_device_handle_context_query(element_, query, found_device_.get()) == TRUE;
  }
  return answer_with(element_, query, **shared);
}

bool answer_with(GstElement* element, GstQuery* query, const SharedDevice& shared) {
  GstVulkanDevice* device = shared.device.get();
  if (is_lost(device)) return false;
  return gst_vulkan_handle_context_query(element, query, nullptr, device->instance, device) ||
         gst_vulkan_queue_handle_context_query(element, query, shared.gst_queue.get());
}

}  // namespace vkdmabuf
