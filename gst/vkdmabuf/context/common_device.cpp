#include "context/common_device.hpp"

#include <map>

#include "vk/device/device_choice.hpp"

namespace vkdmabuf {

Result<ObjectPtr<GstVulkanInstance>> common_instance() {
  static std::mutex mutex;
  // This is never destroyed, because GLib writes to it if an instance outlives main().
  static auto* const common = new WeakPtr<GstVulkanInstance>();
  const std::scoped_lock lock(mutex);
  if (auto instance = common->lock()) return instance;
  auto opened = open_instance();
  if (opened) common->set(opened->get());
  return opened;
}

Result<ObjectPtr<GstVulkanDevice>> common_device(GstVulkanInstance* instance,
                                                 const std::string& selector,
                                                 const Presentation* presentation) {
  using DevicesByIndex = std::map<size_t, WeakPtr<GstVulkanDevice>>;
  static const GQuark name = g_quark_from_static_string("vkdmabuf-common-devices");
  static std::mutex mutex;

  const auto index = choose_device(list_devices(instance, presentation), selector);
  if (!index) return index.failure();
  const std::scoped_lock lock(mutex);
  auto* devices = static_cast<DevicesByIndex*>(g_object_get_qdata(G_OBJECT(instance), name));
  if (devices == nullptr) {
    devices = new DevicesByIndex();
    g_object_set_qdata_full(G_OBJECT(instance), name, devices, delete_as<DevicesByIndex>);
  }
  WeakPtr<GstVulkanDevice>& common = (*devices)[*index];
  if (auto device = common.lock(); device && !is_lost(device.get())) return device;
  auto opened = open_device(instance, selector, presentation);
  if (opened) common.set(opened->get());
  return opened;
}

}  // namespace vkdmabuf
