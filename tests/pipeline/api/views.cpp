// Checks that an application can create every image view that GstVkDmabufFrameInfo lists. The
// validation layer reports any view that is not legal.
#include <set>

#include "api.hpp"

namespace test {
namespace {

class ApiViews : public ApiImporter {
 protected:
  void make_view(VkFormat format, VkImageAspectFlags aspect = VK_IMAGE_ASPECT_COLOR_BIT) {
    const VkImageViewCreateInfo about{.sType = VK_STRUCTURE_TYPE_IMAGE_VIEW_CREATE_INFO,
                                      .image = info.images[0].image,
                                      .viewType = VK_IMAGE_VIEW_TYPE_2D,
                                      .format = format,
                                      .subresourceRange = {aspect, 0, 1, 0, 1}};
    VkImageView view = VK_NULL_HANDLE;
    EXPECT_EQ(vkCreateImageView(app.device, &about, nullptr, &view), VK_SUCCESS);
    vkDestroyImageView(app.device, view, nullptr);
  }

  /// Sends frames that take each route, and calls `check` while each is held.
  void by_every_route(const std::function<void()>& check) {
    std::set<std::string> routes;
    for (const char* name : {"AB24", "AR24", "NV12", "P010", "BG24"}) {
      for (const bool in_memory : {false, true}) {
        SCOPED_TRACE(name);
        const Frame frame = noise(name, 256, 64);
        GstVkDmabufFrame* imported =
            in_memory ? import(in_system_memory(frame), frame.plain_caps()) : import(frame);
        ASSERT_NE(imported, nullptr) << error->message;
        check();
        routes.insert(route());
        EXPECT_EQ(converted_difference(read(imported), frame), "");
      }
    }
    EXPECT_TRUE(!on_lavapipe() || (routes.contains("direct") && routes.size() >= 3));
  }
};

TEST_F(ApiViews, SrgbIsLegalForNoFrameUnlessItIsAskedFor) {
  open(GST_VKDMABUF_IMAGES_RGB, {}, GST_VKDMABUF_COPY_CPU);
  by_every_route([&] { EXPECT_EQ(info.srgb_view, VK_FORMAT_UNDEFINED); });
}

TEST_F(ApiViews, SrgbIsLegalForEveryFrameIfItIsAskedFor) {
  open(GST_VKDMABUF_IMAGES_RGB, {.srgb_views = TRUE}, GST_VKDMABUF_COPY_CPU);
  by_every_route([&] {
    ASSERT_EQ(info.srgb_view, info.format == GST_VIDEO_FORMAT_RGBA ? VK_FORMAT_R8G8B8A8_SRGB
                                                                   : VK_FORMAT_B8G8R8A8_SRGB);
    make_view(info.srgb_view);
  });
}

TEST_F(ApiViews, SrgbIsRefusedForFormatsThatHaveNone) {
  for (const auto& [images, format] :
       {std::pair(GST_VKDMABUF_IMAGES_SEPARATE, GST_VIDEO_FORMAT_UNKNOWN),
        std::pair(GST_VKDMABUF_IMAGES_RGB, GST_VIDEO_FORMAT_RGB10A2_LE)}) {
    open(images);
    const GstVkDmabufOutput output{.format = format, .srgb_views = TRUE};
    GError* raw = nullptr;
    ASSERT_FALSE(gst_vkdmabuf_importer_set_output(importer.get(), &output, &raw));
    EXPECT_THAT(vkdmabuf::ErrorPtr(raw)->message, HasSubstr("srgb_views"));
  }
}

TEST_F(ApiViews, OfPlanesAreNamedWhereTheImageAllowsThem) {
  open(GST_VKDMABUF_IMAGES_COMBINED, {}, GST_VKDMABUF_COPY_CPU);
  const Frame frame = noise("NV12", 256, 64);
  GstVkDmabufFrame* imported = import(in_system_memory(frame), frame.plain_caps());
  ASSERT_THAT(info.plane_views, testing::ElementsAre(VK_FORMAT_R8_UNORM, VK_FORMAT_R8G8_UNORM,
                                                     VK_FORMAT_UNDEFINED, VK_FORMAT_UNDEFINED));
  make_view(info.plane_views[0], VK_IMAGE_ASPECT_PLANE_0_BIT);
  make_view(info.plane_views[1], VK_IMAGE_ASPECT_PLANE_1_BIT);
  release(imported);

  release(import(frame));
  EXPECT_EQ(info.plane_views[0] == VK_FORMAT_UNDEFINED, route() == "direct");
}

}  // namespace
}  // namespace test
