// Sends ordinary streams through our elements into every stock encoder, and decodes them again. The
// colours must be right wherever they are right with videoconvert.
#include <set>

#include "trip.hpp"

namespace test {
namespace {

const std::vector<Stream> kStreams{
    kWebcam,
    {"FullRangeCamera", "NV12", ",colorimetry=(string)1:4:7:1", {.limited = false}},
    {"GreyCamera", "GRAY8", "", {}},
    kHdDecoder,
    {"DeepDecoder", "P010_10LE", ",colorimetry=bt709", {0.2126, 0.0722}},
    {"JpegDecoder", "Y42B", ",colorimetry=(string)1:4:0:0", {.limited = false}, false},
    {"SilentDecoder", "I420", "", {}, false},
    {"Desktop", "BGRx", ",colorimetry=sRGB", {}},
};

/// Returns the software encoders and payloaders in the registry that accept raw video.
std::set<std::string> stock_encoders() {
  const CapsPtr raw(gst_caps_from_string("video/x-raw"));
  const CapsPtr other(gst_caps_from_string("text/x-raw"));
  std::set<std::string> names;
  GList* factories = gst_element_factory_list_get_elements(
      GST_ELEMENT_FACTORY_TYPE_ENCODER | GST_ELEMENT_FACTORY_TYPE_PAYLOADER, GST_RANK_NONE);
  for (const GList* item = factories; item != nullptr; item = item->next) {
    auto* factory = static_cast<GstElementFactory*>(item->data);
    // Compressors and ciphers are left out. They accept any caps, and no decoder knows their
    // output.
    const bool knows_video =
        !gst_element_factory_can_sink_any_caps(factory, other.get()) ||
        gst_element_factory_list_is_type(factory, GST_ELEMENT_FACTORY_TYPE_PAYLOADER);
    if (gst_element_factory_can_sink_any_caps(factory, raw.get()) && knows_video &&
        !gst_element_factory_can_src_any_caps(factory, raw.get()) &&
        !gst_element_factory_list_is_type(factory, GST_ELEMENT_FACTORY_TYPE_HARDWARE)) {
      names.emplace(GST_OBJECT_NAME(factory));
    }
  }
  gst_plugin_feature_list_free(factories);
  return names;
}

bool links(const std::string& converter, const std::string& encoder) {
  GError* error = nullptr;
  const ObjectPtr<GstElement> pipeline(GST_ELEMENT(
      gst_object_ref_sink(gst_parse_launch((converter + " ! " + encoder).c_str(), &error))));
  return !vkdmabuf::ErrorPtr(error);
}

/// Returns whether the frame went through at most one shader pass. Each element runs at most one,
/// so that holds if vkdmabufupload only imported or copied the frame.
bool converts_once(const Stream& stream, const Pipeline& pipeline) {
  // Grey is exempt, because it is converted to YUV by way of RGB.
  if (std::string_view(stream.format) == "GRAY8") return true;
  return pipeline.stat("route") == (stream.in_dmabufs ? "direct" : "cpu") &&
         pipeline.caps_of("up", "src").find(stream.format) != std::string::npos;
}

class Sweep : public testing::TestWithParam<Stream> {};

TEST_P(Sweep, IsRightWhereverVideoconvertIs) {
  constexpr double kRight = 8;  // A wrong matrix is 15 levels off, and a wrong range 11.
  constexpr double kRounding = 3;
  const ExpectedComplaints of_the_encoders;
  // All the pipelines share the device of this one, so that each shader is compiled only once.
  Pipeline owner(upload());
  const Frame frame = noise("NV12", 16, 16);
  ASSERT_TRUE(owner.process(in_dmabuf(frame), frame.caps()));

  int right = 0;
  for (const std::string& encoder : stock_encoders()) {
    SCOPED_TRACE(encoder);
    if (!links(kOurs, encoder)) {
      EXPECT_GT(Trip(GetParam(), "videoconvert", encoder).error, kRight);
      continue;
    }
    Trip ours(GetParam(), kOurs, encoder, owner.pad("up", "src").get());
    if (ours.error <= kRight) {
      ++right;
      EXPECT_TRUE(converts_once(GetParam(), ours.pipeline));
      continue;
    }
    const double stock = Trip(GetParam(), "videoconvert", encoder).error;
    if (stock > kRight || ours.error <= stock + kRounding) continue;
    ADD_FAILURE() << encoder << " is " << ours.error << " levels off, and " << stock
                  << " behind videoconvert. "
                  << (ours.error == kNoPicture ? ours.pipeline.error()
                                               : ours.pipeline.caps_of("down", "src"));
  }
  EXPECT_GE(right, 45);
}

INSTANTIATE_TEST_SUITE_P(Encoders, Sweep, testing::ValuesIn(kStreams),
                         [](const auto& test) { return test.param.name; });

}  // namespace
}  // namespace test
