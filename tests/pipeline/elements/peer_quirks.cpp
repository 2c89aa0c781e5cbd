// The names, switches and version ranges of our workarounds for other elements.
#include "debug_log.hpp"
#include "stand_ins.hpp"

namespace test {
namespace {

TEST(APeerQuirk, IsLoggedOnceAndCanBeSwitchedOffByItsName) {
  stand_in_for("pipewiresink");
  const Frame frame = noise("NV12", 64, 16);
  for (const auto& [switches, verdict, format] :
       {std::tuple("pipewiresink-layout", "applies to", "NV12"),
        std::tuple("pipewiresink-plain-caps", "is switched off for", "DMA_DRM")}) {
    const ScopedVariable variable("VKDMABUF_DISABLE_QUIRKS", switches);
    const DebugLog log(GST_LEVEL_INFO);
    Pipeline pipeline(kSource + "vkdmabufconvert name=up ! pipewiresink name=sink sync=false");
    for (int negotiation = 0; negotiation < 2; ++negotiation) {
      gst_pad_mark_reconfigure(pipeline.pad("up", "src").get());
      EXPECT_EQ(field_of(pipeline.process(in_dmabuf(frame), frame.caps()).get(), "format"), format);
    }
    const std::string line =
        std::string("<up> peer quirk pipewiresink-plain-caps ") + verdict + " sink: ";
    const std::string text = log.text();
    EXPECT_THAT(text, HasSubstr(line));
    EXPECT_EQ(text.find(line), text.rfind(line));
  }
}

TEST(APeerQuirk, AppliesOnlyToTheReleasesThatHaveIt) {
  const auto register_sink = [](GstPlugin* plugin) {
    const char* name = gst_plugin_get_name(plugin);
    GTypeQuery parent;
    g_type_query(GST_TYPE_APP_SINK, &parent);
    return gst_element_register(
        plugin, name, GST_RANK_NONE,
        g_type_register_static_simple(parent.type, name, parent.class_size, nullptr,
                                      parent.instance_size, nullptr, {}));
  };
  const Frame frame = noise("AB24", 64, 16);
  for (const auto& [name, version, applies] : {std::tuple("vulkanoldsink", "1.24.13", true),
                                               std::tuple("vulkannewsink", "1.26.0", false)}) {
    ASSERT_TRUE(gst_plugin_register_static(GST_VERSION_MAJOR, GST_VERSION_MINOR, name, "A stand-in",
                                           register_sink, version, "LGPL", "test", "test", "test"));
    const DebugLog log(GST_LEVEL_INFO);
    Pipeline pipeline(kSource + "vkdmabufupload ! " + name + " name=sink sync=false");
    ASSERT_TRUE(pipeline.process(in_dmabuf(frame), frame.caps()));
    EXPECT_EQ(log.text().find("vulkan-srgb-images applies") != std::string::npos, applies)
        << version;
  }
}

}  // namespace
}  // namespace test
