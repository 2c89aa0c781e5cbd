// The instance and the devices that all our elements in one process share. A device costs tens of
// megabytes, a thread and a set of compiled pipelines, and drivers limit how many can be open.
// Each lives only for as long as something holds it. Thread-safe.
#pragma once

#include "context/device_setup.hpp"

namespace vkdmabuf {

Result<ObjectPtr<GstVulkanInstance>> common_instance();

/// Works like open_device(), but all callers that choose the same GPU of `instance` share one
/// device, until that device is lost.
Result<ObjectPtr<GstVulkanDevice>> common_device(GstVulkanInstance* instance,
                                                 const std::string& selector,
                                                 const Presentation* presentation);

}  // namespace vkdmabuf
