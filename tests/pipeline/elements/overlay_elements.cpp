// The stock overlay elements beside ours, with no caps filter between them.
#include <unistd.h>

#include <format>

#include "debug_log.hpp"
#include "overlays.hpp"
#include "painting.hpp"
#include "pipeline.hpp"
#include "subtitled_clip.hpp"
#include "watching.hpp"

namespace test {
namespace {

const std::string kText = "textoverlay name=text text=Clock font-desc=\"Sans Bold 60\" ";
const std::string kTiled = "NV12:0x0700000000000004";
/// This takes what a software encoder takes: system memory, and no overlays.
const std::string kEncoder = " ! video/x-raw,format=NV12" + kSink;

Frame backdrop(const std::string& format = "NV12") {
  return painted(format, 256, 96, [](int x, int y) {
    return std::array{0.3 + (x / 640.0), 0.5, 0.3 + (y / 240.0), 1.0};
  });
}

/// The text overlays ignore a buffer with no timestamp.
BufferPtr timed(BufferPtr buffer) {
  GST_BUFFER_PTS(buffer.get()) = 0;
  return buffer;
}

Picture by_stock_elements(const std::string& elements) {
  const Frame frame = backdrop();
  Pipeline pipeline(kSource + elements + kEncoder);
  return read_mapped(pipeline.process(timed(in_system_memory(frame)), frame.plain_caps()).get())
      .picture();
}

/// Only luma is compared. GStreamer gives a chroma sample the overlay's colour at one of its four
/// pixels, where we filter all of them. Its luma is within 3 levels, as it truncates at each step.
std::string luma_difference(Picture got, Picture expected) {
  for (Picture* picture : {&got, &expected}) picture->components[1] = picture->components[2] = {};
  return difference(got, expected, 3);
}

/// Sends a frame from a producer that takes its caps from a query, and prefers dmabufs.
SamplePtr negotiate_and_process(Pipeline& pipeline, const Frame& frame) {
  pipeline.set_state(GST_STATE_PLAYING);
  const CapsPtr dmabuf(gst_caps_from_string(frame.caps().c_str()));
  const CapsPtr offered(gst_pad_peer_query_caps(pipeline.pad("src", "src").get(), nullptr));
  const bool takes_dmabufs = gst_caps_can_intersect(offered.get(), dmabuf.get()) == TRUE;
  return pipeline.process(timed(takes_dmabufs ? in_dmabuf(frame, 256) : in_system_memory(frame)),
                          takes_dmabufs ? frame.caps() : frame.plain_caps());
}

using TextRecipe = testing::TestWithParam<std::string>;

TEST_P(TextRecipe, StaysOffTheCpuAndLooksLikeTheStockBlend) {
  const Picture expected = by_stock_elements(kText);
  ASSERT_NE(luma_difference(expected, backdrop().picture()), "");
  Pipeline pipeline(kSource + GetParam() + kEncoder);
  const SamplePtr sample = negotiate_and_process(pipeline, backdrop());
  EXPECT_EQ(luma_difference(read_mapped(sample.get()).picture(), expected), "");
  EXPECT_EQ(pipeline.stat("copy", "last"), "gpu") << pipeline.stat("reason", "last");
  EXPECT_THAT(pipeline.caps_of("last", "sink"), HasSubstr("meta:GstVideoOverlayComposition"));
  EXPECT_THAT(pipeline.warnings(), testing::IsEmpty());
}

INSTANTIATE_TEST_SUITE_P(
    Cases, TextRecipe,
    testing::Values(kText + "! vkdmabufconvert name=last",
                    kText + "! queue ! videoconvert ! vkdmabufconvert name=last",
                    "vkdmabufupload ! " + kText + "! vkdmabufdownload name=last",
                    kText + "! vkdmabufupload ! vkdmabufdownload name=last"));

TEST(TextOnTiledFrames, CostsOnePass) {
  Frame frame = backdrop();
  frame.kind = kind_named(kTiled);
  Pipeline pipeline(kSource + "vkdmabufconvert name=first ! " + kText +
                    "! vkdmabufconvert name=last" + kEncoder);
  const SamplePtr sample = pipeline.process(timed(in_dmabuf(frame)), frame.caps());
  EXPECT_EQ(luma_difference(read_mapped(sample.get()).picture(), by_stock_elements(kText)), "");
  EXPECT_EQ(pipeline.stat("route", "first"), "passthrough") << pipeline.stat("reason", "first");
  EXPECT_EQ(pipeline.stat("copy", "last"), "gpu");
  EXPECT_THAT(pipeline.warnings(), testing::IsEmpty());
}

TEST(TextOnUnchangedFrames, LetsThePropertiesChangeWithNoNegotiation) {
  Pipeline pipeline(kSource + kText + "! vkdmabufconvert name=last" + kEncoder);
  ASSERT_TRUE(negotiate_and_process(pipeline, backdrop()));
  const Negotiations negotiations(pipeline, "last");
  for (const guint colour : {0xff102030U, 0xff405060U}) {
    g_object_set(pipeline.element("last"), "background-color", colour, nullptr);
    ASSERT_TRUE(negotiate_and_process(pipeline, backdrop()));
  }
  EXPECT_EQ(negotiations.count(), 0);
}

TEST(TwoTextOverlays, AreEachDrawnAndUploadedOnce) {
  const std::string both =
      "textoverlay text=Below font-desc=\"Sans Bold 60\" valignment=top color=0x80ffffff ! " +
      kText;
  const Picture expected = by_stock_elements(both);
  const DebugLog log(GST_LEVEL_LOG);
  Pipeline pipeline(kSource + both + "! vkdmabufconvert" + kEncoder);
  for (int i = 0; i < 3; ++i)
    EXPECT_EQ(
        luma_difference(read_mapped(negotiate_and_process(pipeline, backdrop()).get()).picture(),
                        expected),
        "");
  EXPECT_EQ(log.count("uploaded an overlay"), 2);
}

using ShadedText = testing::TestWithParam<std::string>;

TEST_P(ShadedText, KeepsItsShading) {
  const std::string shaded = kText + "shaded-background=true ";
  Pipeline pipeline(kSource + std::vformat(GetParam(), std::make_format_args(shaded)) + kEncoder);
  EXPECT_EQ(difference(read_mapped(negotiate_and_process(pipeline, backdrop()).get()).picture(),
                       by_stock_elements(shaded), 0),
            "");
  EXPECT_THAT(pipeline.warnings(), testing::IsEmpty());
}

INSTANTIATE_TEST_SUITE_P(Cases, ShadedText,
                         testing::Values("{} ! vkdmabufconvert",
                                         "{} ! queue ! vkdmabufupload ! vkdmabufdownload",
                                         "vkdmabufconvert ! {} ! vkdmabufconvert"));

TEST(Shading, ThatIsSwitchedOnWhilePlayingAppears) {
  const Frame frame = backdrop();
  Pipeline pipeline(kSource + kText + "! vkdmabufconvert" + kEncoder);
  const auto next = [&] {
    return read_mapped(pipeline.process(timed(in_system_memory(frame)), frame.plain_caps()).get())
        .picture();
  };
  next();
  g_object_set(pipeline.element("text"), "shaded-background", TRUE, nullptr);
  next();
  EXPECT_EQ(difference(next(), by_stock_elements(kText + "shaded-background=true"), 0), "");
}

TEST(Shading, ThatCannotBeShownIsNamedInAWarning) {
  Pipeline pipeline(kSource + "vkdmabufupload ! " + kText +
                    "shaded-background=true ! vkdmabufdownload" + kEncoder);
  for (int i = 0; i < 2; ++i)
    EXPECT_EQ(
        luma_difference(read_mapped(negotiate_and_process(pipeline, backdrop()).get()).picture(),
                        by_stock_elements(kText)),
        "");
  EXPECT_THAT(pipeline.warnings(), testing::ElementsAre(HasSubstr("shaded-background")));
}

TEST(AFilterAfterAnOverlay, StillChangesTheText) {
  for (const std::string filter :
       {"videocrop left=40 top=8", "videobalance brightness=-0.2",
        "videoscale ! capsfilter caps=video/x-raw,width=128,height=48"}) {
    Pipeline pipeline(kSource + kText + "! " + filter + " ! vkdmabufconvert" + kEncoder);
    EXPECT_EQ(difference(read_mapped(negotiate_and_process(pipeline, backdrop()).get()).picture(),
                         by_stock_elements(kText + "! " + filter), 0),
              "")
        << filter;
  }
}

TEST(Overlaycomposition, IsDrawnOnTheGpu) {
  const Overlay logo = logo_at(100, 40);
  Pipeline pipeline(kSource + "overlaycomposition name=logo ! vkdmabufconvert name=last" +
                    kEncoder);
  const auto draw =
      +[](GstElement*, GstSample*, const Overlay* it) { return it->new_composition(); };
  g_signal_connect(pipeline.element("logo"), "draw", G_CALLBACK(draw), const_cast<Overlay*>(&logo));
  const Picture got = read_mapped(negotiate_and_process(pipeline, backdrop()).get()).picture();
  EXPECT_EQ(difference(got, logo.over(backdrop().picture()), 2), "");
  EXPECT_EQ(pipeline.stat("copy", "last"), "gpu");
}

// This element attaches nothing. It maps the frame that it gets, and blends into that.
TEST(Gdkpixbufoverlay, BlendsIntoOurFrameAndNeverIntoTheProducers) {
  const std::string path = testing::TempDir() + "logo-" + std::to_string(getpid()) + ".png";
  ASSERT_TRUE(Pipeline("videotestsrc num-buffers=1 ! video/x-raw,width=40,height=24 ! pngenc ! "
                       "filesink location=" +
                       path)
                  .finish());
  const std::string logo = "gdkpixbufoverlay offset-x=30 offset-y=20 location=" + path;
  const Frame frame = backdrop();
  for (const std::string balance : {"", " brightness=0.2"}) {
    const Slot slot(frame, 256);
    const std::vector before(slot.dmabuf().bytes().begin(), slot.dmabuf().bytes().end());
    Pipeline pipeline(kSource + "vkdmabufconvert" + balance + " ! " + logo + " ! vkdmabufconvert" +
                      kEncoder);
    EXPECT_EQ(difference(
                  read_mapped(pipeline.process(timed(slot.buffer()), frame.caps()).get()).picture(),
                  by_stock_elements("videobalance" + balance + " ! " + logo), 1),
              "")
        << balance;
    EXPECT_TRUE(std::ranges::equal(slot.dmabuf().bytes(), before)) << balance;
  }
  std::remove(path.c_str());
}

TEST(Overlays, ArePassedOnToASinkThatDrawsThem) {
  for (const std::string caps :
       {"", " ! video/x-raw(memory:DMABuf,meta:GstVideoOverlayComposition)"}) {
    Pipeline pipeline(kSource + kText + "! vkdmabufconvert name=last" + caps +
                      " ! fakevideosink name=end");
    BufferPtr received;
    pipeline.keep_input_of("end", received);
    pipeline.push(timed(in_dmabuf(backdrop(), 256)), backdrop().caps());
    ASSERT_TRUE(pipeline.finish());
    ASSERT_TRUE(received);
    EXPECT_NE(gst_buffer_get_video_overlay_composition_meta(received.get()), nullptr) << caps;
    EXPECT_EQ(pipeline.stat("route", "last"), "passthrough") << caps;
  }
}

TEST(Overlays, AreDrawnForASinkThatTakesAnyCaps) {
  Pipeline pipeline(kSource + kText + "! vkdmabufconvert name=last" + kSink);
  const SamplePtr sample =
      pipeline.process(timed(in_system_memory(backdrop())), backdrop().plain_caps());
  EXPECT_EQ(luma_difference(read_mapped(sample.get()).picture(), by_stock_elements(kText)), "");
  EXPECT_THAT(pipeline.caps_of("last", "src"), testing::StartsWith("video/x-raw,"));
}

TEST(Overlays, EndThePassthroughOfAModifierThatNoPassCanWrite) {
  const Frame frame = noise(kTiled, 64, 32);
  Pipeline pipeline(kSource + "vkdmabufconvert" + kSink);
  pipeline.answer_allocation();
  EXPECT_EQ(field_of(pipeline.process(in_dmabuf(frame), frame.caps()).get(), "drm-format"), kTiled);
  BufferPtr buffer = in_dmabuf(frame);
  const Overlay logo = logo_at(8, 8);
  logo.attach_to(buffer);
  EXPECT_EQ(
      difference(read_memory(pipeline.process(std::move(buffer), frame.caps()).get()).picture(),
                 logo.over(frame.picture()), 2),
      "");
}

TEST(Overlays, AreLeftToTheirElementWhereNoCopyIsAllowed) {
  Pipeline pipeline(kSource + kText + "! vkdmabufconvert name=last allow-copy=none" + kEncoder);
  EXPECT_EQ(difference(read_mapped(negotiate_and_process(pipeline, backdrop()).get()).picture(),
                       by_stock_elements(kText), 0),
            "");
  EXPECT_EQ(pipeline.stat("route", "last"), "passthrough");
}

TEST(PlaybinsSubtitles, AreDrawnByTheConverterInItsVideoSink) {
  const std::string path = testing::TempDir() + "subtitled-" + std::to_string(getpid());
  write_subtitled_clip(path, 1);
  const auto play = [&](const std::string& converter, std::string* caps) {
    Pipeline pipeline("playbin uri=file://" + path +
                      " subtitle-font-desc=\"Sans Bold 60\" video-sink=\"" + converter + kEncoder +
                      "\"");
    pipeline.set_state(GST_STATE_PLAYING);
    EXPECT_TRUE(eventually([&] { return pipeline.element("sink") != nullptr; }));
    Picture last;
    while (const SamplePtr sample = pipeline.pull()) last = read_mapped(sample.get()).picture();
    if (caps != nullptr) *caps = pipeline.caps_of("last", "sink");
    return last;
  };
  const Picture expected = play("videoconvert", nullptr);
  ASSERT_THAT(expected.components[0].codes, testing::Contains(testing::Gt(200)));
  std::string caps;
  EXPECT_EQ(luma_difference(play("vkdmabufconvert name=last", &caps), expected), "");
  EXPECT_THAT(caps, HasSubstr("meta:GstVideoOverlayComposition"));
  std::remove(path.c_str());
}

}  // namespace
}  // namespace test
