// Which size and pixel aspect ratio the output gets, and who does the scaling.
#include <cmath>
#include <cstdio>
#include <format>
#include <random>

#include "stand_ins.hpp"

namespace test {
namespace {

std::string geometry_in(const CapsPtr& caps) {
  if (!caps) return "none";
  const GstStructure* structure = gst_caps_get_structure(caps.get(), 0);
  std::array<int, 4> numbers{0, 0, 1, 1};
  gst_structure_get(structure, "width", G_TYPE_INT, numbers.data(), "height", G_TYPE_INT,
                    &numbers[1], nullptr);
  gst_structure_get_fraction(structure, "pixel-aspect-ratio", &numbers[2], &numbers[3]);
  return std::format("{}x{} at {}/{}", numbers[0], numbers[1], numbers[2], numbers[3]);
}

std::string geometry_at(const Pipeline& pipeline, const char* name, const char* pad) {
  return geometry_in(CapsPtr(gst_pad_get_current_caps(pipeline.pad(name, pad).get())));
}

/// Sends caps to `element`, with no frames, and returns the geometry that it chooses.
class Fixator {
 public:
  explicit Fixator(const std::string& element)
      : pipeline_(element + " name=it ! capsfilter name=filter ! fakesink async=false") {
    pipeline_.set_state(GST_STATE_PLAYING);
    gst_pad_send_event(pipeline_.pad("it", "sink").get(), gst_event_new_stream_start("caps"));
  }

  std::string operator()(const std::string& input, const std::string& limits) {
    gst_util_set_object_arg(G_OBJECT(pipeline_.element("filter")), "caps",
                            ("video/x-raw(ANY)" + limits).c_str());
    const CapsPtr caps(
        gst_caps_from_string(("video/x-raw,format=RGBA,framerate=30/1" + input).c_str()));
    gst_pad_send_event(pipeline_.pad("it", "sink").get(), gst_event_new_caps(caps.get()));
    return geometry_at(pipeline_, "it", "src");
  }

 private:
  Pipeline pipeline_;
};

double shape_in(const std::string& text, const char* pattern) {
  std::array<int, 4> n{};
  EXPECT_EQ(std::sscanf(text.c_str(), pattern, n.data(), &n[1], &n[2], &n[3]), 4) << text;
  return std::log(1.0 * n[0] * n[2] / n[1] / n[3]);
}

TEST(Fixation, IsThatOfVideoscale) {
  std::mt19937 random(14);
  const auto length = [&] { return 24 + (random() % 400); };
  const auto length_limit = [&](const char* field) {
    const auto low = length();
    const auto high = low + 1 + (random() % 200);
    const std::array forms{std::string(), std::format(",{}={}", field, low),
                           std::format(",{}=[{},{}]", field, low, high),
                           std::format(",{}={{{},{}}}", field, high, low)};
    return forms[random() % forms.size()];
  };
  const std::array aspects{"1/1", "1/1",       "12/11",     "10/11",    "16/11",
                           "2/1", "{1/1,4/3}", "[1/2,3/2]", "[1/1,8/1]"};
  Fixator ours("vkdmabufupload");
  Fixator stock("videoscale");
  for (int round = 0; round < 150; ++round) {
    std::string input = std::format(",width={}", length());
    input += std::format(",height={}", length());
    input += std::format(",pixel-aspect-ratio={}", aspects[random() % 6]);
    std::string limits = length_limit("width");
    limits += length_limit("height");
    if (random() % 3 != 0)
      limits += std::format(",pixel-aspect-ratio={}", aspects[random() % aspects.size()]);
    SCOPED_TRACE(testing::Message() << input << " into " << limits);
    const std::string got = ours(input, limits);
    const std::string expected = stock(input, limits);
    if (got == expected) continue;
    // If downstream fixes a pixel aspect ratio that is not square, videoscale can lose a display
    // aspect ratio that it could have kept.
    ASSERT_THAT(limits, testing::ContainsRegex("ratio=(1[0-9]/11|2/1)"))
        << got << " for " << expected;
    const double shape = shape_in(input, ",width=%d,height=%d,pixel-aspect-ratio=%d/%d");
    ASSERT_LE(std::abs(shape_in(got, "%dx%d at %d/%d") - shape),
              std::abs(shape_in(expected, "%dx%d at %d/%d") - shape) + 0.01)
        << got << " for " << expected;
  }
}

TEST(Fixation, TurnsTheSizeAndThePixels) {
  Fixator ours("vkdmabufupload video-direction=90l");
  EXPECT_EQ(ours(",width=720,height=576,pixel-aspect-ratio=12/11", ""), "576x720 at 11/12");
  EXPECT_EQ(
      ours(",width=640,height=360,pixel-aspect-ratio=1/1", ",width=180,pixel-aspect-ratio=1/1"),
      "180x320 at 1/1");
}

TEST(Scaling, IsLeftToAProducerThatCanMakeTheSize) {
  Pipeline pipeline(
      "videotestsrc ! vkdmabufupload name=up ! vkdmabufdownload ! video/x-raw,width=96,height=48" +
      kSink + " max-buffers=1");
  ASSERT_TRUE(pipeline.pull());
  EXPECT_EQ(geometry_at(pipeline, "up", "sink"), "96x48 at 1/1");
}

// v4l2src takes the mode with the highest frame rate, whatever the order of our caps.
TEST(Scaling, IsHiddenFromACameraThatHasTheSize) {
  stand_in_for("v4l2src");
  const std::string size = " ! video/x-raw,width=96,height=48 ! fakesink";
  const std::string pair = "vkdmabufupload name=up ! queue ! vkdmabufdownload";
  for (const auto& [chain, offers_other_sizes] :
       {std::pair("vkdmabufconvert name=up" + size, false), std::pair(pair + size, false),
        std::pair(pair + " ! vkdmabufconvert" + size, false),
        std::pair("vkdmabufupload name=up ! vulkancolorconvert ! vkdmabufdownload" + size, false),
        std::pair("vkdmabufupload name=up ! tee name=t ! vkdmabufdownload ! fakesink t. ! "
                  "vkdmabufdownload" +
                      size,
                  false),
        std::pair(pair + " ! videoscale ! vkdmabufconvert" + size, true),
        std::pair(pair + " ! video/x-raw,width=50,height=50 ! fakesink", true)}) {
    Pipeline pipeline("v4l2src name=camera ! " + chain);
    const auto list_modes = [](GstPad*, GstPadProbeInfo* info, gpointer) {
      if (GST_QUERY_TYPE(GST_PAD_PROBE_INFO_QUERY(info)) != GST_QUERY_CAPS) return GST_PAD_PROBE_OK;
      gst_query_set_caps_result(
          GST_PAD_PROBE_INFO_QUERY(info),
          CapsPtr(gst_caps_from_string("video/x-raw,format=RGBA,width={32,96},height=48")).get());
      return GST_PAD_PROBE_HANDLED;
    };
    gst_pad_add_probe(pipeline.pad("camera", "src").get(), GST_PAD_PROBE_TYPE_QUERY_UPSTREAM,
                      list_modes, nullptr, nullptr);
    pipeline.set_state(GST_STATE_READY);
    const auto offers = [&](const std::string& width) {
      const CapsPtr mode(
          gst_caps_from_string(("video/x-raw,format=RGBA,height=48,width=" + width).c_str()));
      return gst_caps_can_intersect(pipeline.query_caps("up", "sink").get(), mode.get()) == TRUE;
    };
    EXPECT_TRUE(offers("96")) << chain;
    EXPECT_EQ(offers("32"), offers_other_sizes) << chain;
  }
}

TEST(Scaling, IsDoneOnceByAPair) {
  const Frame frame = noise("NV12", 256, 64);
  for (const std::string allow : {"cpu", "none"}) {
    Pipeline pipeline(kSource + "vkdmabufupload name=up ! vkdmabufdownload name=down allow-copy=" +
                      allow + " ! video/x-raw,format=BGRA,width=128,height=32" + kSink);
    pipeline.answer_allocation();
    ASSERT_EQ(field_of(pipeline.process(in_dmabuf(frame), frame.caps()).get(), "width"), "128");
    EXPECT_EQ(pipeline.stat("copy", "up"), allow == "none" ? "gpu" : "none");
    EXPECT_EQ(pipeline.stat("copy", "down"), allow == "none" ? "none" : "gpu");
  }
}

TEST(Scaling, GivesWayToAnyFormatOfTheSameSize) {
  const Frame frame = noise("NV12", 256, 64);
  Pipeline pipeline(kSource + "vkdmabufupload ! capsfilter caps=\"" + images("NV12,width=128; ") +
                    images("BGRA\"") + kSink);
  EXPECT_EQ(field_of(pipeline.process(in_dmabuf(frame), frame.caps()).get(), "format"), "BGRA");
}

TEST(Turning, IsAnErrorIfNoCopyIsAllowed) {
  const Frame frame = noise("XR24", 64, 16);
  Pipeline pipeline(upload("allow-copy=none video-direction=180"));
  EXPECT_FALSE(pipeline.process(in_dmabuf(frame), frame.caps()));
  EXPECT_THAT(pipeline.error(), HasSubstr("turned, which allow-copy=none forbids"));
}

TEST(SquarePixels, AreStatedIfTheInputsWereNot) {
  Pipeline pipeline(
      "videotestsrc num-buffers=1 ! video/x-raw,width=90,height=72,pixel-aspect-ratio=16/15 ! "
      "vkdmabufconvert ! video/x-raw,width=96,height=72" +
      kSink);
  EXPECT_EQ(field_of(pipeline.pull().get(), "pixel-aspect-ratio"), "1/1");
}

}  // namespace
}  // namespace test
