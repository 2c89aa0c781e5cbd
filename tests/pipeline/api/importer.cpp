// What an application on a toolkit's device needs of the importer.
#include <future>

#include "api.hpp"
#include "reference_geometry.hpp"

namespace test {
namespace {

TEST(ApiExtensions, AreListedBeforeADeviceIsChosen) {
  const auto names = [](VkPhysicalDevice physical) {
    guint32 count = 0;
    const gchar** array = gst_vkdmabuf_get_device_extensions(physical, &count);
    std::vector<std::string> all(array, array + count);
    EXPECT_EQ(array[count], nullptr);
    g_free(static_cast<void*>(array));
    return all;
  };
  EXPECT_THAT(names(VK_NULL_HANDLE), testing::Contains("VK_EXT_image_drm_format_modifier"));
  EXPECT_THAT(names(VK_NULL_HANDLE),
              testing::IsSupersetOf(names(shared_instance()->physical_devices[0])));
}

}  // namespace
}  // namespace test
