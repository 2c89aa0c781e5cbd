#include "context/device_setup.hpp"

#include "vk/device/device_choice.hpp"

namespace vkdmabuf {
namespace {

/// The other extensions depend on the first.
constexpr std::array kSwapchainExtensions{VK_KHR_SWAPCHAIN_EXTENSION_NAME,
                                          VK_EXT_HDR_METADATA_EXTENSION_NAME,
                                          VK_KHR_SWAPCHAIN_MUTABLE_FORMAT_EXTENSION_NAME};

Failure failure_from(GError* raw, std::string_view what) {
  const ErrorPtr error(raw);
  return fail(Fault::Resource, "{}: {}", what, error ? error->message : "no reason given");
}

Status check_version(GstVulkanInstance* instance) {
  if (gst_vulkan_instance_check_version(instance, 1, 2, 0)) return {};
  return fail(Fault::Unsupported, "the Vulkan instance was opened for a version before 1.2");
}

/// Returns true only for the first call on each device.
bool claim_warning(GstVulkanDevice* device) {
  static const GQuark name = g_quark_from_static_string("vkdmabuf-software-warning");
  return g_object_replace_qdata(G_OBJECT(device), name, nullptr, device, nullptr, nullptr) == TRUE;
}

GQuark lost_name() { return g_quark_from_static_string("vkdmabuf-lost"); }

/// The device is held weakly to avoid a cycle: it holds the instance, which holds this offer.
struct DeviceOffer {
  std::string selector;
  std::mutex mutex;
  WeakPtr<GstVulkanDevice> device;
};

/// Handles "create-device" as a GClosure, because the signal gained an argument in 1.26.
void on_create_device(GClosure* closure, GValue* result, guint /*count*/, const GValue* arguments,
                      gpointer /*hint*/, gpointer /*marshal_data*/) noexcept {
  auto& offer = *static_cast<DeviceOffer*>(closure->data);
  const std::scoped_lock lock(offer.mutex);
  ObjectPtr<GstVulkanDevice> device = offer.device.lock();
  if (!device || is_lost(device.get())) {
    auto opened = open_device(GST_VULKAN_INSTANCE(g_value_get_object(arguments)), offer.selector);
    device = opened ? std::move(*opened) : nullptr;
    offer.device.set(device.get());
  }
  g_value_take_object(result, device.release());
}

}  // namespace

std::vector<const char*> instance_extensions() {
  return {VK_KHR_SURFACE_EXTENSION_NAME, "VK_KHR_xcb_surface", "VK_KHR_wayland_surface",
          VK_EXT_SWAPCHAIN_COLOR_SPACE_EXTENSION_NAME};
}

std::vector<const char*> device_extensions() {
  std::vector names(wanted_extensions().begin(), wanted_extensions().end());
  names.insert(names.end(), kSwapchainExtensions.begin(), kSwapchainExtensions.end());
  return names;
}

Status open_instance(GstVulkanInstance* instance) {
  if (auto suits = check_gst_vulkan(); !suits) return suits;
  GError* error = nullptr;
  // libgstvulkan enables only one window system's surface extension, which may not be the sink's.
  if (instance->instance == VK_NULL_HANDLE && gst_vulkan_instance_fill_info(instance, nullptr) &&
      gst_vulkan_instance_enable_extension(instance, VK_KHR_SURFACE_EXTENSION_NAME)) {
    for (const char* name : instance_extensions())
      gst_vulkan_instance_enable_extension(instance, name);
  }
  if (!gst_vulkan_instance_open(instance, &error))
    return failure_from(error, "there is no working Vulkan driver");
  return check_version(instance);
}

Result<ObjectPtr<GstVulkanInstance>> open_instance(std::span<const std::string> more) {
  ObjectPtr<GstVulkanInstance> instance(gst_vulkan_instance_new());
  if (!more.empty() && gst_vulkan_instance_fill_info(instance.get(), nullptr)) {
    for (const std::string& name : more)
      gst_vulkan_instance_enable_extension(instance.get(), name.c_str());
  }
  if (auto opened = open_instance(instance.get()); !opened) return opened.failure();
  return instance;
}

bool presents(GstVulkanPhysicalDevice* device, const Presentation& presentation) {
  if (!gst_vulkan_instance_is_extension_enabled(device->instance, presentation.surface_extension) ||
      !gst_vulkan_physical_device_get_extension_info(device, VK_KHR_SWAPCHAIN_EXTENSION_NAME,
                                                     nullptr)) {
    return false;
  }
  // Test the first family with graphics and compute, because select_queue() takes that one.
  for (uint32_t i = 0; i < device->n_queue_families; ++i) {
    if ((device->queue_family_props[i].queueFlags & kQueueFlags) == kQueueFlags)
      return presentation.can_present(device->instance->instance, device->device, i);
  }
  return false;
}

std::vector<DeviceIdentity> list_devices(GstVulkanInstance* instance,
                                         const Presentation* presentation) {
  std::vector<DeviceIdentity> devices;
  devices.reserve(instance->n_physical_devices);
  for (guint i = 0; i < instance->n_physical_devices; ++i) {
    devices.push_back(identify(instance->physical_devices[i]));
    if (presentation == nullptr) continue;
    const ObjectPtr<GstVulkanPhysicalDevice> device(gst_vulkan_physical_device_new(instance, i));
    devices.back().presents = presents(device.get(), *presentation);
  }
  if (presentation != nullptr)
    prefer_for_display(devices, presentation->drm_node, gpu_choosing_variable() != nullptr);
  return devices;
}

Result<ObjectPtr<GstVulkanDevice>> open_device(GstVulkanInstance* instance,
                                               const std::string& selector,
                                               const Presentation* presentation,
                                               std::span<const std::string> more) {
  if (auto recent = check_version(instance); !recent) return recent.failure();
  const auto index = choose_device(list_devices(instance, presentation), selector);
  if (!index) return index.failure();
  ObjectPtr<GstVulkanDevice> device(
      gst_vulkan_device_new_with_index(instance, static_cast<guint>(*index)));
  for (const char* extension : wanted_extensions())
    gst_vulkan_device_enable_extension(device.get(), extension);
  if (gst_vulkan_device_is_extension_enabled(device.get(), VK_KHR_SWAPCHAIN_EXTENSION_NAME)) {
    for (const char* extension : kSwapchainExtensions)
      gst_vulkan_device_enable_extension(device.get(), extension);
  }
  for (const std::string& extension : more)
    gst_vulkan_device_enable_extension(device.get(), extension.c_str());
  GError* error = nullptr;
  if (!gst_vulkan_device_open(device.get(), &error))
    return failure_from(error, "cannot open the Vulkan device");
  if (!selector.empty()) claim_warning(device.get());
  return device;
}

std::string take_software_warning(GstVulkanDevice* device, const Presentation* presentation) {
  const GstVulkanPhysicalDevice& physical = *device->physical_device;
  if (physical.properties.deviceType != VK_PHYSICAL_DEVICE_TYPE_CPU || !claim_warning(device))
    return {};
  return software_warning(list_devices(device->instance, presentation), physical.device_index,
                          list_render_nodes());
}

void offer_device(GstVulkanInstance* instance, const std::string& selector) {
  GClosure* closure = g_closure_new_simple(sizeof(GClosure), new DeviceOffer{selector});
  g_closure_add_finalize_notifier(closure, closure->data,
                                  [](gpointer offer, GClosure*) { delete_as<DeviceOffer>(offer); });
  g_closure_set_marshal(closure, on_create_device);
  g_signal_connect_closure(instance, "create-device", closure, FALSE);
}

void mark_lost(GstVulkanDevice* device) {
  g_object_set_qdata(G_OBJECT(device), lost_name(), device);
}

bool is_lost(GstVulkanDevice* device) {
  return g_object_get_qdata(G_OBJECT(device), lost_name()) != nullptr;
}

bool is_usable(const GstVulkanQueue* queue) {
  const VkQueueFlags flags =
      queue->device->physical_device->queue_family_props[queue->family].queueFlags;
  return (flags & kQueueFlags) == kQueueFlags;
}

Result<ObjectPtr<GstVulkanQueue>> select_queue(GstVulkanDevice* device) {
  // Each GstVulkanQueue object has its own lock, so all users of a VkQueue must share one object.
  static const GQuark name = g_quark_from_static_string("vkdmabuf-selected-queue");
  static std::mutex mutex;
  const std::scoped_lock lock(mutex);
  auto* selected =
      static_cast<WeakPtr<GstVulkanQueue>*>(g_object_get_qdata(G_OBJECT(device), name));
  if (selected == nullptr) {
    selected = new WeakPtr<GstVulkanQueue>();
    g_object_set_qdata_full(G_OBJECT(device), name, selected, delete_as<WeakPtr<GstVulkanQueue>>);
  }
  ObjectPtr<GstVulkanQueue> chosen = selected->lock();
  if (chosen) return chosen;
  gst_vulkan_device_foreach_queue(
      device,
      [](GstVulkanDevice*, GstVulkanQueue* queue, gpointer data) -> gboolean {
        if (!is_usable(queue)) return TRUE;
        *static_cast<ObjectPtr<GstVulkanQueue>*>(data) = ref_object(queue);
        return FALSE;
      },
      &chosen);
  if (!chosen) return fail(Fault::Unsupported, "the device has no queue for graphics and compute");
  selected->set(chosen.get());
  return chosen;
}

Result<QueuePtr> queue_for(GstVulkanQueue* queue) {
  static const GQuark name = g_quark_from_static_string("vkdmabuf-queue");
  static std::mutex mutex;
  const std::scoped_lock lock(mutex);
  const auto* known = static_cast<std::weak_ptr<Queue>*>(g_object_get_qdata(G_OBJECT(queue), name));
  if (QueuePtr shared = known != nullptr ? known->lock() : nullptr) return shared;

  GstVulkanDevice* device = queue->device;
  if (auto recent = check_version(device->instance); !recent) return recent.failure();
  DeviceHandles handles{.physical = gst_vulkan_device_get_physical_device(device),
                        .device = device->device,
                        .queue = queue->queue,
                        .queue_family = queue->family,
                        .lock_queue = [queue] { gst_vulkan_queue_submit_lock(queue); },
                        .unlock_queue = [queue] { gst_vulkan_queue_submit_unlock(queue); },
                        .on_lost = [device] { mark_lost(device); },
                        .owner = ref_object(queue)};
  for (const char* extension : device_extensions()) {
    if (gst_vulkan_device_is_extension_enabled(device, extension))
      handles.extensions.emplace_back(extension);
  }
  auto made = Queue::create(std::move(handles));
  if (made) {
    g_object_set_qdata_full(G_OBJECT(queue), name, new std::weak_ptr<Queue>(*made),
                            delete_as<std::weak_ptr<Queue>>);
  }
  return made;
}

}  // namespace vkdmabuf
