// A running stream survives the same changes as it does with the stock converter.
#include <gst/allocators/gstdmabuf.h>
#include <gst/base/gstbasetransform.h>

#include "../render/task.hpp"
#include "stand_ins.hpp"

namespace test {
namespace {

std::string converter_to(const std::string& caps) {
  return kSource + "vkdmabufconvert name=up ! " + caps + kSink;
}

TEST(ANewInputSize, LeavesFixedOutputCapsAsTheyAreAndConvertsThePixels) {
  const std::string sd = ",colorimetry=bt601,chroma-site=jpeg";
  const std::string hd = ",colorimetry=bt709,chroma-site=mpeg2";
  const Frame small = noise("I420", 32, 18);
  Pipeline pipeline(converter_to("video/x-raw,width=64,height=36"));
  ASSERT_TRUE(pipeline.process(in_system_memory(small), small.plain_caps() + sd));
  const std::string first = pipeline.caps_of("up", "src");

  // The second could pass through, if it had the colour of the first.
  for (const Frame& large : {noise("I420", 128, 72), noise("NV12", 64, 36)}) {
    Task task = task_for(large, "I420", 64, 36);
    task.from.meaning = kHd;
    for (const char* method : {"catrom", "bilinear"}) {
      gst_util_set_object_arg(G_OBJECT(pipeline.element("up")), "method", method);
      task.shape.method = method;
      const SamplePtr sample = pipeline.process(in_system_memory(large), large.plain_caps() + hd);
      EXPECT_EQ(task.error_in(task.read(sample)), "");
      EXPECT_EQ(pipeline.caps_of("up", "src"), first);
    }
  }
}

TEST(ANewInputSize, IsFollowedWithItsColourByAnOutputThatIsFree) {
  Pipeline pipeline(converter_to("video/x-raw"));
  for (const auto& [width, colorimetry] : {std::pair(32, "bt601"), std::pair(64, "bt709")}) {
    const Frame frame = noise("I420", width, 18);
    const SamplePtr sample = pipeline.process(in_system_memory(frame),
                                              frame.plain_caps() + ",colorimetry=" + colorimetry);
    EXPECT_EQ(field_of(sample.get(), "colorimetry"), colorimetry);
    EXPECT_EQ(pipeline.stat("route"), "passthrough");
  }
}

// The base class calls set_caps() for none of these negotiations, as each ends with the same caps.
TEST(ANewDirection, UnderEqualCapsTakesEffectWhateverStartsTheNegotiation) {
  Task task = task_for(noise("NV12", 32, 16), "RGBA", 32, 16);
  const auto pipeline = task.start();
  const auto error = [&] {
    return task.error_in(
        task.read(pipeline->process(task.buffer_for(task.source), task.source_caps())));
  };
  const auto rotate = [&](const char* direction) {
    gst_util_set_object_arg(G_OBJECT(pipeline->element("ours")), "video-direction", direction);
    task.shape.direction = direction;
  };
  ASSERT_EQ(error(), "");
  const ObjectPtr<GstPad> input = pipeline->pad("ours", "sink");
  const CapsPtr caps(gst_pad_get_current_caps(input.get()));

  rotate("180");
  EXPECT_EQ(error(), "") << "by a buffer";
  rotate("horiz");
  EXPECT_TRUE(gst_pad_query(input.get(),
                            vkdmabuf::QueryPtr(gst_query_new_allocation(caps.get(), FALSE)).get()));
  EXPECT_EQ(error(), "") << "by an allocation query";
  rotate("vert");
  EXPECT_TRUE(gst_pad_send_event(input.get(), gst_event_new_caps(caps.get())));
  EXPECT_EQ(error(), "") << "by a caps event";
}

TEST(ANewDirection, IsInTheCapsThatAnAllocationQueryNegotiates) {
  const Frame frame = noise("NV12", 32, 16);
  Pipeline pipeline(converter_to("video/x-raw"));
  ASSERT_TRUE(pipeline.process(in_dmabuf(frame), frame.caps()));
  gst_util_set_object_arg(G_OBJECT(pipeline.element("up")), "video-direction", "90r");
  const CapsPtr caps(gst_caps_from_string(frame.caps().c_str()));
  EXPECT_TRUE(gst_pad_query(pipeline.pad("up", "sink").get(),
                            vkdmabuf::QueryPtr(gst_query_new_allocation(caps.get(), FALSE)).get()));
  EXPECT_THAT(pipeline.caps_of("up", "src"), HasSubstr("width=(int)16"));
}

TEST(FixatingOtherCaps, LeavesTheRunningStreamAsItIs) {
  const Frame frame = noise("NV12", 32, 16);
  Pipeline pipeline(converter_to("video/x-raw,format=RGBA"));
  ASSERT_TRUE(pipeline.process(in_dmabuf(frame), frame.caps()));
  GstBaseTransform* transform = GST_BASE_TRANSFORM(pipeline.element("up"));
  const CapsPtr foreign(
      gst_caps_from_string("video/x-raw(memory:Foreign),format=RGBA,width=8,height=8"));
  const CapsPtr fixed(GST_BASE_TRANSFORM_GET_CLASS(transform)->fixate_caps(
      transform, GST_PAD_SINK, foreign.get(), gst_caps_ref(foreign.get())));
  EXPECT_TRUE(gst_caps_is_equal(fixed.get(), foreign.get()));
  ASSERT_FALSE(gst_base_transform_is_passthrough(transform));
  EXPECT_EQ(converted_difference(
                read_mapped(pipeline.process(in_dmabuf(frame), frame.caps()).get()), frame),
            "");
}

/// Counts the allocation queries that leave the element.
void count_allocation_queries(const Pipeline& pipeline, const char* name, std::atomic<int>& count) {
  const auto add = [](GstPad*, GstPadProbeInfo* info, gpointer data) {
    if (GST_QUERY_TYPE(GST_PAD_PROBE_INFO_QUERY(info)) == GST_QUERY_ALLOCATION)
      ++*static_cast<std::atomic<int>*>(data);
    return GST_PAD_PROBE_OK;
  };
  gst_pad_add_probe(pipeline.pad(name, "src").get(), GST_PAD_PROBE_TYPE_QUERY_DOWNSTREAM, add,
                    &count, nullptr);
}

TEST(ANewCropSize, UnderFixedOutputCapsIsNotNegotiated) {
  for (const char* element : {"convert", "upload"}) {
    Task task = task_for(noise("NV12", 128, 64), "RGBA", 64, 32);
    task.element = element;
    const std::string caps = task.source_caps();
    std::atomic<int> queries = 0;
    const auto pipeline = task.start();
    ASSERT_TRUE(pipeline->process(task.buffer_for(task.source), caps));
    count_allocation_queries(*pipeline, "ours", queries);
    for (const Region part : {Region{8, 4, 96, 48}, Region{32, 16, 64, 32}, Region{2, 2, 40, 20},
                              Region{0, 0, 128, 64}}) {
      task.shape.part = part;
      EXPECT_EQ(task.error_in(task.read(pipeline->process(task.buffer_for(task.source), caps))), "")
          << element << " at " << part.width;
    }
    EXPECT_EQ(queries, 0) << element;
  }
}

TEST(ANewCropSize, IsNegotiatedOnlyIfItChangesTheOutputCaps) {
  const Frame frame = noise("NV12", 128, 64);
  std::atomic<int> queries = 0;
  Pipeline pipeline(
      converter_to("capsfilter name=filter caps=video/x-raw,format=RGBA,width=32,height=16"));
  const auto field_for = [&](Region part, const char* field) {
    BufferPtr buffer = in_dmabuf(frame);
    add_crop(buffer, part);
    return field_of(
        pipeline.process(std::move(buffer), frame.caps() + ",pixel-aspect-ratio=1/1").get(), field);
  };
  ASSERT_EQ(field_for({0, 0, 128, 64}, "width"), "32");
  count_allocation_queries(pipeline, "up", queries);
  EXPECT_EQ(field_for({0, 0, 96, 48}, "width"), "32");
  EXPECT_EQ(queries, 0);
  EXPECT_EQ(field_for({0, 0, 64, 64}, "pixel-aspect-ratio"), "1/2");

  gst_util_set_object_arg(G_OBJECT(pipeline.element("filter")), "caps", "video/x-raw,format=RGBA");
  EXPECT_EQ(field_for({0, 0, 32, 16}, "width"), "32");
  EXPECT_EQ(field_for({0, 0, 48, 24}, "width"), "48");
}

TEST(ASenselessCrop, OnTheFirstFrameUnderNewCapsCostsOnlyThatFrame) {
  const Frame before = noise("NV12", 64, 32);
  const Frame after = noise("NV12", 48, 32);
  Pipeline pipeline(converter_to("video/x-raw,format=RGBA"));
  ASSERT_TRUE(pipeline.process(in_dmabuf(before), before.caps()));
  BufferPtr buffer = in_dmabuf(after);
  add_crop(buffer, {20, 0, 48, 32});
  pipeline.push(std::move(buffer), after.caps());
  EXPECT_EQ(converted_difference(
                read_mapped(pipeline.process(in_dmabuf(after), after.caps()).get()), after),
            "");
  EXPECT_THAT(pipeline.warnings(), testing::ElementsAre(HasSubstr("48x32 at 20,0")));
}

TEST(AFlush, ThatInterruptsTheAllocationQueryDoesNotCostDownstreamsPool) {
  const Frame frame = noise("AB24", 70, 38);
  const Slot slot(blank(kind_named("NV12"), 70, 38), 256);
  const auto pool = dmabuf_pool(&slot);
  Pipeline pipeline("vkdmabufconvert name=up ! " + dmabufs("NV12") + kSink + " async=false");
  pipeline.answer_allocation(pool.get());
  pipeline.set_state(GST_STATE_PLAYING);
  const ObjectPtr<GstPad> input = pipeline.pad("up", "sink");
  const auto send_segment = [&] {
    GstSegment segment;
    gst_segment_init(&segment, GST_FORMAT_TIME);
    gst_pad_send_event(input.get(), gst_event_new_segment(&segment));
  };
  const auto lands_in_the_pool = [&] {
    if (gst_pad_chain(input.get(), in_dmabuf(frame, 256).release()) != GST_FLOW_OK) return false;
    return identity_of(gst_sample_get_buffer(pipeline.pull().get())) ==
           identity_of(slot.buffer().get());
  };
  gst_pad_send_event(input.get(), gst_event_new_stream_start("stream"));
  gst_pad_send_event(input.get(),
                     gst_event_new_caps(CapsPtr(gst_caps_from_string(frame.caps().c_str())).get()));
  send_segment();
  ASSERT_TRUE(lands_in_the_pool());

  const auto flush_on_query = [](GstPad*, GstPadProbeInfo* info, gpointer pad) {
    if (GST_QUERY_TYPE(GST_PAD_PROBE_INFO_QUERY(info)) != GST_QUERY_ALLOCATION)
      return GST_PAD_PROBE_OK;
    gst_pad_send_event(GST_PAD(pad), gst_event_new_flush_start());
    return GST_PAD_PROBE_REMOVE;
  };
  const ObjectPtr<GstPad> output = pipeline.pad("up", "src");
  gst_pad_add_probe(output.get(), GST_PAD_PROBE_TYPE_QUERY_DOWNSTREAM, flush_on_query, input.get(),
                    nullptr);
  gst_pad_mark_reconfigure(output.get());
  EXPECT_EQ(gst_pad_chain(input.get(), in_dmabuf(frame, 256).release()), GST_FLOW_FLUSHING);
  gst_pad_send_event(input.get(), gst_event_new_flush_stop(TRUE));
  send_segment();
  EXPECT_TRUE(lands_in_the_pool());
  EXPECT_THAT(pipeline.warnings(), testing::IsEmpty());
}

TEST(HeldFrames, KeepOneFdOfOursEach) {
  const Frame frame = noise("NV12", 64, 16);
  Pipeline pipeline(kSource + "vkdmabufconvert ! " + dmabufs("YU12") + kSink);
  const SamplePtr held = pipeline.process(in_system_memory(frame), frame.plain_caps());
  ASSERT_TRUE(held);
  GstBuffer* buffer = gst_sample_get_buffer(held.get());
  ASSERT_EQ(gst_buffer_n_memory(buffer), 1U);
  // The driver may keep fds of its own, but the frame's is the very one that it gave us.
  EXPECT_EQ(gst_dmabuf_memory_get_fd(gst_buffer_peek_memory(buffer, 0)), layer::last_exported_fd());
}

TEST(AFixedOutputSize, DoesNotKeepGreyForAnInputInColour) {
  Pipeline pipeline(kSource + "vkdmabufconvert ! video/x-raw,width=32,height=16" + kSink);
  for (const auto& [format, width] : {std::pair("GRAY8", 64), std::pair("BGRA", 48)}) {
    const Frame frame = noise(format, width, 32);
    EXPECT_EQ(
        field_of(pipeline.process(in_system_memory(frame), frame.plain_caps()).get(), "format"),
        format);
  }
}

}  // namespace
}  // namespace test
