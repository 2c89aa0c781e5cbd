// vkdmabufconvert: its routes, and its place beside videoconvertscale.
#include "stand_ins.hpp"

namespace test {
namespace {

std::string converter(const std::string& caps, const std::string& properties = "") {
  return kSource + "vkdmabufconvert name=up " + properties + (caps.empty() ? "" : " ! " + caps) +
         kSink;
}

TEST(Convert, LeavesAFrameUntouchedWhenThereIsNothingToDo) {
  // Among them a tiling and a format that no pass can write.
  for (const char* name : {"NV12", "NV12:0x0700000000000004", "v210"}) {
    const Frame frame = noise(name, 96, 32);
    Pipeline pipeline(converter(""));
    pipeline.answer_allocation();
    for (const bool in_memory : {false, true}) {
      if (in_memory && frame.kind.tiles != Kind::kNone) continue;
      BufferPtr buffer = in_memory ? in_system_memory(frame) : in_dmabuf(frame);
      const GstMemory* sent = gst_buffer_peek_memory(buffer.get(), 0);
      const SamplePtr sample =
          pipeline.process(std::move(buffer),
                           in_memory || frame.kind.drm.empty() ? frame.plain_caps() : frame.caps());
      ASSERT_TRUE(sample) << name;
      EXPECT_EQ(gst_buffer_peek_memory(gst_sample_get_buffer(sample.get()), 0), sent) << name;
      EXPECT_EQ(pipeline.stat("route"), "passthrough");
    }
  }
  EXPECT_EQ(layer::calls()["vkQueueSubmit"] + layer::calls()["vkAllocateMemory"], 0);
}

TEST(Convert, RenamesADmabufWithNoCopy) {
  const Frame frame = noise("NV12", 256, 32);
  for (const char* allow : {"allow-copy=none", ""}) {
    for (const bool to_plain : {true, false}) {
      Pipeline pipeline(
          converter(to_plain ? "video/x-raw" : "video/x-raw(memory:DMABuf),format=DMA_DRM", allow));
      const SamplePtr sample =
          pipeline.process(in_dmabuf(frame), to_plain ? frame.caps() : frame.plain_caps());
      EXPECT_EQ(byte_difference(read_memory(sample.get()), frame), "");
      EXPECT_EQ(pipeline.stat("route"), "passthrough");
    }
  }
}

TEST(Convert, IsOneSubmissionWithNoImageBetween) {
  const Frame frame = noise("NV12:0x0700000000000004", 256, 32);
  Pipeline pipeline(converter(dmabufs("YU12")));
  EXPECT_EQ(converted_difference(
                read_memory(pipeline.process(in_dmabuf(frame), frame.caps()).get()), frame),
            "");
  EXPECT_EQ(layer::calls()["vkQueueSubmit"], 1);
  EXPECT_ROUTE(pipeline, "up", "buffer");
  EXPECT_THAT(pipeline.stat("reason"), HasSubstr("passthrough: NV12 must be converted to YU12"));
  // The source's dmabuf and the target's are all that is acquired and released.
  EXPECT_THAT(layer::foreign_transfers(), testing::SizeIs(testing::Le(5)));
}

TEST(Convert, TakesWhatVideoconvertTakes) {
  for (const auto& [from, to] : {std::pair("GRAY8", "I420"), std::pair("v210", "Y42B"),
                                 std::pair("A420", "RGB"), std::pair("NV12_4L4", "NV12")}) {
    const Frame frame = noise(from, 48, 16);
    Pipeline pipeline(converter(std::string("video/x-raw,format=") + to));
    EXPECT_EQ(converted_difference(
                  read_mapped(pipeline.process(in_system_memory(frame), frame.plain_caps()).get()),
                  frame),
              "")
        << from;
    EXPECT_EQ(pipeline.stat("route"), "cpu");
    EXPECT_THAT(pipeline.warnings(), testing::IsEmpty());
  }
}

TEST(Convert, WritesIntoAConsumersPool) {
  const Slot slot(blank(kind_named("NV12"), 70, 38), 256);
  const auto pool = dmabuf_pool(&slot);
  Pipeline pipeline(converter(dmabufs("NV12")));
  pipeline.answer_allocation(pool.get());
  const Frame frame = noise("AB24", 70, 38);
  const SamplePtr sample = pipeline.process(in_dmabuf(frame, 256), frame.caps());
  ASSERT_EQ(converted_difference(read_memory(sample.get()), frame), "");
  EXPECT_EQ(identity_of(gst_sample_get_buffer(sample.get())), identity_of(slot.buffer().get()));
}

TEST(Convert, RepacksAPaddedFrameForAConsumerWithoutVideoMetaOrSaysWhyNot) {
  const Frame frame = noise("NV12", 64, 16);
  Pipeline pipeline(converter("video/x-raw"));
  const SamplePtr sample = pipeline.process(in_dmabuf(frame, 256), frame.caps());
  ASSERT_EQ(byte_difference(read_memory(sample.get()), frame), "");
  EXPECT_EQ(gst_buffer_get_video_meta(gst_sample_get_buffer(sample.get()))->stride[0], 64);
  Pipeline strict(converter("video/x-raw", "allow-copy=none"));
  EXPECT_FALSE(strict.process(in_dmabuf(frame, 256), frame.caps()));
  EXPECT_THAT(strict.error(),
              AllOf(HasSubstr("takes no video meta"), HasSubstr("allow-copy=none")));
}

TEST(Convert, AsksAProducerForWhatTheConsumerTakes) {
  Pipeline pipeline(
      "videotestsrc num-buffers=1 ! vkdmabufconvert name=up ! "
      "video/x-raw,format=UYVY,width=96,height=48" +
      kSink);
  ASSERT_TRUE(pipeline.pull());
  EXPECT_EQ(pipeline.stat("route"), "passthrough");
}

TEST(Convert, StandsWhereVideoconvertscaleAndVideoflipStood) {
  const auto encoded_caps = [](const std::string& middle) {
    Pipeline pipeline(
        "videotestsrc num-buffers=1 ! video/x-raw,format=YUY2,width=128,height=64 ! " + middle +
        " ! video/x-raw,width=32,pixel-aspect-ratio=1/1 ! jpegenc" + kSink);
    const SamplePtr sample = pipeline.pull();
    return field_of(sample.get(), "width") + "x" + field_of(sample.get(), "height");
  };
  EXPECT_EQ(encoded_caps("vkdmabufconvert video-direction=90r"), "32x64");
  EXPECT_EQ(encoded_caps("videoflip video-direction=90r ! videoconvertscale"), "32x64");
}

TEST(Convert, PassesOnWhatVideoconvertCanStillMap) {
  for (const std::string source :
       {"video/x-raw,format=NV12_4L4,width=64,height=32",
        "video/x-raw,format=NV12,width=64,height=32 ! interlace field-pattern=1:1 ! "
        "video/x-raw(format:Interlaced),interlace-mode=alternate"}) {
    const auto first_bytes = [&](const std::string& middle) {
      Pipeline pipeline("videotestsrc pattern=colors num-buffers=2 ! " + source + middle +
                        " ! videoconvert ! video/x-raw(ANY),format=RGBA" + kSink);
      const SamplePtr sample = pipeline.pull();
      std::vector<uint8_t> bytes(64 * 16 * 4);
      EXPECT_TRUE(sample && gst_buffer_extract(gst_sample_get_buffer(sample.get()), 0, bytes.data(),
                                               bytes.size()) == bytes.size());
      EXPECT_TRUE(middle.empty() || pipeline.stat("route") == "passthrough");
      return bytes;
    };
    EXPECT_TRUE(first_bytes(" ! vkdmabufconvert name=up") == first_bytes("")) << source;
  }
}

TEST(Convert, PassesOnATiledFrameWithMoreRowsThanItsCaps) {
  const Frame frame = noise("NV12:0x0700000000000004", 128, 32);
  Pipeline pipeline(converter(""));
  const SamplePtr sample =
      pipeline.process(in_dmabuf(frame), dmabufs(frame.kind.drm) + ",width=128,height=24");
  ASSERT_TRUE(sample);
  EXPECT_EQ(gst_buffer_get_video_meta(gst_sample_get_buffer(sample.get()))->height, 32);
  EXPECT_EQ(pipeline.stat("route"), "passthrough");
}

TEST(Convert, RepacksAFormatThatNoPassWritesOrSaysWhyNot) {
  const Frame frame = noise("v210", 48, 8);
  Pipeline pipeline(converter("video/x-raw"));
  const SamplePtr sample = pipeline.process(in_dmabuf(frame, 512), frame.plain_caps());
  EXPECT_EQ(converted_difference(read_mapped(sample.get()), frame), "");
  EXPECT_THAT(pipeline.warnings(), testing::ElementsAre(HasSubstr("no pass can write v210")));
  Pipeline strict(converter("video/x-raw", "allow-copy=gpu"));
  EXPECT_FALSE(strict.process(in_dmabuf(frame, 512), frame.plain_caps()));
  EXPECT_THAT(strict.error(),
              AllOf(HasSubstr("no pass can write v210"), HasSubstr("allow-copy=gpu")));
}

TEST(Convert, TakesTheStockElementsUsualProperties) {
  const Frame frame = noise("AB24", 64, 32);
  const auto scaled_with = [&](const std::string& properties) {
    Pipeline pipeline(converter("video/x-raw,width=24,height=12", properties));
    return read_mapped(pipeline.process(in_system_memory(frame), frame.plain_caps()).get());
  };
  for (const auto& [theirs, ours] :
       {std::pair("bilinear2", "bilinear"), std::pair("hermite", "bilinear"),
        std::pair("spline", "bilinear"), std::pair("4-tap", "catrom"),
        std::pair("mitchell", "catrom"), std::pair("sinc", "lanczos")}) {
    const std::string method = "method=";
    EXPECT_EQ(byte_difference(scaled_with(method + theirs + " n-threads=4 dither=none"),
                              scaled_with(method + ours)),
              "")
        << theirs;
  }
  EXPECT_NE(byte_difference(scaled_with("method=hermite"), scaled_with("method=sinc")), "");

  const Pipeline pipeline(converter("", "method=9 n-threads=4 dither=bayer"));
  gint method = 0;
  guint threads = 0;
  gint dither = 0;
  g_object_get(pipeline.element("up"), "method", &method, "n-threads", &threads, "dither", &dither,
               nullptr);
  EXPECT_EQ(std::tuple(method, threads, dither), std::tuple(9, 4U, int{GST_VIDEO_DITHER_BAYER}));
}

}  // namespace
}  // namespace test
